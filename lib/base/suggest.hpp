// "Did you mean" for a mistyped name. It is exported for Caret::m and the tools, but is not part of
// the public API.
#pragma once

#include <caret/context.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace caret {

/// Returns the known word that is closest to `typed`, or nullopt if none is close.
[[nodiscard]] CARET_API std::optional<std::string> closest_word(std::string_view typed,
                                                                std::span<const std::string> known);
/// Returns "; did you mean X?" for that word, or "".
[[nodiscard]] CARET_API std::string suggestion(std::string_view typed,
                                               std::span<const std::string> known);

/// Throws Errc::name_space, suggesting a similar name, unless the namespace exists.
inline void require_namespace(Context& context, std::string_view name) {
  if (context.catalog().has_namespace(name)) return;
  throw Error{Errc::name_space,
              "no namespace " + excerpt(name) + suggestion(name, context.catalog().namespaces())};
}

inline void enter_namespace(Context& context, std::string_view name) {
  require_namespace(context, name);
  context.set_namespace(name);
}

}  // namespace caret
