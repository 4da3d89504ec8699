// --wait and --note, and what a person is told meanwhile.
#pragma once

#include <caret/context.hpp>
#include <functional>

#include "command/verb.hpp"

namespace caret::cli {

[[nodiscard]] Parameter wait_option();
[[nodiscard]] Parameter note_option();
/// Options for a Context that writes.
[[nodiscard]] ContextOptions writing_options(const Arguments& arguments);

/// For a verb that needs a file to itself.
[[nodiscard]] Parameter wait_while_busy_option();
/// Runs `action` again for as long as it is Errc::busy and that option allows.
void retry_while_busy(const Arguments& arguments, const std::function<void()>& action);

}  // namespace caret::cli
