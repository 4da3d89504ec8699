#include "storage/runs/transaction.hpp"

#include <map>
#include <utility>

#include "storage/history/recorder.hpp"
#include "storage/runs/merge.hpp"
#include "storage/runs/run_cursor.hpp"
#include "storage/runs/undo.hpp"

namespace caret::storage::runs {
namespace {

// Writes that come in order are best merged while they are still in the processor's cache.
// Scattered ones touch every run each time, so more of them are let gather.
constexpr std::size_t least_gathered = std::size_t{512} << 10U;
constexpr std::size_t most_gathered = std::size_t{32} << 20U;

class RunTransaction final : public Transaction {
 public:
  RunTransaction(std::unique_ptr<Backing> backing, std::string_view database)
      : backing_{std::move(backing)}, database_{database} {
    set_version(backing_->version());
  }

  Cursor& cursor(Table table) override {
    check();
    Cursor* top = &stored(table);
    for (Level& level : levels_) {
      const auto patched = level.patches.find(table);
      if (patched == level.patches.end()) continue;
      patched->second.cover(*top);
      top = &patched->second;
    }
    return *top;
  }

  void put(Table table, std::string_view key, std::string_view value) override {
    gather(patch(table).put(key, value));
  }
  void erase(Table table, std::string_view key) override {
    erase_range(table, key, std::string{key} + '\0');
  }
  void erase_range(Table table, std::string_view low, std::string_view high) override {
    gather(patch(table).erase_range(low, high));
  }

  /// A table that is made stays, empty and unused, if an inner level is rolled back.
  void reset_table(Table table) override {
    spoiling([&] {
      if (table == history_table) backing_->clear_history();
      const bool is_new = backing_->create_table(table);
      if (is_new || table == history_table) {
        begin_table(*backing_, table);
        return note_written(table);
      }
      erase_range(table, "", end_of_keys);
      if (recorder() != nullptr)
        merge_all();  // While the catalog still says whose nodes they were.
    });
  }

  [[nodiscard]] bool has_history() override { return backing_->has_history(); }
  void annotate(std::string_view note) override { note_ = note; }
  CounterSet* counters() override { return &counters_; }
  void divide() override {
    spoiling([&] {
      if (recorder() != nullptr) conclude();
    });
  }

  void nest() override {
    check();
    levels_.emplace_back();
  }

  void commit() override {
    if (levels_.size() == 1) {
      backing_->expect_commit();
      try {
        spoiling([&] { conclude(); });
      } catch (...) {
        backing_->rollback();
        throw;
      }
      return explaining_room([&] { backing_->commit(); });
    }
    const Level inner = std::move(levels_.back());
    levels_.pop_back();
    gathered_ -= inner.bytes;
    levels_.back().logged += inner.logged;
    spoiling([&] {
      if (inner.saved) undo_.keep();
      for (const auto& [table, changes] : inner.patches) changes.apply(*this, table);
    });
  }

  void rollback() noexcept override {
    if (levels_.size() == 1) return backing_->rollback();
    const bool saved = levels_.back().saved;
    gathered_ -= levels_.back().bytes;
    levels_.pop_back();
    if (!saved) return;
    for (auto& [table, state] : tables_) state.cursor.reset();
    try {
      spoiling([&] { undo_.restore(); });
    } catch (...) {  // The next call tells.
    }
  }

  [[nodiscard]] bool contended() const override { return backing_->contended(); }
  [[nodiscard]] Pledges* pledges() override { return backing_->pledges(); }

 private:
  struct Level {
    std::map<Table, Patch> patches;
    std::size_t bytes = 0;
    std::uint64_t logged = 0;
    bool saved = false;  // It has a savepoint, because some of its writes have been merged.
  };
  struct TableState {
    std::unique_ptr<RunCursor> cursor;
    bool written = false;
  };

  void check() const {
    backing_->check();
    if (spoilt_) [[unlikely]]
      throw Error{Errc::command, "an earlier failure spoilt this transaction: roll it back"};
  }

  template <class Step>
  void spoiling(Step step) {
    check();
    try {
      explaining_room(step);
    } catch (...) {
      spoilt_ = true;
      throw;
    }
  }

  template <class Step>
  void explaining_room(Step step) const try {
    step();
  } catch (const Error& error) {
    constexpr std::string_view advice =
        ". History is on, so a KILL needs room to log all that it removes: free some with caret "
        "history forget --before TIME, or first run caret history off";
    if (error.code() != Errc::file_full || !recorder_ || error.detail().ends_with(advice)) throw;
    throw Error{Errc::file_full, std::string{error.detail()}.append(advice)};
  }

  Cursor& stored(Table table) {
    TableState& state = tables_[table];
    if (state.cursor) return *state.cursor;
    std::unique_ptr<Cursor> committed = state.written ? nullptr : backing_->open_committed(table);
    state.cursor = committed
                       ? std::make_unique<RunCursor>(std::move(committed), table, database_)
                       : std::make_unique<RunCursor>(backing_->cursor(table), table, database_);
    return *state.cursor;
  }

  /// Even another table's write can move what a cursor has been lent.
  void note_written(Table table) {
    tables_[table].written = true;
    for (auto& [number, state] : tables_) {
      if (state.written) state.cursor.reset();
    }
  }

  Patch& patch(Table table) {
    check();
    return levels_.back().patches[table];
  }

  void gather(std::size_t bytes) {
    levels_.back().bytes += bytes;
    gathered_ += bytes;
    if (gathered_ > limit_) [[unlikely]]
      make_room();
  }

  void make_room() {
    for (const auto& [table, changes] : levels_.back().patches) {
      if (changes.puts().scattered()) limit_ = most_gathered;
    }
    if (gathered_ > limit_) spoiling([&] { merge_all(); });
  }

  /// Null while history is off.
  history::Recorder* recorder() {
    if (!std::exchange(knows_history_, true) && has_history()) {
      if (const auto state = history::State::read(stored(history_table)); state && state->on) {
        recorder_ = std::make_unique<history::Recorder>(
            *state, [this](Table table) -> Cursor& { return stored(table); },
            [this](const Patch& log) { merge_into(history_table, log); });
      }
    }
    return recorder_.get();
  }

  void conclude() {
    merge_all();
    const std::uint64_t logged = std::exchange(levels_.front().logged, 0);
    if (logged > 0) recorder_->seal(logged, note_, counters_);
    note_.clear();
    counters_ = {};
  }

  std::size_t merge_into(Table table, const Patch& changes) {
    note_written(table);
    return merge(changes, undo_, table, database_);
  }

  void merge_all() {
    std::size_t rewritten = 0;
    for (Level& level : levels_) {
      if (&level != &levels_.front() && !std::exchange(level.saved, true)) undo_.save();
      for (const auto& [table, changes] : level.patches) {
        if (table != history_table && recorder() != nullptr)
          level.logged += recorder()->record(table, changes);
        rewritten += merge_into(table, changes);
      }
      // A savepoint takes back its part of the log too.
      if (levels_.size() > 1 && recorder_) recorder_->flush();
      level.patches.clear();
      level.bytes = 0;
    }
    if (rewritten > gathered_ / 8) limit_ = std::min(limit_ * 4, most_gathered);
    gathered_ = 0;
  }

  std::unique_ptr<Backing> backing_;
  std::string_view database_;
  Undo undo_{*backing_};
  std::map<Table, TableState> tables_;
  std::vector<Level> levels_ = std::vector<Level>(1);
  std::size_t gathered_ = 0;
  std::size_t limit_ = least_gathered;
  bool spoilt_ = false;
  bool knows_history_ = false;
  std::unique_ptr<history::Recorder> recorder_;
  std::string note_;
  CounterSet counters_;
};

}  // namespace

std::unique_ptr<Transaction> pack_into_runs(std::unique_ptr<Backing> backing,
                                            std::string_view database) {
  return std::make_unique<RunTransaction>(std::move(backing), database);
}

}  // namespace caret::storage::runs
