#pragma once

#include <caret/pattern.hpp>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.hpp"

namespace caret::detail {

/// The keys from `low` up to, but not including, `high`.
struct KeyRange {
  std::string low;
  std::string high;
};

/// Matches the keys under one root against a set of patterns. For a key that does not match, it
/// computes how far a cursor can skip without missing a match.
class KeyFilter {
 public:
  explicit KeyFilter(std::string_view root) : root_{root} {}
  /// Adds a pattern, whose first level applies to the root's children. If `exact` is false, the
  /// descendants of matching nodes also match.
  void add(std::span<const Pattern::Level> levels, bool exact);

  /// Returns a range that contains every matching key.
  [[nodiscard]] KeyRange bounding_range() const;
  /// Returns true if every key in bounding_range() matches, so that matches() need not be called.
  [[nodiscard]] bool bounding_range_is_exact() const;

  /// Returns whether `key` matches. If not, a forward scan can skip to the first key at or after
  /// skip_target(), and a backward scan to the last key before it.
  [[nodiscard]] bool matches(std::string_view key, bool forward);
  [[nodiscard]] std::string_view skip_target() const noexcept { return view(skip_target_); }

 private:
  /// A Pattern::Level converted to ranges of encoded subscripts.
  struct CompiledLevel {
    std::vector<KeyRange> ranges;  // In ascending order.
    std::string prefix;            // Checked separately for numbers, whose ranges are approximate.
    bool is_point;                 // Exactly one subscript matches.
    bool matches_all;
  };
  struct Rule {
    std::vector<CompiledLevel> levels;
    bool exact;
  };
  /// The skip target for a key that fails a rule: the key's first `prefix_size` bytes, followed by
  /// `suffix`.
  struct Mismatch {
    std::size_t prefix_size;
    std::string_view suffix;
  };
  [[nodiscard]] std::optional<Mismatch> find_mismatch(const Rule& rule, std::string_view key,
                                                      bool forward);

  std::string root_;
  std::vector<Rule> rules_;
  KeyBuffer matched_subtree_;  // The root of the last subtree that matched entirely, if any.
  KeyBuffer skip_target_;
  KeyBuffer other_target_;  // Scratch space for matches().
};

}  // namespace caret::detail
