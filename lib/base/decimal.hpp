// Limits and helpers for decimal numbers, shared by arithmetic, text conversion and key encoding.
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

/// Returns the Number nearest to ±magnitude × 10^exponent.
Number rounded(bool negative, Wide magnitude, std::int64_t exponent);

/// The parts of a canonical number's text. For zero, `whole` and `fraction` are both empty.
struct Digits {
  bool negative;
  std::string_view whole;
  std::string_view fraction;
};

/// Splits `text` into its parts. Returns nullopt if it is not a canonical number.
std::optional<Digits> canonical_digits(std::string_view text) noexcept;

}  // namespace caret::detail
