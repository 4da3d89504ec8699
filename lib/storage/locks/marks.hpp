// A claim leaves a *mark* on its name and on each ancestor, so a conflict is found in one look-up
// for each level. Two names with one hash could only make someone wait.
#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <string>

#include "storage/core/locker.hpp"
#include "storage/locks/cells.hpp"

namespace caret::storage::locks {

struct Step {
  std::uint64_t hash;
  Role role;
  std::string_view name;  ///< Empty for an ancestor.
};
using Steps = boost::container::small_vector<Step, 16>;

/// Adds the steps of a claim.
void trace(const Cells& cells, const Claim& claim, Steps& steps);

[[nodiscard]] constexpr bool clash(Role a, Role b) noexcept {
  const auto excludes = [](Role one, Role other) {
    return one == Role::exclusive || (one == Role::above_exclusive && other == Role::shared);
  };
  return excludes(a, b) || excludes(b, a);
}

/// A mark as it was seen.
struct Sighting {
  Index index = 0;
  Head head;
};

[[nodiscard]] inline bool is_wish(Sighting mark) noexcept {
  return mark.head.kind() == Head::Kind::wanted;
}

/// Calls `visit(Sighting)` for each mark with this hash.
template <class Visit>
[[gnu::always_inline]] inline void each_mark(const Cells& cells, std::uint64_t hash, Visit visit) {
  cells.each_near(hash, [&](Index index) {
    const Head head = cells.at(index).head;
    if (head.tag() == (hash & Head::tag_mask) && head.is_mark()) visit(Sighting{index, head});
  });
}

/// Nothing if the mark has no name, or is no longer there.
std::optional<std::string> name_of(const Cells& cells, Sighting mark);

/// One owner, and its marks. Each change is whole or, if there is no room, not made.
class Marks {
 public:
  /// See Cells::take(). A barrier names the `locker` that it works for.
  Marks(Cells& cells, bool vital, Index locker = 0);
  Marks(const Marks&) = delete;
  Marks& operator=(const Marks&) = delete;
  ~Marks() { cells_.dismiss(index_, holds_any()); }

  [[nodiscard]] Index index() const noexcept { return index_; }
  [[nodiscard]] Owner& owner() const noexcept { return cells_.at<Owner>(index_); }
  [[nodiscard]] bool holds_any() const noexcept { return held_ > 0; }

  void hold(std::span<const Step> steps);
  /// Wakes those who sleep behind them.
  void let_go(std::span<const Step> steps) noexcept;
  /// Joins the queue.
  void want(std::span<const Step> steps);
  /// Leaves it, if it is in it.
  void stop_wanting() noexcept;
  void wake_behind(const Step& step) const noexcept;

 private:
  [[nodiscard]] Head head_for(Head::Kind kind, const Step& step) const noexcept {
    return {kind, index_, step.hash & Head::tag_mask, step.role};
  }
  [[nodiscard]] Index find(Head head, const Step& step) const noexcept;
  Index place(Head head, const Step& step);
  void remove(Index mark) noexcept;
  void store_name(Mark& mark, const Step& step);

  Cells& cells_;
  bool vital_;
  Index index_;
  std::size_t held_ = 0;
};

}  // namespace caret::storage::locks
