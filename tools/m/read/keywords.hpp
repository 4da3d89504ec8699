// The words of M, in any case: the commands, and all that is known only by name.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace caret::m {

enum class Verb : std::uint8_t {
  continue_loop,
  call,
  else_branch,
  else_if,
  for_loop,
  go_to,
  halt,
  hang,
  if_branch,
  kill,
  lock,
  merge,
  new_name,
  quit,
  read,
  return_call,
  set,
  tcommit,
  trollback,
  tstart,
  use,
  while_loop,
  write,
  xecute,
  zkill,
  znspace,
  zwrite,
};

[[nodiscard]] std::optional<Verb> find_verb(std::string_view word);
/// For a command that M has and CaretDB has not, what it lacks for it, such as "error traps".
[[nodiscard]] std::optional<std::string_view> unsupported_feature_of(std::string_view command);
[[nodiscard]] inline bool is_command(std::string_view word) {
  return find_verb(word) || unsupported_feature_of(word);
}
/// Whether a line of an entry, where commands need no indent, starts with one and not with a label
/// that is spelled alike. `among_labels` is for the lines after a label.
[[nodiscard]] bool starts_with_command(std::string_view line, bool among_labels);
/// Whether `word` may be a function or a special variable of some other M.
[[nodiscard]] bool is_unsupported_intrinsic(std::string_view word);

}  // namespace caret::m
