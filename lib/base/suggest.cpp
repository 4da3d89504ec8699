#include "base/suggest.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "base/ascii.hpp"

namespace caret {
namespace {

/// Returns the fewest insertions, deletions, substitutions and adjacent swaps that turn `a` into
/// `b`, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return to_upper(a[i - 1]) == to_upper(b[j - 1]);
  };
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> closest_word(std::string_view typed,
                                        std::span<const std::string> known) {
  const std::size_t letters = typed.size() - std::min(typed.size(), typed.find_first_not_of("-^"));
  // Allow about one edit for every three letters, and at most three.
  const std::size_t max_distance = std::min<std::size_t>((letters + 1) / 3, 3);
  std::size_t best_distance = max_distance + 1;
  std::optional<std::string> closest;
  for (const std::string& word : known) {
    const bool abbreviated = letters >= 3 && word.starts_with(typed);
    const std::size_t distance = abbreviated ? 1 : edit_distance(typed, word);
    if (distance < best_distance) {
      best_distance = distance;
      closest = word;
    }
  }
  return closest;
}

std::string suggestion(std::string_view typed, std::span<const std::string> known) {
  const std::optional<std::string> word = closest_word(typed, known);
  return word ? "; did you mean " + *word + "?" : "";
}

}  // namespace caret
