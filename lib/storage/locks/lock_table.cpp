#include "storage/locks/lock_table.hpp"

#include <algorithm>

namespace caret::storage::locks {
namespace {

/// Adapts a Requester to the Locker interface, adding timeouts, cancellation and recovery.
class HostLocker final : public Locker {
 public:
  HostLocker(CellTable& cells, std::function<void()> recover, CancelCheck cancel)
      : cells_{cells},
        requester_{cells},
        recover_{std::move(recover)},
        cancel_{std::move(cancel)} {}

  bool acquire(std::span<const Claim> claims,
               std::optional<std::chrono::nanoseconds> timeout) override {
    keys_.clear();
    for (const Claim& claim : claims) append_entry_keys(cells_, claim, keys_);
    std::optional<Clock::time_point> start;
    CancelPoll cancel{cancel_};
    const auto time_left = [&] {
      cancel.throw_if_cancelled("a lock");
      if (!timeout) return Clock::duration::max();
      if (!start) start = Clock::now();
      return std::max(*timeout, {}) - (Clock::now() - *start);
    };
    if (!requester_.acquire(keys(), std::ref(time_left))) return false;
    if (const std::uint64_t deaths = cells_.deaths(); deaths != recovered_deaths_) [[unlikely]]
      recover_after_deaths(deaths);
    return true;
  }

  void release(const Claim& claim) override {
    keys_.clear();
    append_entry_keys(cells_, claim, keys_);
    requester_.release(keys());
  }

  std::unique_ptr<LockBarrier> make_barrier() override { return requester_.make_barrier(); }

 private:
  [[nodiscard]] std::span<const EntryKey> keys() const { return {keys_.data(), keys_.size()}; }

  void recover_after_deaths(std::uint64_t deaths) try {
    recover_();
    recovered_deaths_ = deaths;
  } catch (...) {
    requester_.release(keys());
    throw;
  }

  CellTable& cells_;
  Requester requester_;
  std::function<void()> recover_;
  CancelCheck cancel_;
  EntryKeys keys_;
  // The value of CellTable::deaths() at the last recovery. It starts empty to force one recovery,
  // because the table is reset when it has no users, and so forgets that the last one was killed.
  std::optional<std::uint64_t> recovered_deaths_;
};

}  // namespace

LockTable::LockTable(const os::Descriptor& file, std::uint64_t offset, char* memory)
    : cells_{file, offset, memory},
      writer_key_{.hash = ~cells_.seed(), .mode = EntryMode::exclusive} {}

std::unique_ptr<Locker> LockTable::make_locker(std::function<void()> recover, CancelCheck cancel) {
  return std::make_unique<HostLocker>(cells_, std::move(recover), std::move(cancel));
}

std::vector<ObservedEntry> LockTable::in_queue_order(std::vector<ObservedEntry> entries) const {
  std::vector<std::pair<std::uint64_t, ObservedEntry>> queue;
  for (const ObservedEntry& entry : entries) {
    const OwnerCell& owner = cells_.at<OwnerCell>(entry.state.owner());
    const bool waiting = is_pending(entry);
    if (owner.state.load().kind() != CellState::Kind::owner) continue;
    if (waiting && !has_current_ticket(owner)) continue;
    queue.emplace_back(waiting ? +owner.ticket : 0, entry);
  }
  std::stable_sort(queue.begin(), queue.end(), [](auto& a, auto& b) { return a.first < b.first; });
  entries.clear();
  for (const auto& [ticket, entry] : queue) entries.push_back(entry);
  return entries;
}

std::vector<LockState> LockTable::locks() const {
  cells_.reclaim_dead_owners();
  std::vector<ObservedEntry> entries;
  for (CellIndex index = 1; index < cells_.end(); ++index) {
    if (const CellState state = cells_.at(index).state; state.is_entry())
      entries.push_back({index, state});
  }
  std::vector<LockState> states;
  for (const ObservedEntry& entry : in_queue_order(std::move(entries))) {
    const std::int64_t process = cells_.at<OwnerCell>(entry.state.owner()).process;
    if (std::optional<std::string> name = read_name(cells_, entry)) {
      states.push_back({.name = std::move(*name),
                        .shared = entry.state.mode() == EntryMode::shared,
                        .waiting = is_pending(entry),
                        .process = process});
    }
  }
  return states;
}

std::vector<Activity> LockTable::writers() const {
  std::vector<ObservedEntry> entries;
  for_each_entry(cells_, writer_key_.hash, [&](ObservedEntry entry) { entries.push_back(entry); });
  std::vector<Activity> all;
  for (const ObservedEntry& entry : in_queue_order(std::move(entries))) {
    const OwnerCell& owner = cells_.at<OwnerCell>(entry.state.owner());
    const CellState state = owner.state;
    const Clock::duration since{+owner.since};
    const Activity activity{
        .role = is_pending(entry) ? Activity::Role::waiting : Activity::Role::writing,
        .process = owner.process,
        .duration = std::chrono::duration_cast<std::chrono::milliseconds>(
            Clock::now().time_since_epoch() - since)};
    if (cells_.at(entry.index).state.load() == entry.state && cells_.check_alive(state))
      all.push_back(activity);
  }
  return all;
}

bool LockTable::writers_waiting() const {
  bool any = false;
  for_each_entry(cells_, writer_key_.hash, [&](ObservedEntry entry) {
    if (any || !is_pending(entry)) return;
    any = has_current_ticket(cells_.at<OwnerCell>(entry.state.owner()));
  });
  return any;
}

LockTable::WriterClaim::WriterClaim(LockTable& table, const Requester::TimeLeft& time_left)
    : requester_{table.cells_, /*use_reserve=*/true}, key_{table.writer_key_} {
  requester_.record_time();
  while (!requester_.acquire({&key_, 1}, time_left)) {
  }
  requester_.record_time();
}

}  // namespace caret::storage::locks
