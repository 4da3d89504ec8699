#pragma once

#include <caret/m.hpp>

#include "terminal/output.hpp"

namespace caret::shell {

/// Runs the lines that the user types until HALT or Ctrl-D, and handles SIGINT while it does.
/// Returns the exit status.
[[nodiscard]] int run_prompt(Context& context, cli::Output& out, const m::RoutinePaths& routines);

}  // namespace caret::shell
