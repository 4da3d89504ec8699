#include "storage/lmdb/file_transaction.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/remedy.hpp"
#include "storage/core/format.hpp"
#include "storage/history/recorder.hpp"
#include "storage/lmdb/format_1.hpp"
#include "storage/memory/buffered_transaction.hpp"
#include "storage/runs/merge.hpp"
#include "storage/runs/run_cursor.hpp"

namespace caret::storage::lmdb {
namespace {

// Limits on the size of the write buffer. Sequential writes are best merged early, while they are
// still in the CPU cache. Scattered writes touch every run in each merge, so more are buffered.
constexpr std::size_t min_buffered_bytes = std::size_t{512} << 10U;
constexpr std::size_t max_buffered_bytes = std::size_t{40} << 20U;

/// Merges buffered writes into LMDB's entries, and logs them first if history is on.
class FileTransaction final : public BufferedTransaction {
 public:
  FileTransaction(Environment& environment, std::shared_ptr<WriterLock> lock, EndedBy ended_by)
      : environment_{environment}, entries_{environment, std::move(lock), ended_by} {
    set_version(entries_.version());
  }

  Cursor& cursor(Table table) override {
    check();
    return buffer().over(table, stored(table), version());
  }

  /// If an inner level is rolled back, a table that it created remains, empty and unused.
  void reset_table(Table table) override {
    // The history is cleared directly. Other tables are erased through the buffer, and so logged.
    bool starts_empty = table == history_table;
    poison_on_error([&] {
      if (starts_empty) entries_.clear_history();
      starts_empty = entries_.create_table(table) || starts_empty;
      if (!starts_empty) return;
      if (has_runs_) runs::begin_table(entries_, table);
      note_written(table);
    });
    if (!starts_empty) erase_range(table, "", end_of_keys);
  }

  [[nodiscard]] bool has_history() override { return entries_.has_history(); }
  void annotate(std::string_view note) override { note_ = note; }
  [[nodiscard]] SequenceFile* reservations() override { return entries_.reservations(); }
  [[nodiscard]] bool contended() const override { return entries_.writer_lock()->contended(); }

  void rollback() noexcept override {
    BufferedTransaction::rollback();
    entries_.keep_reservations();
  }

  void split_history_commit() override {
    poison_on_error([&] {
      if (recorder() != nullptr) explain_full_file([&] { merge_and_finish_history(); });
    });
  }

  void apply(const WriteBatch& batch) override {
    entries_.expect_commit();
    poison_on_error([&] { explain_full_file([&] { merge(batch); }); });
  }

  std::unique_ptr<Transaction> commit_and_chain() override {
    std::shared_ptr<WriterLock> lock = entries_.writer_lock();
    commit();
    return std::make_unique<FileTransaction>(environment_, std::move(lock), EndedBy::any_thread);
  }

 private:
  struct TableState {
    std::unique_ptr<Cursor> cursor;
    bool written = false;
  };

  void check_engine() const override { entries_.check(); }

  bool is_large(const WriteBatch& batch) override {
    if (batch.bytes() <= limit_) return false;
    for (const auto& [table, changes] : batch.patches()) {
      if (changes.puts().scattered()) limit_ = max_buffered_bytes;
    }
    return batch.bytes() > limit_;
  }

  void spill() override {
    WriteBatch& batch = buffer().outermost();
    explain_full_file([&] {
      // If the merge had to read many existing runs, buffer more before the next one.
      const std::size_t bytes_read = merge(batch);
      if (bytes_read > batch.bytes() / 8) limit_ = std::min(limit_ * 4, max_buffered_bytes);
    });
    batch.clear(max_buffered_bytes / 4);
  }

  void commit_outermost() override {
    entries_.expect_commit();
    explain_full_file([&] {
      merge_and_finish_history();
      entries_.commit();
    });
  }

  template <class Step>
  void explain_full_file(Step step) const try {
    step();
  } catch (const Error& error) {
    if (error.code() != Errc::file_full || !recorder_) throw;
    throw RemediableError{Errc::file_full,
                          std::string{error.cause()} +
                              ". History is on, so a KILL needs room to log all that it removes",
                          Remedy::shrink_history};
  }

  /// Returns a cursor on the stored table, which includes merged writes but not buffered ones.
  Cursor& stored(Table table) {
    TableState& state = tables_[table];
    if (state.cursor) return *state.cursor;
    std::unique_ptr<Cursor> committed = state.written ? nullptr : entries_.open_committed(table);
    if (!has_runs_) {
      if (!committed) return entries_.cursor(table);
      state.cursor = std::move(committed);
      return *state.cursor;
    }
    const std::string_view path = environment_.path();
    state.cursor = committed
                       ? std::make_unique<runs::RunCursor>(std::move(committed), table, path)
                       : std::make_unique<runs::RunCursor>(entries_.cursor(table), table, path);
    return *state.cursor;
  }

  /// Discards the cursors of all written tables, because a write to any table can move the pages
  /// that they point into.
  void note_written(Table table) {
    tables_[table].written = true;
    for (auto& [number, state] : tables_) {
      if (state.written) state.cursor.reset();
    }
  }

  /// Returns null while history is off.
  history::Recorder* recorder() {
    if (history_checked_) return recorder_.get();
    history_checked_ = true;
    if (has_history()) {
      if (const auto state = history::State::read(stored(history_table)); state && state->on) {
        recorder_ = std::make_unique<history::Recorder>(
            *state, [this](Table table) -> Cursor& { return stored(table); },
            [this](const Patch& log) { merge(history_table, log); });
      }
    }
    return recorder_.get();
  }

  void merge_and_finish_history() {
    merge(buffer().outermost());
    buffer().outermost().clear(0);
    if (logged_ > 0) recorder_->finish_commit(std::exchange(logged_, 0), note_, counters_);
    note_.clear();
    counters_ = {};
  }

  // Both overloads return how many bytes of existing runs they had to read.

  std::size_t merge(const WriteBatch& batch) {
    counters_.add(batch.counters());
    // Erase dropped namespaces first, so that their nodes are logged while the catalog still has
    // the namespace's name.
    for (const auto& [table, changes] : batch.patches()) {
      if (!changes.erases_table() || recorder() == nullptr) continue;
      Patch erasure;
      erasure.erase_range("", end_of_keys);
      merge(table, erasure);
    }
    std::size_t read = 0;
    for (const auto& [table, changes] : batch.patches()) {
      if (!changes.empty()) read += merge(table, changes);
    }
    return read;
  }

  std::size_t merge(Table table, const Patch& changes) {
    if (table != history_table && recorder() != nullptr)
      logged_ += recorder_->record(table, changes);
    note_written(table);
    if (has_runs_) return runs::merge(changes, entries_, table, environment_.path());
    format_1::apply(changes, entries_, table);
    return 0;
  }

  Environment& environment_;
  const bool has_runs_ = environment_.format() > 1;
  EntryStore entries_;
  std::map<Table, TableState> tables_;
  std::size_t limit_ = min_buffered_bytes;

  bool history_checked_ = false;
  std::unique_ptr<history::Recorder> recorder_;
  std::uint64_t logged_ = 0;
  std::string note_;
  CounterSet counters_;
};

}  // namespace

std::unique_ptr<Transaction> begin_transaction(Environment& environment, Wait& wait,
                                               EndedBy ended_by) {
  return std::make_unique<FileTransaction>(
      environment, std::make_shared<WriterLock>(environment, wait), ended_by);
}

std::unique_ptr<Transaction> begin_in_temp_file(Environment& environment, bool first) {
  auto transaction = std::make_unique<FileTransaction>(environment, nullptr, EndedBy::same_thread);
  if (first) {
    transaction->reset_table(catalog_table);
    transaction->put(catalog_table, format_key, std::to_string(environment.format()));
  }
  return transaction;
}

}  // namespace caret::storage::lmdb
