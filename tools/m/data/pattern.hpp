// Pattern match: 3N1"-".A1(1"x",2U).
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

/// From `least` to `most` of one thing: a character of the classes, an alternative or the literal.
struct PatternAtom {
  std::size_t min_count = 0;
  std::size_t max_count = SIZE_MAX;
  std::string classes;
  std::vector<MatchPattern> alternatives;
  std::u32string literal;
};

/// Takes time polynomial in the sizes of both, and for everyday patterns linear.
[[nodiscard]] bool matches(std::string_view text, const MatchPattern& pattern,
                           const Interrupt& interrupt);

}  // namespace caret::m
