#pragma once

#include <span>
#include <string>
#include <string_view>

namespace caret::cli {

/// "; did you mean X?" for the known word nearest to `typed`, or "" if none is near.
[[nodiscard]] std::string suggestion(std::string_view typed, std::span<const std::string> known);

}  // namespace caret::cli
