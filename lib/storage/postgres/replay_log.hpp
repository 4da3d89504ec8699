#pragma once

#include <functional>
#include <vector>

#include "storage/memory/write_buffer.hpp"
#include "storage/postgres/failure.hpp"
#include "storage/postgres/read_set.hpp"
#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {

/// Each conflict means that another transaction has committed, so in practice even a heavily
/// contended counter never reaches this limit.
inline constexpr int max_attempts = 2000;

/// Records a transaction's reads and writes in order, so that it can be retried transparently.
/// PostgreSQL aborts many serializable transactions that share no node with any other. The log then
/// starts a new transaction, checks that each read gives the same result, and repeats the writes.
/// The caller therefore sees only real conflicts.
class ReplayLog {
 public:
  /// If `enabled` is false, nothing is recorded and every failure propagates.
  ReplayLog(ServerTransaction& server_transaction, bool enabled)
      : server_transaction_{server_transaction}, enabled_{enabled} {}

  /// Returns `action()`, which uses the server transaction. After a serialization failure or a
  /// deadlock, this replays the log and runs `action` again.
  template <class Action>
  auto attempt(Action action) {
    while (true) {
      try {
        return action();
      } catch (const Failure& failure) {
        if (!can_retry(failure)) throw;
      }
      replay();
    }
  }
  /// Like attempt(), for a step that writes. The step is also logged, and `bytes` is the memory
  /// that it keeps alive.
  void perform(std::function<void()> step, std::size_t bytes = 0);

  void record_range(Table table, std::string_view low, std::string_view high) {
    if (enabled_) grow(stages_.back().reads.record_range(table, low, high));
  }
  void record_row(Table table, std::string_view key, std::optional<std::string_view> value = {}) {
    if (enabled_) grow(stages_.back().reads.record_row(table, key, value));
  }
  void record_nonempty(Table table, KeyRanges candidates) {
    if (enabled_) grow(stages_.back().reads.record_nonempty(table, std::move(candidates)));
  }
  /// Frees and disables the log, so that every failure propagates from now on.
  void discard() noexcept;
  /// Identifies the current snapshot. It changes with each replay, and is never 0.
  [[nodiscard]] std::uint64_t snapshot() const noexcept {
    return static_cast<std::uint64_t>(attempts_) + 1;
  }
  [[nodiscard]] bool enabled() const noexcept { return enabled_; }

 private:
  /// One write step, and the reads made between the previous step and this one.
  struct Stage {
    ReadSet reads;
    std::function<void()> step;
  };
  [[nodiscard]] bool can_retry(const Failure& failure) const noexcept;
  void replay();
  void grow(std::size_t bytes);

  ServerTransaction& server_transaction_;
  bool enabled_;
  std::vector<Stage> stages_ = std::vector<Stage>(1);
  std::size_t bytes_ = 0;
  int attempts_ = 0;
};

/// A cursor on the server's rows, overlaid with the transaction's unsent writes. For each move, it
/// records in a ReplayLog exactly those facts about the server's rows that the result depends on.
class RecordingCursor final : public Cursor {
 public:
  /// The limit on unsent tombstones, because each read examines every tombstone that it passes.
  static constexpr std::size_t max_tombstones = 256;

  RecordingCursor(ReplayLog& log, ServerTransaction& server_transaction, WriteBuffer& unsent,
                  Table table)
      : log_{log}, server_transaction_{server_transaction}, unsent_{unsent}, table_{table} {}

  /// Resets the cursor for a new operation, undoing set_bounds() and set_significant_prefix().
  void start();

  bool next() override { return upper_bound(key_); }
  bool previous() override { return last_below(std::string{key_}); }
  /// Keys outside the range are not recorded as read.
  void set_bounds(std::string_view low, std::string_view high) override;
  void set_significant_prefix(std::size_t parent, Measure measure) override;

 private:
  bool lower_bound(std::string_view key) override;
  bool upper_bound(std::string_view key) override { return lower_bound(std::string{key} + '\0'); }
  bool last_below(std::string_view key) override;
  bool find_exact(std::string_view key) override;
  std::string_view fetch_value() override;
  Cursor& rows();
  template <class Move>
  bool move(Move to);
  /// Returns the part of the current key that matters to the caller; see
  /// Cursor::set_significant_prefix().
  [[nodiscard]] std::string significant_prefix() const;

  /// The effect of the unsent writes on a range of keys: the parts that no tombstone covers, and
  /// whether a put is visible in it.
  struct Overlaid {
    KeyRanges unerased;
    bool has_put = false;
  };
  Overlaid overlaid(std::string_view low, std::string_view high);
  // These record what must be true on the server for the transaction to see no key in a range, some
  // key in a range, or the current key.
  void record_no_key(std::string_view low, std::string_view high);
  void record_some_key(std::string_view low, std::string_view high);
  void record_key(std::optional<std::string_view> value = {});

  ReplayLog& log_;
  ServerTransaction& server_transaction_;
  WriteBuffer& unsent_;
  Table table_;
  std::string low_;
  std::string high_;
  std::size_t parent_ = 0;
  Measure measure_ = nullptr;
  std::string key_;
};

}  // namespace caret::storage::postgres
