// The interfaces through which the layers above read and write an engine's data, which is a set of
// numbered tables. Each table maps byte-string keys, in sorted order, to values.
//
//   View             Reads one consistent state of the tables, through Cursors.
//     Reader         A View of a snapshot. A GET outside a transaction acquires one, calls
//                    Cursor::find() and releases it.
//     Store          A View that can also be written. A SET calls put(), and a KILL erase_range().
//       Transaction  A Store whose writes are committed or rolled back together.
//
// Readers and Transactions come from a Connection; see engine.hpp.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "storage/core/cursor.hpp"

namespace caret::storage {

/// A table's number. Table 0 is the catalog, and each namespace stores its globals in one table.
/// The numbers have no gaps: a table that is no longer needed is emptied and reused.
using Table = std::uint32_t;
inline constexpr Table catalog_table = 0;
inline constexpr Table last_table = 1000;
/// The history log is outside that numbering. It exists only in a file whose history has been
/// enabled at some time.
inline constexpr Table history_table = last_table + 1;

class CounterSet;
class SequenceReservations;
class WriteBatch;
class WriteBuffer;

/// Read access to one consistent state of the tables. Keys are never empty.
class View {
 public:
  View() = default;
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  virtual ~View() = default;

  /// Returns the view's shared cursor for a table, at whatever position it was last left.
  virtual Cursor& cursor(Table table) = 0;

  /// Looks up `key`. The result is valid until the table's shared cursor moves or the table is
  /// written.
  std::optional<std::string_view> get(Table table, std::string_view key) {
    Cursor& at = cursor(table);
    return at.find(key) ? std::optional{at.value()} : std::nullopt;
  }

  /// Hints that the next operation starts at `key` and, if `neighbours`, also reads on either side
  /// of it. A server engine can then fetch those rows in the round trip that checks the catalog's
  /// generation.
  virtual void prefetch(std::string_view /*key*/, bool /*neighbours*/) {}

  /// Whether history_table exists.
  [[nodiscard]] virtual bool has_history() { return false; }

  /// The most bytes that one operation should process through this view. A larger operation would
  /// delay the commit of deferred writes.
  [[nodiscard]] virtual std::size_t max_operation_bytes() const noexcept { return SIZE_MAX; }
  /// Whether the engine records reads in order to detect conflicts between transactions. If so,
  /// callers should narrow what they read with Cursor::set_bounds().
  [[nodiscard]] bool tracks_reads() const noexcept { return tracks_reads_; }

  /// Two views with the same nonzero version started from the same catalog. 0 means unknown.
  [[nodiscard]] std::uint64_t version() const noexcept { return version_; }
  /// Like version(), but equal nonzero values mean that the keys of all tables are the same too.
  [[nodiscard]] virtual std::uint64_t keys_version() const noexcept { return 0; }

 protected:
  void track_reads() noexcept { tracks_reads_ = true; }
  void set_version(std::uint64_t version) noexcept { version_ = version; }

 private:
  std::uint64_t version_ = 0;
  bool tracks_reads_ = false;
};

/// A writable View, whose reads see its own writes. The keys and values passed to it must not point
/// into the store's own memory.
class Store : public View {
 public:
  virtual void put(Table table, std::string_view key, std::string_view value) = 0;
  virtual void erase(Table table, std::string_view key) {
    erase_range(table, key, std::string{key} + '\0');
  }
  /// Erases every key from `low` up to, not including, `high`.
  virtual void erase_range(Table table, std::string_view low, std::string_view high) = 0;
  /// Asks a server to add `step` to the integer at `key`, without reading it first. Returns false
  /// if it cannot, and the caller must then read and write the value itself. Otherwise the commit
  /// stores the result in `sum`, which must stay alive until then.
  virtual bool try_increment(Table /*table*/, std::string_view /*key*/, std::int64_t /*step*/,
                             std::string& /*sum*/) {
    return false;
  }
  /// Sets the note that history records with these writes.
  virtual void annotate(std::string_view /*note*/) {}
  /// The set in which callers record which of these writes increment counters. Returns null if the
  /// store cannot have a history.
  virtual CounterSet* counters() { return nullptr; }
  /// Where $SEQUENCE records the numbers that it issues in this transaction. Returns null if other
  /// transactions can commit while this one is open. $SEQUENCE then uses a separate transaction.
  [[nodiscard]] virtual SequenceReservations* reservations() { return nullptr; }
};

/// A read-only snapshot that is cheap to release and acquire again. A new Reader has no snapshot
/// until acquire() is called.
class Reader : public View {
 public:
  /// Takes a snapshot that includes every commit so far. `long_lived` is false if only one M
  /// operation will read it, which lets a server engine skip the round trips of a transaction.
  virtual void acquire(bool long_lived) = 0;
  /// Like acquire(), for an operation that reads only the catalog. Unless `fresh`, a server engine
  /// may use its cached catalog without checking that it is current.
  virtual void acquire_catalog(bool /*fresh*/) { acquire(false); }
  virtual void release() noexcept = 0;
  /// Opens a cursor that is independent of the shared one. It must be destroyed before release().
  virtual std::unique_ptr<Cursor> open_cursor(Table table) = 0;
};

/// A stack of nested transaction levels, which starts with the outermost level open. Any thread may
/// destroy it, which rolls back all levels that are still open.
class Transaction : public Store {
 public:
  /// Opens a nested level.
  virtual void begin_nested() = 0;
  /// Commits the innermost level. That level ends even if this throws. If it is the outermost
  /// level, its writes are durable on return.
  virtual void commit() = 0;
  /// Discards the innermost level, which must not be the outermost.
  virtual void rollback() noexcept = 0;
  /// Creates the table, or empties it if it exists. `table` may be at most one more than the
  /// highest existing number.
  virtual void reset_table(Table table) = 0;
  /// Whether another writer is waiting for this one to end.
  [[nodiscard]] virtual bool contended() const { return false; }

  // The functions below must not be called while a nested level is open.

  /// Makes history record the writes so far as a separate commit. They still become durable
  /// together with the rest of the transaction.
  virtual void split_history_commit() {}
  /// Takes over the open levels of a transaction that began in another buffer. This transaction
  /// must not have any writes yet.
  virtual void adopt(WriteBuffer&& writes) = 0;
  /// Applies the writes in `batch` without copying them. The next call must be the commit, on the
  /// same thread.
  virtual void apply(const WriteBatch& batch) = 0;
  /// Commits, and begins a new transaction for this thread without releasing the writer lock.
  /// Requires Engine::can_chain().
  virtual std::unique_ptr<Transaction> commit_and_chain() { return nullptr; }
};

}  // namespace caret::storage
