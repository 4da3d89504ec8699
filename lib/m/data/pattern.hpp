// M's pattern match operator, as in x?3N1"-".A1(1"x",2U).
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "m/interrupt.hpp"

namespace caret::m {

struct PatternAtom;
using MatchPattern = std::vector<PatternAtom>;

/// Matches `min_count` to `max_count` repeats of one of these: a character in `classes`, one of the
/// `alternatives`, or the `literal`.
struct PatternAtom {
  std::size_t min_count = 0;
  std::size_t max_count = SIZE_MAX;
  std::string classes;
  std::vector<MatchPattern> alternatives;
  std::u32string literal;
};

/// Takes time polynomial in the sizes of the text and the pattern, and linear for typical patterns.
[[nodiscard]] bool matches(std::string_view text, const MatchPattern& pattern,
                           const Interrupt& interrupt);

}  // namespace caret::m
