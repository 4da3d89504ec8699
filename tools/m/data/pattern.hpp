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
using Pattern = std::vector<PatternAtom>;

/// From `least` to `most` of one thing: a character of the classes, an alternative or the literal.
struct PatternAtom {
  std::size_t least = 0;
  std::size_t most = SIZE_MAX;
  std::string classes;
  std::vector<Pattern> alternatives;
  std::u32string literal;
};

/// Takes time polynomial in the sizes of both, and for everyday patterns linear.
[[nodiscard]] bool matches(std::string_view text, const Pattern& pattern,
                           const Interrupt& interrupt);

}  // namespace caret::m
