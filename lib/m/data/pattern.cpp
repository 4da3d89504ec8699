// The matcher never backtracks. Each atom maps the set of positions where it may start to the set
// of positions where it may end.
#include "m/data/pattern.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "m/data/strings.hpp"

namespace caret::m {
namespace {

using Positions = std::vector<std::size_t>;  // In ascending order, without duplicates.

void merge_into(Positions& positions, const Positions& more) {
  const auto middle = positions.insert(positions.end(), more.begin(), more.end());
  std::inplace_merge(positions.begin(), middle, positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
}

class Matcher {
 public:
  Matcher(std::string_view text, const Interrupt& interrupt)
      : text_{decode(text)}, interrupt_{interrupt} {}

  bool matches(const MatchPattern& pattern) {
    const Positions ends = after(pattern, {0}, 0);
    return !ends.empty() && ends.back() == text_.size();
  }

 private:
  // Each level of alternation may evaluate the next level many times. Once the number of attempts
  // shows that this is happening, deeply nested atoms memoize their result for each start position.
  // That is slower in the common case, but bounds the total work.
  bool should_memoize(int depth) const {
    constexpr int min_depth = 3;
    constexpr std::size_t base_attempts = 10'000;
    constexpr std::size_t attempts_per_character = 10;
    return depth >= min_depth && attempts_ > base_attempts + attempts_per_character * text_.size();
  }

  // Returns the positions where `pattern` can end if it starts at any of `positions`. The other
  // after_*() functions do the same for one atom.
  Positions after(const MatchPattern& pattern, Positions positions, int depth) {
    for (const PatternAtom& atom : pattern) {
      if (!atom.classes.empty()) {
        positions = after_classes(atom, positions);
      } else if (!should_memoize(depth)) {
        positions = after_repeats(atom, std::move(positions), depth);
      } else {
        positions = after_memoized(atom, positions, depth);
      }
    }
    return positions;
  }

  Positions after_memoized(const PatternAtom& atom, const Positions& starts, int depth) {
    Positions ends;
    for (const std::size_t start : starts) {
      const auto [entry, is_new] = memo_.try_emplace({&atom, start});
      if (is_new) entry->second = after_repeats(atom, {start}, depth);
      merge_into(ends, entry->second);
    }
    return ends;
  }

  [[nodiscard]] Positions after_classes(const PatternAtom& atom, const Positions& starts) const {
    const auto in_classes = [&](char32_t code) {
      return std::ranges::any_of(atom.classes, [&](char name) { return is_of_class(code, name); });
    };
    Positions ends;
    std::size_t reach = 0;  // Every character from the current start up to here is in the classes.
    for (const std::size_t start : starts) {
      reach = std::max(reach, start);
      while (reach < text_.size() && reach - start < atom.max_count && in_classes(text_[reach]))
        ++reach;
      const std::size_t unseen = ends.empty() ? 0 : ends.back() + 1;
      for (std::size_t end = std::max(start + atom.min_count, unseen); end <= reach; ++end) {
        ends.push_back(end);
      }
    }
    return ends;
  }

  Positions after_one(const PatternAtom& atom, const Positions& starts, int depth) {
    interrupt_.check();
    ++attempts_;
    Positions ends;
    for (const MatchPattern& choice : atom.alternatives)
      merge_into(ends, after(choice, starts, depth + 1));
    if (!atom.alternatives.empty()) return ends;
    for (const std::size_t start : starts) {
      if (text_.compare(start, atom.literal.size(), atom.literal) == 0) {
        ends.push_back(start + atom.literal.size());
      }
    }
    return ends;
  }

  Positions after_repeats(const PatternAtom& atom, Positions positions, int depth) {
    for (std::size_t count = 0; count < atom.min_count && !positions.empty(); ++count) {
      Positions next = after_one(atom, positions, depth);
      if (next == positions) break;
      positions = std::move(next);
    }
    if (atom.max_count == atom.min_count) return positions;
    // For the optional repeats, only positions reached for the first time can lead to new ones.
    std::set<std::size_t> reached{positions.begin(), positions.end()};
    for (std::size_t count = atom.min_count; count < atom.max_count && !positions.empty();
         ++count) {
      positions = after_one(atom, positions, depth);
      std::erase_if(positions,
                    [&](std::size_t position) { return !reached.insert(position).second; });
    }
    return {reached.begin(), reached.end()};
  }

  std::u32string text_;
  const Interrupt& interrupt_;
  std::size_t attempts_ = 0;
  std::map<std::pair<const PatternAtom*, std::size_t>, Positions> memo_;
};

}  // namespace

bool matches(std::string_view text, const MatchPattern& pattern, const Interrupt& interrupt) {
  return Matcher{text, interrupt}.matches(pattern);
}

}  // namespace caret::m
