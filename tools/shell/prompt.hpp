#pragma once

#include <caret/context.hpp>

#include "shell/folders.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

/// Runs the lines that a person types until HALT or Ctrl-D. It handles SIGINT meanwhile.
void run_prompt(Context& context, cli::Output& out, const Folders& folders);

}  // namespace caret::shell
