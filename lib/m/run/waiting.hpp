// HANG and the wait for a lock. Both throw Errc::interrupt if they are cancelled.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <vector>

#include "m/interrupt.hpp"

namespace caret::m {

[[nodiscard]] std::chrono::nanoseconds to_duration(const Number& seconds);

void hang(std::chrono::nanoseconds duration, const Interrupt& interrupt);
[[nodiscard]] bool wait_for_locks(Context& context, const std::vector<LockRequest>& requests,
                                  Timeout timeout, const Interrupt& interrupt);

}  // namespace caret::m
