#pragma once

#include <functional>
#include <vector>

#include "storage/memory/write_buffer.hpp"
#include "storage/postgres/failure.hpp"
#include "storage/postgres/read_set.hpp"
#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {

/// Each conflict means that a rival has won, so even on one hot counter this many is never.
inline constexpr int max_attempts = 2000;

/// All that a transaction has read and done, in order. The server fails many transactions that
/// share no node with any other. Then this begins another, checks that each read would give the
/// same, and does the same, so that only a real conflict shows.
class ReplayLog {
 public:
  /// Unless it is `kept`, it lets every failure through.
  ReplayLog(ServerTransaction& server_transaction, bool enabled)
      : server_transaction_{server_transaction}, enabled_{enabled} {}

  /// Returns `action()`, which uses the visit, and is run again after a new beginning.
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
  /// The same for a step that changes something. `bytes` is the memory that it holds on to.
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
  /// Lets every failure through from now on.
  void discard() noexcept;
  /// Changes whenever the transaction begins again, and is not 0.
  [[nodiscard]] std::uint64_t snapshot() const noexcept {
    return static_cast<std::uint64_t>(attempts_) + 1;
  }
  [[nodiscard]] bool enabled() const noexcept { return enabled_; }

 private:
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

/// A cursor on the server's rows as a transaction's unsent writes leave them. It tells a ReplayLog
/// just what each move's outcome owes to the server.
class RecordingCursor final : public Cursor {
 public:
  /// Each read has to look at every tombstone that it passes, so only this many should be unsent.
  static constexpr std::size_t max_tombstones = 256;

  RecordingCursor(ReplayLog& log, ServerTransaction& server_transaction, WriteBuffer& unsent,
                  Table table)
      : log_{log}, server_transaction_{server_transaction}, unsent_{unsent}, table_{table} {}

  /// For a new operation, which is neither confined nor blurred.
  void start();

  bool next() override { return upper_bound(key_); }
  bool previous() override { return last_below(std::string{key_}); }
  /// What lies outside is not counted as read.
  void confine(std::string_view low, std::string_view high) override;
  void blur(std::size_t parent, Measure measure) override;

 private:
  bool lower_bound(std::string_view key) override;
  bool upper_bound(std::string_view key) override { return lower_bound(std::string{key} + '\0'); }
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  std::string_view fetch_value() override;
  Cursor& rows();
  template <class Move>
  bool move(Move to);
  [[nodiscard]] std::string stem() const;

  /// What the unsent writes make of a range of keys.
  struct Overlaid {
    KeyRanges unerased;
    bool has_put = false;
  };
  Overlaid overlaid(std::string_view low, std::string_view high);
  // Each notes what the server must hold for there to be no key, some key or this key in sight.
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
