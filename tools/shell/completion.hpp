#pragma once

#include <caret/context.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace caret::shell {

inline constexpr std::size_t max_choices = 100;

/// What could follow the text before the cursor.
struct Completion {
  std::vector<std::string> choices;  ///< Whole names or subscripts, as they are typed.
  bool more = false;                 ///< Whether there are others beyond max_choices.
  std::string insertion;             ///< What is certain to come next.
};

/// Completes a global's name, or a subscript that follows literal ones. Nothing is evaluated, the
/// naked indicator stays, and text that names nothing has no choices.
[[nodiscard]] Completion complete(Context& context, std::string_view before_cursor);

}  // namespace caret::shell
