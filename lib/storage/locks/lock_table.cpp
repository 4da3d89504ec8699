#include "storage/locks/lock_table.hpp"

#include <algorithm>

namespace caret::storage::locks {
namespace {

class HostLocker final : public Locker {
 public:
  HostLocker(Cells& cells, std::function<void()> recover, CancelCheck cancel)
      : cells_{cells}, claimant_{cells}, recover_{std::move(recover)}, cancel_{std::move(cancel)} {}

  bool acquire(std::span<const Claim> claims,
               std::optional<std::chrono::nanoseconds> timeout) override {
    steps_.clear();
    for (const Claim& claim : claims) trace(cells_, claim, steps_);
    std::optional<Clock::time_point> start;
    CancelPoll cancel{cancel_};
    const auto time_left = [&] {
      cancel.throw_if_cancelled("a lock");
      if (!timeout) return Clock::duration::max();
      if (!start) start = Clock::now();
      return std::max(*timeout, {}) - (Clock::now() - *start);
    };
    if (!claimant_.take(steps(), std::ref(time_left))) return false;
    if (const std::uint64_t deaths = cells_.deaths(); deaths != deaths_settled_) [[unlikely]]
      settle(deaths);
    return true;
  }

  void release(const Claim& claim) override {
    steps_.clear();
    trace(cells_, claim, steps_);
    claimant_.release(steps());
  }

  std::unique_ptr<LockBarrier> make_barrier() override { return claimant_.make_barrier(); }

 private:
  [[nodiscard]] std::span<const Step> steps() const { return {steps_.data(), steps_.size()}; }

  void settle(std::uint64_t deaths) try {
    recover_();
    deaths_settled_ = deaths;
  } catch (...) {
    claimant_.release(steps());
    throw;
  }

  Cells& cells_;
  Claimant claimant_;
  std::function<void()> recover_;
  CancelCheck cancel_;
  Steps steps_;
  // None at first: a table can die with its last user.
  std::optional<std::uint64_t> deaths_settled_;
};

}  // namespace

LockTable::LockTable(const os::Descriptor& file, std::uint64_t offset, char* memory)
    : cells_{file, offset, memory}, writer_step_{~cells_.seed(), Role::exclusive, {}} {}

std::unique_ptr<Locker> LockTable::join(std::function<void()> recover, CancelCheck cancel) {
  return std::make_unique<HostLocker>(cells_, std::move(recover), std::move(cancel));
}

std::vector<Sighting> LockTable::in_order(std::vector<Sighting> marks) const {
  std::vector<std::pair<std::uint64_t, Sighting>> queue;
  for (const Sighting& mark : marks) {
    const Owner& owner = cells_.at<Owner>(mark.head.owner());
    const bool waiting = mark.head.kind() == Head::Kind::wanted;
    if (owner.head.load().kind() != Head::Kind::owner || (waiting && !is_punctual(owner))) continue;
    queue.emplace_back(waiting ? +owner.ticket : 0, mark);
  }
  std::stable_sort(queue.begin(), queue.end(), [](auto& a, auto& b) { return a.first < b.first; });
  marks.clear();
  for (const auto& [ticket, mark] : queue) marks.push_back(mark);
  return marks;
}

std::vector<LockState> LockTable::locks() const {
  cells_.bury_the_dead();
  std::vector<Sighting> marks;
  for (Index index = 1; index < cells_.end(); ++index) {
    if (const Head head = cells_.at(index).head; head.is_mark()) marks.push_back({index, head});
  }
  std::vector<LockState> states;
  for (const Sighting& mark : in_order(std::move(marks))) {
    const std::int64_t process = cells_.at<Owner>(mark.head.owner()).process;
    if (std::optional<std::string> name = name_of(cells_, mark)) {
      states.push_back({std::move(*name), mark.head.role() == Role::shared,
                        mark.head.kind() == Head::Kind::wanted, process});
    }
  }
  return states;
}

std::vector<Activity> LockTable::writers() const {
  std::vector<Sighting> marks;
  each_mark(cells_, writer_step_.hash, [&](Sighting mark) { marks.push_back(mark); });
  std::vector<Activity> all;
  for (const Sighting& mark : in_order(std::move(marks))) {
    const Owner& owner = cells_.at<Owner>(mark.head.owner());
    const Head head = owner.head;
    const Clock::duration since{+owner.since};
    const Activity activity{
        mark.head.kind() == Head::Kind::held ? Activity::Role::writing : Activity::Role::waiting,
        owner.process,
        std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now().time_since_epoch() -
                                                              since)};
    if (cells_.at(mark.index).head.load() == mark.head && cells_.alive(head))
      all.push_back(activity);
  }
  return all;
}

bool LockTable::writers_waiting() const {
  bool any = false;
  each_mark(cells_, writer_step_.hash, [&](Sighting mark) {
    any = any || (mark.head.kind() == Head::Kind::wanted &&
                  is_punctual(cells_.at<Owner>(mark.head.owner())));
  });
  return any;
}

LockTable::WriterClaim::WriterClaim(LockTable& table, const Claimant::TimeLeft& time_left)
    : claimant_{table.cells_, true}, step_{table.writer_step_} {
  claimant_.stamp();
  while (!claimant_.take({&step_, 1}, time_left)) {
  }
  claimant_.stamp();
}

}  // namespace caret::storage::locks
