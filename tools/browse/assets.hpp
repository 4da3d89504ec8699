#pragma once

#include <span>
#include <string_view>

namespace caret::browse {

struct Asset {
  std::string_view name;
  std::string_view text;
};

/// Returns the files in page/, which the build embeds in the program.
[[nodiscard]] std::span<const Asset> assets();

}  // namespace caret::browse
