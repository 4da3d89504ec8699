#include "storage/locks/barrier.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "storage/locks/claimant.hpp"

namespace caret::storage::locks {
namespace {

// Beyond this many marks, a barrier covers whole globals. A mark for each name would grow the lock
// table, and slow every process down.
constexpr std::size_t most_exact_marks = 64;
constexpr std::size_t most_marks = 4096;

}  // namespace

Barrier::~Barrier() {
  overdue_ = cells_.last_ticket();
  for (const auto& [hash, role] : held_) {
    const Step step{hash, role, {}};
    marks_.let_go({&step, 1});
  }
}

template <class Test>
bool Barrier::any_rival(const Step& step, Test test) const {
  bool found = false;
  each_mark(cells_, step.hash, [&](Sighting mark) {
    found = found || (clash(mark.head.role(), step.role) &&
                      !cells_.works_for(mark.head.owner(), locker_) && test(mark));
  });
  return found;
}

bool Barrier::add(const Claim& claim) try {
  // Even a shared lock's next holder must see the writes, so the barrier is always exclusive.
  steps_.clear();
  trace(cells_, {claim.name, claim.ancestors, false}, steps_);
  const Step whole{steps_.front().hash, Role::exclusive, {}};
  if (!held_.contains({whole.hash, whole.role})) {
    const auto would_starve = [this](Sighting mark) {
      return waits_for_us(mark) && is_overdue(mark) && locker_in_the_way(mark) == 0;
    };
    if (held_.size() < most_exact_marks) {
      for (const Step& step : steps_) hold({step.hash, step.role, {}});
    } else if (held_.size() < most_marks && !any_rival(whole, would_starve)) {
      hold(whole);
    } else {
      return false;
    }
  }
  // A rival whose held mark conflicts with the claim is in Claimant::try_take(). It could miss the
  // barrier, which came after it began to look, and then miss the lock, which is about to go.
  return std::ranges::none_of(steps_, [&](const Step& step) {
    const Role as_shared = step.name.empty() ? Role::above_shared : Role::shared;
    return any_rival(step, [&](Sighting mark) {
      if (is_wish(mark)) return is_overdue(mark) && waits_for_us(mark);
      return !claim.shared || clash(mark.head.role(), as_shared);
    });
  });
} catch (const Error&) {  // The lock table is full.
  return false;
}

void Barrier::hold(const Step& step) {
  if (held_.contains({step.hash, step.role})) return;
  marks_.hold({&step, 1});
  held_.emplace(step.hash, step.role);
}

bool Barrier::is_overdue(Sighting wish) const {
  return cells_.at<Owner>(wish.head.owner()).ticket <= overdue_;
}

/// The Locker that a waiter sleeps behind, or 0 if that is a barrier or has gone.
Index Barrier::locker_in_the_way(Sighting wish) const {
  const Index blocker = cells_.at<Owner>(wish.head.owner()).blocker;
  const Head head = cells_.at(blocker).head;
  return blocker != 0 && head.kind() == Head::Kind::owner && head.owner() == 0 ? blocker : 0;
}

/// One who waits for somebody else gains nothing from our commit.
bool Barrier::waits_for_us(Sighting mark) const {
  if (!is_wish(mark) || !is_punctual(cells_.at<Owner>(mark.head.owner()))) return false;
  const Index blocker = locker_in_the_way(mark);
  return blocker == 0 || blocker == locker_;
}

bool Barrier::contended() const {
  return std::ranges::any_of(held_, [this](const auto& held) {
    return any_rival({held.first, held.second, {}},
                     [this](Sighting mark) { return waits_for_us(mark); });
  });
}

}  // namespace caret::storage::locks
