#include "storage/locks/claimant.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <thread>

#include "storage/locks/barrier.hpp"
#include "system/process.hpp"

namespace caret::storage::locks {

bool is_punctual(const Owner& waiter) noexcept {
  return Clock::now().time_since_epoch().count() < waiter.due;
}

void Claimant::stamp() const noexcept {
  marks_.owner().since = Clock::now().time_since_epoch().count();
}

std::unique_ptr<LockBarrier> Claimant::make_barrier() try {
  has_barriers_ = true;
  return std::make_unique<Barrier>(cells_, marks_.index(), overdue_);
} catch (const Error&) {  // The lock table is full.
  return nullptr;
}

template <class Test>
bool Claimant::any_rival(std::span<const Step> steps, Test test) const {
  bool found = false;
  for (const Step& step : steps) {
    each_mark(cells_, step.hash, [&](Sighting mark) {
      found = found || (clash(mark.head.role(), step.role) &&
                        !cells_.works_for(mark.head.owner(), marks_.index()) && test(mark));
    });
  }
  return found;
}

bool Claimant::take(std::span<const Step> steps, const TimeLeft& time_left) {
  return (!any_rival(steps, [](Sighting /*any*/) { return true; }) && try_take(steps)) ||
         queue_and_take(steps, time_left);
}

bool Claimant::queue_and_take(std::span<const Step> steps, const TimeLeft& time_left) {
  bool taken = false;
  const std::shared_ptr<void> leaving{
      nullptr, [&](void* /*null*/) {
        passed_.clear();
        marks_.stop_wanting();
        // If we got the locks, those who slept behind our place in the queue now sleep behind them.
        for (const Step& step : taken ? std::span<const Step>{} : steps) marks_.wake_behind(step);
      }};
  taken = wait_and_take(steps, time_left);
  return taken;
}

/// Each shows its marks before it looks for others', so two cannot both get past here.
bool Claimant::try_take(std::span<const Step> steps) {
  marks_.hold(steps);
  const auto holds = [this](Sighting rival) {
    return !is_wish(rival) &&
           cells_.at(rival.head.owner()).head.load().kind() != Head::Kind::buried;
  };
  if (!any_rival(steps, holds)) return true;
  marks_.let_go(steps);
  return false;
}

bool Claimant::wait_and_take(std::span<const Step> steps, const TimeLeft& time_left) {
  for (bool overslept = false;;) {
    const std::optional<Sighting> obstacle = find_obstacle(steps);
    if (!obstacle) {
      if (try_take(steps)) return true;
      std::this_thread::yield();
      continue;
    }
    // Asking the system costs too much for a wait that goes as usual.
    const bool new_here = marks_.owner().ticket == 0;
    if (std::exchange(overslept, false) && pass_if_stopped(*obstacle)) continue;
    Clock::duration left{};
    try {
      left = time_left();
    } catch (...) {
      if (new_here && pass_if_stopped(*obstacle)) continue;
      throw;
    }
    if (left.count() > 0) {
      overslept = sleep_behind(*obstacle, steps, left);
    } else if (is_barrier(*obstacle) && will_lift_soon(*obstacle, -left)) {
      sleep_behind(*obstacle, steps, std::chrono::milliseconds{10});
    } else if (!pass_if_stopped(*obstacle)) {
      return false;
    }
  }
}

/// Adds the marks in an owner's way: those that others hold, and those wanted ahead of it.
void Claimant::find_rivals(Index owner, const Step& step, Rivals& rivals) const {
  each_mark(cells_, step.hash, [&](Sighting mark) {
    if (mark.head.owner() == owner || !clash(mark.head.role(), step.role)) return;
    const std::uint64_t ticket = cells_.at<Owner>(owner).ticket;
    if (!is_wish(mark) || ticket == 0 || cells_.at<Owner>(mark.head.owner()).ticket < ticket) {
      rivals.push_back(mark);
    }
  });
}

/// The mark to sleep behind. The nearest in the queue is best, as then a release wakes only the
/// next in line. But to queue behind someone who waits for our own locks would be a deadlock.
std::optional<Sighting> Claimant::find_obstacle(std::span<const Step> steps) {
  Rivals rivals;
  for (const Step& step : steps) find_rivals(marks_.index(), step, rivals);
  const auto is_own = [this](Sighting mark) {
    return cells_.works_for(mark.head.owner(), marks_.index());
  };
  rivals.erase(std::remove_if(rivals.begin(), rivals.end(), is_own), rivals.end());
  rivals_ = rivals.size();
  boost::container::small_vector<std::pair<std::uint64_t, Sighting>, 8> queue;
  for (const Sighting& rival : rivals) {
    const std::uint64_t ticket = is_wish(rival) ? +cells_.at<Owner>(rival.head.owner()).ticket : 0;
    queue.emplace_back(ticket, rival);
  }
  std::sort(queue.begin(), queue.end(), [](auto& a, auto& b) { return a.first > b.first; });
  // A barrier comes last, so that it is the obstacle only if there is no other.
  std::stable_partition(queue.begin(), queue.end(),
                        [this](auto& a) { return !is_barrier(a.second); });
  std::vector<Index> cleared;
  for (const auto& [ticket, rival] : queue) {
    if (is_wish(rival) &&
        (std::ranges::count(passed_, ticket) > 0 ||
         ((marks_.holds_any() || has_barriers_) && waits_for_us(rival.head.owner(), cleared)))) {
      continue;
    }
    if (counts(rival)) return rival;
  }
  return std::nullopt;
}

/// Whether a mark is still there, and its owner alive and, if it waits, attentive.
bool Claimant::counts(Sighting rival) const {
  const Owner& owner = cells_.at<Owner>(rival.head.owner());
  const Head head = owner.head;
  return head.kind() == Head::Kind::owner && (!is_wish(rival) || is_punctual(owner)) &&
         cells_.at(rival.index).head.load() == rival.head && cells_.alive(head);
}

/// Directly or through others. `cleared` gathers those who do not.
bool Claimant::waits_for_us(Index waiter, std::vector<Index>& cleared) const {
  const std::size_t known = cleared.size();
  const auto note = [&](Index owner) {
    if (std::ranges::find(cleared, owner) == cleared.end()) cleared.push_back(owner);
  };
  note(waiter);
  for (std::size_t next = known; next < cleared.size(); ++next) {
    const Index owner = cleared[next];
    if (cells_.works_for(owner, marks_.index())) {
      cleared.resize(known);
      return true;
    }
    Rivals rivals;
    Index index = cells_.at(owner).link;
    // The list may change under us, and then lead anywhere.
    for (Index most = cells_.end(); index != 0 && index < cells_.end() && most > 0; --most) {
      const Mark& wish = cells_.at<Mark>(index);
      const Head head = wish.head;
      if (head.kind() != Head::Kind::wanted || head.owner() != owner) break;
      find_rivals(owner, {std::uint64_t{wish.high} << 32U | head.tag(), head.role(), {}}, rivals);
      index = wish.count;
    }
    for (const Sighting& rival : rivals) note(rival.head.owner());
  }
  return false;
}

bool Claimant::is_barrier(Sighting mark) const noexcept {
  return cells_.at(mark.head.owner()).head.load().owner() != 0;
}

/// A name that has been unlocked is free, so a timeout does not end the wait for its commit. The
/// limit is for a process that is frozen in a way that we cannot see, and for a disk that hangs.
bool Claimant::will_lift_soon(Sighting barrier, Clock::duration overtime) const {
  return overtime < std::chrono::seconds{2} &&
         !os::is_stopped(cells_.at<Owner>(barrier.head.owner()).process);
}

bool Claimant::pass_if_stopped(Sighting obstacle) {
  const Owner& waiter = cells_.at<Owner>(obstacle.head.owner());
  if (!is_wish(obstacle) || !os::is_stopped(waiter.process)) return false;
  passed_.push_back(waiter.ticket);
  return true;
}

/// Returns whether nobody woke us.
bool Claimant::sleep_behind(Sighting obstacle, std::span<const Step> steps, Clock::duration left) {
  using std::chrono::milliseconds;
  // Nothing announces a death, a stop or a new circle of waiters, so each looks again now and then.
  // Those far back in a long queue have no reason to hurry.
  const milliseconds patrol{100 + (is_wish(obstacle) ? 2 * rivals_ : 0)};
  constexpr milliseconds grace{500};
  const Clock::duration nap = std::min<Clock::duration>(left, patrol);
  Owner& own = marks_.owner();
  own.due = (Clock::now() + nap + grace).time_since_epoch().count();
  if (own.ticket == 0) marks_.want(steps);

  const std::uint32_t pulse = own.pulse;
  own.blocker = obstacle.head.owner();
  if (cells_.at(obstacle.index).head.load() != obstacle.head) return false;
  const timespec pause{nap.count() / std::nano::den, nap.count() % std::nano::den};
  return syscall(SYS_futex, &own.pulse, FUTEX_WAIT, pulse, &pause, nullptr, 0) != 0 &&
         errno == ETIMEDOUT;
}

}  // namespace caret::storage::locks
