#pragma once

#include <caret/context.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace caret::shell {

inline constexpr std::size_t max_choices = 100;

/// The possible completions of the text before the cursor.
struct Completion {
  std::vector<std::string> choices;  ///< Whole names or subscripts, in M syntax.
  bool more = false;                 ///< Whether there are others beyond max_choices.
  std::string insertion;             ///< The common prefix of the choices, after what was typed.
};

/// Completes a global's name, or a subscript that follows literal subscripts. It evaluates nothing
/// and does not change the naked indicator. Text that is not such a reference has no choices.
[[nodiscard]] Completion complete(Context& context, std::string_view before_cursor);

}  // namespace caret::shell
