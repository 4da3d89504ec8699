#pragma once

#include <span>
#include <string>
#include <string_view>

namespace caret::cli {

[[nodiscard]] std::string upper_case(std::string text);
[[nodiscard]] bool same_but_for_case(std::string_view a, std::string_view b);

/// "; did you mean X?" for the known word nearest to `typed`, or "" if none is near.
[[nodiscard]] std::string suggestion(std::string_view typed, std::span<const std::string> known);

}  // namespace caret::cli
