// The number model, shared by arithmetic, text and keys.
#pragma once

#include <caret/number.hpp>
#include <cstdint>
#include <optional>
#include <string_view>

namespace caret::detail {

__extension__ using Wide = unsigned __int128;

inline constexpr int min_exponent = -128;
inline constexpr int max_exponent = 127;
/// Any integer with at most this many digits fits a significand.
inline constexpr std::size_t max_safe_digits = 18;

inline std::uint64_t magnitude(std::int64_t value) noexcept {
  const auto bits = static_cast<std::uint64_t>(value);
  return value < 0 ? 0 - bits : bits;
}

/// The Number nearest to ±magnitude × 10^exponent.
Number rounded(bool negative, Wide magnitude, std::int64_t exponent);

/// A canonical number's text, taken apart. Zero has no digits at all.
struct Digits {
  bool negative;
  std::string_view whole;
  std::string_view fraction;
};

/// nullopt unless `text` is a canonical number.
std::optional<Digits> canonical_digits(std::string_view text) noexcept;

}  // namespace caret::detail
