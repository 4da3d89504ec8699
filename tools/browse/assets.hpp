#pragma once

#include <span>
#include <string_view>

namespace caret::browse {

struct Asset {
  std::string_view name;
  std::string_view text;
};

/// The files of page/, which the build puts into the program.
[[nodiscard]] std::span<const Asset> assets();

}  // namespace caret::browse
