#pragma once

#include <span>
#include <string>
#include <string_view>

namespace caret::cli {

/// Returns "; did you mean X?" for the known word closest to `typed`, or "" if none is close.
[[nodiscard]] std::string suggestion(std::string_view typed, std::span<const std::string> known);

}  // namespace caret::cli
