// The options --wait and --note, and the message that the user sees during a wait.
#pragma once

#include <caret/context.hpp>
#include <functional>

#include "command/verb.hpp"

namespace caret::cli {

[[nodiscard]] Parameter wait_option();
[[nodiscard]] Parameter note_option();
/// Returns the options for a Context that writes, from --wait and --note.
[[nodiscard]] ContextOptions writing_options(const Arguments& arguments);

/// Declares --wait for a verb that needs exclusive access to a file.
[[nodiscard]] Parameter wait_while_busy_option();
/// Runs `action`, and retries it while it throws Errc::busy, until the --wait timeout expires.
void retry_while_busy(const Arguments& arguments, const std::function<void()>& action);

}  // namespace caret::cli
