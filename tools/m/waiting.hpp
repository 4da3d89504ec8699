// HANG and the wait for a lock. Given an Interrupt they wake now and then to look at it.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <string_view>
#include <vector>

#include "m/interrupt.hpp"

namespace caret::m {

/// Reads a number of seconds.
[[nodiscard]] std::chrono::nanoseconds to_duration(std::string_view seconds);

void hang(std::chrono::nanoseconds duration, const Interrupt* interrupt);
/// Context::lock().
[[nodiscard]] bool wait_for_locks(Context& context, const std::vector<LockRequest>& requests,
                                  Timeout timeout, const Interrupt* interrupt);

}  // namespace caret::m
