#pragma once

#include <caret/pattern.hpp>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.hpp"

namespace caret::detail {

/// The keys from `low` up to, not including, `high`.
struct KeyRange {
  std::string low;
  std::string high;
};

/// Tells which keys under one root match any of some patterns, and how far to jump from one that
/// does not.
class KeyFilter {
 public:
  explicit KeyFilter(std::string_view root) : root_{root} {}
  /// The first of `levels` is for the root's children.
  void add(std::span<const Pattern::Level> levels, bool exact);

  /// Holds all that matches.
  [[nodiscard]] KeyRange bounding_range() const;
  /// Whether everything in the hull does.
  [[nodiscard]] bool bounding_range_is_exact() const;

  /// If not, no key matches before edge() going forward, or from edge() on going backward.
  [[nodiscard]] bool matches(std::string_view key, bool forward);
  [[nodiscard]] std::string_view skip_target() const noexcept { return view(skip_target_); }

 private:
  /// A level, as keys.
  struct CompiledLevel {
    std::vector<KeyRange> ranges;  // Of encoded subscripts, in order.
    std::string prefix;            // Which not every number in them has.
    bool is_point;
    bool matches_all;
  };
  struct Rule {
    std::vector<CompiledLevel> levels;
    bool exact;
  };
  /// Where a key leaves a rule, as a start of that key and some bytes to follow.
  struct Mismatch {
    std::size_t prefix_size;
    std::string_view suffix;
  };
  [[nodiscard]] std::optional<Mismatch> find_mismatch(const Rule& rule, std::string_view key,
                                                      bool forward);

  std::string root_;
  std::vector<Rule> rules_;
  KeyBuffer matched_subtree_;  // The last that matched as a whole, if any did.
  KeyBuffer skip_target_;
  KeyBuffer other_target_;
};

}  // namespace caret::detail
