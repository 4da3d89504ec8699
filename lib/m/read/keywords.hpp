// M's keywords, matched case-insensitively: the supported commands, and the names of unsupported
// commands and functions.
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
  open,
  quit,
  read,
  return_call,
  set,
  tcommit,
  throw_exception,
  trollback,
  try_block,
  tstart,
  use,
  while_loop,
  write,
  xecute,
  zgoto,
  zhalt,
  zkill,
  zlink,
  znspace,
  zshow,
  ztrap,
  zwrite,
};

[[nodiscard]] std::optional<Verb> find_verb(std::string_view word);
/// If `command` is an unsupported M command, returns the feature it needs, such as "debugging
/// commands".
[[nodiscard]] std::optional<std::string_view> unsupported_feature_of(std::string_view command);
[[nodiscard]] inline bool is_command(std::string_view word) {
  return find_verb(word) || unsupported_feature_of(word);
}
/// Whether a line of an entry starts with a command rather than a label of the same spelling. The
/// two can be confused because an entry's commands need no indent. Set `among_labels` if an earlier
/// line of the entry has a label.
[[nodiscard]] bool starts_with_command(std::string_view line, bool among_labels);
/// Whether `word` may be a function or a special variable in another implementation of M.
[[nodiscard]] bool is_unsupported_intrinsic(std::string_view word);

}  // namespace caret::m
