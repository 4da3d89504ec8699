// The words of M: those that the shell runs, and those that it only knows by name.
#pragma once

#include <optional>
#include <string_view>

#include "m/syntax.hpp"

namespace caret::m {

struct Signature {
  std::string_view spellings;  ///< The full name first.
  Function function;
  /// A letter for each argument: `v` for a variable, `e` for an expression. Those that may be left
  /// out are in lower case, and a last `*` repeats the letter before it.
  std::string_view arguments;
};

// Every word may be in any case.

[[nodiscard]] bool is_one_of(std::string_view word, std::string_view spellings);
[[nodiscard]] std::optional<Verb> find_verb(std::string_view word);
[[nodiscard]] std::optional<Special> find_special(std::string_view word);
[[nodiscard]] const Signature* find_function(std::string_view word);

/// For a command that M has and the shell has not, what it lacks for it, such as "devices".
[[nodiscard]] std::optional<std::string_view> missing_for(std::string_view command);
/// Whether `word` is a function or a special variable that M has and the shell has not.
[[nodiscard]] bool is_foreign(std::string_view word);

}  // namespace caret::m
