#pragma once

#include <string>

namespace caret::cli {

/// Removes a database file that this process made and has closed, unless another has it open or has
/// put anything into it. Any failure leaves it where it is.
void remove_if_unused(const std::string& path) noexcept;

}  // namespace caret::cli
