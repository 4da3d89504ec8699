#pragma once

#include <caret/context.hpp>

#include "shell/folders.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

/// Runs the lines that the user types until HALT or Ctrl-D, and handles SIGINT while it does.
void run_prompt(Context& context, cli::Output& out, const FolderRoutineLoader& folders);

}  // namespace caret::shell
