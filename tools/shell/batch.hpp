// Runs M non-interactively: scripts, and `caret run`.
#pragma once

#include <caret/m.hpp>
#include <string>
#include <vector>

#include "terminal/output.hpp"

namespace caret::shell {

/// Runs `lines`, or standard input if `lines` is empty. Stops at the end of the input, at a HALT,
/// when the output pipe is closed or, unless `keep_going`, at the first error. Returns the exit
/// status, which is 1 if any line failed.
[[nodiscard]] int run_script(Context& context, cli::Output& out, const m::RoutinePaths& routines,
                             const std::vector<std::string>& lines, bool keep_going);

/// Whether `entry` is ^NAME or LABEL^NAME, and not a file.
[[nodiscard]] bool names_a_routine(std::string_view entry);
/// Calls a routine or a file, handling SIGINT while it runs. Returns the exit status. Routines are
/// also searched for beside a file or, if there are no `routines`, in the current folder.
[[nodiscard]] int run_routine(Context& context, cli::Output& out, const m::RoutinePaths& routines,
                              const std::string& entry, const std::vector<std::string>& arguments);

}  // namespace caret::shell
