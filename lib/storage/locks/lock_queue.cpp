// The table's rules: who may take a lock, who waits behind whom, and who is woken.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>

#include "storage/locks/lock_table.hpp"

namespace caret::storage::locks {

bool LockTable::Mark::clashes(Role role) const noexcept {
  if (counts[exclusive] != 0) return true;
  switch (role) {
    case exclusive:
      return true;
    case shared:
      return counts[above_exclusive] != 0;
    case above_exclusive:
      return counts[shared] != 0;
    default:
      return false;
  }
}

bool LockTable::try_take(Index owner, const Steps& steps, const os::SharedMemory& memory) {
  Owner& taker = owners_[owner];
  while (const Index blocker = find_blocker(owner, steps)) {
    if (memory.alive(owners_[blocker].owner)) {
      taker.blocker = blocker;
      taker.woken = 0;
      // Nothing announces a death, or a new circle of waiters, so each looks again now and then.
      // Those far back in a long queue have no reason to hurry.
      taker.patrol_ms = 100 + (owners_[blocker].ticket != 0 ? 2 * waiters_ : 0);
      return false;
    }
    sweep(memory);
  }
  // Those who slept behind its place in the queue now sleep behind its locks, which fit where the
  // wanted marks were.
  taker.ticket != 0 ? leave_queue(owner, steps) : make_room(steps, memory);
  for (const Step& step : steps) add(owner, step, false);
  taker.steps_held += static_cast<std::uint32_t>(steps.size());
  return true;
}

void LockTable::release(Index owner, const Steps& steps) noexcept {
  if (waiters_ != 0) wake_behind(owner, steps);
  for (const Step& step : steps) remove(owner, step, false);
  owners_[owner].steps_held -= static_cast<std::uint32_t>(steps.size());
}

void LockTable::enqueue(Index owner, const Steps& steps, const os::SharedMemory& memory) {
  if (owners_[owner].ticket != 0) return;
  owners_[owner].ticket = ++tickets_;
  ++waiters_;
  try {
    make_room(steps, memory);
  } catch (...) {
    leave_queue(owner, {});
    throw;
  }
  for (const Step& step : steps) add(owner, step, true);
}

void LockTable::give_up(Index owner, const Steps& steps) noexcept {
  if (owners_[owner].ticket == 0) return;
  leave_queue(owner, steps);
  wake_behind(owner, steps);
}

void LockTable::leave_queue(Index owner, const Steps& steps) noexcept {
  owners_[owner].wanted = 0;
  for (const Step& step : steps) remove(owner, step, true);
  owners_[owner].ticket = 0;
  --waiters_;
}

/// Adds the marks in an owner's way: those that others hold, and those wanted ahead of it.
void LockTable::find_rivals(Index owner, std::uint64_t hash, Role role, Rivals& rivals) {
  const std::uint64_t ticket = owners_[owner].ticket;
  for (Index index = bucket(hash); index != 0; index = marks_[index].next) {
    const Mark& mark = marks_[index];
    if (mark.hash != hash || mark.owner == owner || !mark.clashes(role)) continue;
    if (!mark.wanted || ticket == 0 || owners_[mark.owner].ticket < ticket) rivals.push_back(index);
  }
}

/// The owner to sleep behind, or 0. The nearest in the queue is best, as then a release wakes only
/// the next in line. But to queue behind someone who waits for our own locks would be a deadlock.
Index LockTable::find_blocker(Index owner, const Steps& steps) {
  Rivals rivals;
  for (const Step& step : steps) find_rivals(owner, step.hash, step.role, rivals);
  if (rivals.empty()) return 0;
  const auto place = [this](Index mark) {
    return marks_[mark].wanted ? owners_[marks_[mark].owner].ticket : 0;
  };
  std::sort(rivals.begin(), rivals.end(), [&](Index a, Index b) { return place(a) > place(b); });
  if (!marks_[rivals.front()].wanted || !is_awaited(owner)) return marks_[rivals.front()].owner;
  const std::vector<bool> stuck = stuck_behind(owner);
  for (const Index rival : rivals) {
    const Mark& mark = marks_[rival];
    if (!mark.wanted || !stuck.at(mark.owner)) return mark.owner;
  }
  return 0;
}

/// Calls `visit(waiter, hash, role)` for each step of each waiting request.
template <class Visit>
void LockTable::each_wish(Visit visit) {
  for (Index waiter = 1; waiter <= owners_.last(); ++waiter) {
    if (owners_[waiter].owner == 0) continue;
    for (Index at = owners_[waiter].wanted; at != 0; at = marks_[at].next_wanted) {
      for (const Role role : {shared, exclusive, above_shared, above_exclusive}) {
        if (marks_[at].counts[role] != 0) visit(waiter, marks_[at].hash, role);
      }
    }
  }
}

/// Whether anybody waits for a lock that this owner holds. Every circle of waiters has such an
/// owner, so the rest are spared the cost of stuck_behind().
bool LockTable::is_awaited(Index holder) {
  if (owners_[holder].steps_held == 0) return false;
  std::vector<std::pair<std::uint64_t, Role>> wishes;
  each_wish([&](Index waiter, std::uint64_t hash, Role role) {
    if (waiter != holder) wishes.emplace_back(hash, role);
  });
  std::sort(wishes.begin(), wishes.end());
  wishes.erase(std::unique(wishes.begin(), wishes.end()), wishes.end());
  return std::any_of(wishes.begin(), wishes.end(), [&](const auto& wish) {
    const Index mark = link_to(holder, wish.first, false);
    return mark != 0 && marks_[mark].clashes(wish.second);
  });
}

/// For each owner, whether it waits for `holder`, directly or through others.
std::vector<bool> LockTable::stuck_behind(Index holder) {
  std::vector<std::pair<Index, Index>> waits;  // For whom, and who.
  each_wish([&](Index waiter, std::uint64_t hash, Role role) {
    Rivals rivals;
    find_rivals(waiter, hash, role, rivals);
    for (const Index rival : rivals) waits.emplace_back(marks_[rival].owner, waiter);
  });
  std::sort(waits.begin(), waits.end());

  std::vector<bool> stuck(owners_.last() + 1);
  for (std::vector<Index> todo{holder}; !todo.empty();) {
    const Index awaited = todo.back();
    todo.pop_back();
    auto at = std::lower_bound(waits.begin(), waits.end(), std::pair<Index, Index>{awaited, 0});
    for (; at != waits.end() && at->first == awaited; ++at) {
      if (!stuck[at->second]) todo.push_back(at->second);
      stuck[at->second] = true;
    }
  }
  return stuck;
}

void LockTable::wake_behind(Index owner, const Steps& steps) noexcept {
  for (const Step& step : steps) {
    for (Index index = bucket(step.hash); index != 0; index = marks_[index].next) {
      const Mark& mark = marks_[index];
      if (mark.wanted && mark.hash == step.hash && owners_[mark.owner].blocker == owner &&
          mark.clashes(step.role)) {
        wake(mark.owner);
      }
    }
  }
}

void LockTable::wake(Index owner) noexcept {
  std::uint32_t& woken = owners_[owner].woken;
  if (std::exchange(woken, 1) == 0) syscall(SYS_futex, &woken, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

void LockTable::sleep(Index owner, std::chrono::nanoseconds longest) noexcept {
  const std::chrono::nanoseconds patrol = std::chrono::milliseconds{owners_[owner].patrol_ms};
  const auto nanoseconds = std::min(longest, patrol).count();
  const timespec pause{nanoseconds / std::nano::den, nanoseconds % std::nano::den};
  syscall(SYS_futex, &owners_[owner].woken, FUTEX_WAIT, 0, &pause, nullptr, 0);
}

}  // namespace caret::storage::locks
