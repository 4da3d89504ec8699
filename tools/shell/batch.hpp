// Running M that no person is typing.
#pragma once

#include <string>
#include <vector>

#include "shell/folders.hpp"
#include "terminal/output.hpp"

namespace caret {
class Context;
}

namespace caret::shell {

/// Runs `lines`, or if there are none standard input, until they end, one halts, the reader of the
/// output goes or, unless `keep_going`, one fails. False if any failed.
[[nodiscard]] bool run_script(Context& context, cli::Output& out, const Folders& folders,
                              const std::vector<std::string>& lines, bool keep_going);

/// Whether `entry` is ^NAME or LABEL^NAME, and not a file.
[[nodiscard]] bool names_a_routine(std::string_view entry);
/// Calls a routine or a file. False if it failed. It handles SIGINT meanwhile.
[[nodiscard]] bool run_routine(Context& context, cli::Output& out, const Folders& folders,
                               const std::string& entry, const std::vector<std::string>& arguments);

}  // namespace caret::shell
