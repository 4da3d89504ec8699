#pragma once

#include <caret/pattern.hpp>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.hpp"

namespace caret::detail {

/// The keys from `low` up to, not including, `high`.
struct Stretch {
  std::string low;
  std::string high;
};

/// Tells which keys under one root match any of some patterns, and how far to jump from one that
/// does not.
class Sieve {
 public:
  explicit Sieve(std::string_view root) : root_{root} {}
  /// The first of `levels` is for the root's children.
  void add(std::span<const Pattern::Level> levels, bool exact);

  /// Holds all that matches.
  [[nodiscard]] Stretch hull() const;
  /// Whether everything in the hull does.
  [[nodiscard]] bool hull_is_enough() const;

  /// If not, no key matches before edge() going forward, or from edge() on going backward.
  [[nodiscard]] bool matches(std::string_view key, bool forward);
  [[nodiscard]] std::string_view edge() const noexcept { return view(edge_); }

 private:
  /// A level, as keys.
  struct Gate {
    std::vector<Stretch> stretches;  // Of encoded subscripts, in order.
    std::string prefix;              // Which not every number in them has.
    bool is_point;
    bool is_open;
  };
  struct Rule {
    std::vector<Gate> levels;
    bool exact;
  };
  /// Where a key leaves a rule, as a start of that key and some bytes to follow.
  struct Miss {
    std::size_t kept;
    std::string_view more;
  };
  [[nodiscard]] std::optional<Miss> miss(const Rule& rule, std::string_view key, bool forward);

  std::string root_;
  std::vector<Rule> rules_;
  KeyBuffer subtree_;  // The last that matched as a whole, if any did.
  KeyBuffer edge_;
  KeyBuffer other_edge_;
};

}  // namespace caret::detail
