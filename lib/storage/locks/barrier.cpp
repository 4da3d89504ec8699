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

bool Barrier::add(const Claim& claim) try {
  steps_.clear();
  trace(cells_, claim, steps_);
  const Step whole{steps_.front().hash, Role::exclusive, {}};
  if (!held_.contains({whole.hash, whole.role})) {
    if (held_.size() < most_exact_marks) {
      for (const Step& step : steps_) hold({step.hash, step.role, {}});
    } else if (held_.size() < most_marks && !has_rival(whole, false)) {
      hold(whole);
    } else {
      return false;
    }
  }
  // A rival that holds one of these marks is in Claimant::try_take(). It could miss the barrier,
  // which came after it began to look, and then miss the lock, which is about to go.
  return std::ranges::none_of(steps_, [this](const Step& step) { return has_rival(step, true); });
} catch (const Error&) {  // The lock table is full.
  return false;
}

void Barrier::hold(const Step& step) {
  if (held_.contains({step.hash, step.role})) return;
  marks_.hold({&step, 1});
  held_.emplace(step.hash, step.role);
}

/// Whether another owner is an overdue waiter for that step or, if they count, a holder.
bool Barrier::has_rival(const Step& step, bool count_holders) const {
  bool found = false;
  each_mark(cells_, step.hash, [&](Sighting mark) {
    const Index index = mark.head.owner();
    if (!clash(mark.head.role(), step.role) || cells_.works_for(index, locker_)) return;
    const Owner& owner = cells_.at<Owner>(index);
    found =
        found || (is_wish(mark) ? owner.ticket <= overdue_ && is_punctual(owner) : count_holders);
  });
  return found;
}

bool Barrier::contended() const {
  bool found = false;
  for (const auto& [hash, role] : held_) {
    each_mark(cells_, hash, [&, held = role](Sighting mark) {
      const Index index = mark.head.owner();
      found = found || (is_wish(mark) && index != locker_ && clash(mark.head.role(), held) &&
                        is_punctual(cells_.at<Owner>(index)));
    });
  }
  return found;
}

}  // namespace caret::storage::locks
