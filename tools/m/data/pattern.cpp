// Nothing backtracks: each atom turns the set of places where it may start into the set of places
// where it may end.
#include "m/data/pattern.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "m/data/strings.hpp"

namespace caret::m {
namespace {

using Places = std::vector<std::size_t>;  // Ascending.

void unite(Places& places, const Places& more) {
  const auto middle = places.insert(places.end(), more.begin(), more.end());
  std::inplace_merge(places.begin(), middle, places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
}

class Matcher {
 public:
  Matcher(std::string_view text, const Interrupt& interrupt)
      : text_{decode(text)}, interrupt_{interrupt} {}

  bool matches(const Pattern& pattern) {
    const Places ends = after(pattern, {0}, 0);
    return !ends.empty() && ends.back() == text_.size();
  }

 private:
  // Each level of alternation may run the next many times. Once that has begun to tell, deep ones
  // remember their results for each start, which is slower but bounds the work.
  bool remembers(int depth) const { return depth >= 3 && tries_ > 10'000 + 10 * text_.size(); }

  Places after(const Pattern& pattern, Places places, int depth) {
    for (const PatternAtom& atom : pattern) {
      if (!atom.classes.empty()) {
        places = after_classes(atom, places);
      } else if (!remembers(depth)) {
        places = after_repeats(atom, std::move(places), depth);
      } else {
        places = remembered(atom, places, depth);
      }
    }
    return places;
  }

  Places remembered(const PatternAtom& atom, const Places& starts, int depth) {
    Places ends;
    for (const std::size_t start : starts) {
      const auto [entry, is_new] = known_.try_emplace({&atom, start});
      if (is_new) entry->second = after_repeats(atom, {start}, depth);
      unite(ends, entry->second);
    }
    return ends;
  }

  [[nodiscard]] Places after_classes(const PatternAtom& atom, const Places& starts) const {
    const auto fits = [&](char32_t code) {
      return std::ranges::any_of(atom.classes, [&](char name) { return is_of_class(code, name); });
    };
    Places ends;
    std::size_t reach = 0;  // All from the current start up to here fit.
    for (const std::size_t start : starts) {
      reach = std::max(reach, start);
      while (reach < text_.size() && reach - start < atom.most && fits(text_[reach])) ++reach;
      const std::size_t unseen = ends.empty() ? 0 : ends.back() + 1;
      for (std::size_t end = std::max(start + atom.least, unseen); end <= reach; ++end) {
        ends.push_back(end);
      }
    }
    return ends;
  }

  Places after_one(const PatternAtom& atom, const Places& starts, int depth) {
    interrupt_.check();
    ++tries_;
    Places ends;
    for (const Pattern& choice : atom.alternatives) unite(ends, after(choice, starts, depth + 1));
    if (!atom.alternatives.empty()) return ends;
    for (const std::size_t start : starts) {
      if (text_.compare(start, atom.literal.size(), atom.literal) == 0) {
        ends.push_back(start + atom.literal.size());
      }
    }
    return ends;
  }

  Places after_repeats(const PatternAtom& atom, Places places, int depth) {
    for (std::size_t count = 0; count < atom.least && !places.empty(); ++count) {
      Places next = after_one(atom, places, depth);
      if (next == places) break;
      places = std::move(next);
    }
    if (atom.most == atom.least) return places;
    // From here on, only places that are reached for the first time can lead to more.
    std::set<std::size_t> reached{places.begin(), places.end()};
    for (std::size_t count = atom.least; count < atom.most && !places.empty(); ++count) {
      places = after_one(atom, places, depth);
      std::erase_if(places, [&](std::size_t place) { return !reached.insert(place).second; });
    }
    return {reached.begin(), reached.end()};
  }

  std::u32string text_;
  const Interrupt& interrupt_;
  std::size_t tries_ = 0;
  std::map<std::pair<const PatternAtom*, std::size_t>, Places> known_;
};

}  // namespace

bool matches(std::string_view text, const Pattern& pattern, const Interrupt& interrupt) {
  return Matcher{text, interrupt}.matches(pattern);
}

}  // namespace caret::m
