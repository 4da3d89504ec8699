// Reports how M code has ended.
#pragma once

#include <caret/m_tools.hpp>

namespace caret::shell {

/// Returns the command's exit status, which ZHALT may have chosen.
[[nodiscard]] int exit_status_of(const m::Script& script, bool succeeded);
/// Returns a failure's error name and cause, and its remedy in the command's terms.
[[nodiscard]] std::string message_of(const m::Failure& failure);
/// Prints a warning about routines to standard error.
void print_notice(std::string_view message);
/// Prints a failure's callers to standard error. The middle of a long backtrace is omitted.
void print_callers(const m::Failure& failure);

}  // namespace caret::shell
