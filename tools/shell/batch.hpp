// Runs M non-interactively: scripts, and `caret run`.
#pragma once

#include <string>
#include <vector>

#include "shell/folders.hpp"
#include "terminal/output.hpp"

namespace caret {
class Context;
}

namespace caret::shell {

/// Runs `lines`, or standard input if `lines` is empty. Stops at the end of the input, at a HALT,
/// when the output pipe is closed or, unless `keep_going`, at the first error. Returns false if any
/// line failed.
[[nodiscard]] bool run_script(Context& context, cli::Output& out,
                              const FolderRoutineLoader& folders,
                              const std::vector<std::string>& lines, bool keep_going);

/// Whether `entry` is ^NAME or LABEL^NAME, and not a file.
[[nodiscard]] bool names_a_routine(std::string_view entry);
/// Calls a routine or a file, handling SIGINT while it runs. Returns false if it failed.
[[nodiscard]] bool run_routine(Context& context, cli::Output& out,
                               const FolderRoutineLoader& folders, const std::string& entry,
                               const std::vector<std::string>& arguments);

}  // namespace caret::shell
