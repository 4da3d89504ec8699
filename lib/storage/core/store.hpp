// Numbered tables of ordered byte keys: all that the layers above know of an engine's data.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "storage/core/cursor.hpp"

namespace caret::storage {

/// Tables are numbered without gaps. One that is no longer needed is emptied and used again.
using Table = std::uint32_t;
inline constexpr Table catalog_table = 0;
inline constexpr Table last_table = 1000;
/// It stands apart, and exists only in a file whose history has been on.
inline constexpr Table history_table = last_table + 1;

class CounterSet;
class SequenceReservations;
class WriteBatch;
class WriteBuffer;

/// One consistent state of the tables. Keys are not empty.
class View {
 public:
  View() = default;
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  virtual ~View() = default;

  /// The view's own cursor on a table, wherever its last user left it.
  virtual Cursor& cursor(Table table) = 0;

  /// The value lasts until that cursor moves or the table is written.
  std::optional<std::string_view> get(Table table, std::string_view key) {
    Cursor& at = cursor(table);
    return at.find(key) ? std::optional{at.value()} : std::nullopt;
  }

  /// Says where the operation will start, and whether it looks to either side, so that a server can
  /// fetch those rows along with the catalog's generation.
  virtual void expect(std::string_view /*key*/, bool /*neighbours*/) {}

  [[nodiscard]] virtual bool has_history() { return false; }

  /// An operation on more bytes than this would hold up the commit of deferred writes.
  [[nodiscard]] virtual std::size_t largest_operation() const noexcept { return SIZE_MAX; }
  /// Whether what is read can make a transaction conflict. Reads should then use Cursor::confine().
  [[nodiscard]] bool tracks_reads() const noexcept { return tracks_reads_; }

  /// Two views of one version started from the same catalog. 0 promises nothing.
  [[nodiscard]] std::uint64_t version() const noexcept { return version_; }
  /// The same for the keys of all tables.
  [[nodiscard]] virtual std::uint64_t keys_version() const noexcept { return 0; }

 protected:
  void track_reads() noexcept { tracks_reads_ = true; }
  void set_version(std::uint64_t version) noexcept { version_ = version; }

 private:
  std::uint64_t version_ = 0;
  bool tracks_reads_ = false;
};

/// A view that can be written, and reads its own writes. Arguments must not lie in the store.
class Store : public View {
 public:
  virtual void put(Table table, std::string_view key, std::string_view value) = 0;
  virtual void erase(Table table, std::string_view key) {
    erase_range(table, key, std::string{key} + '\0');
  }
  /// Erases every key from `low` up to, not including, `high`.
  virtual void erase_range(Table table, std::string_view low, std::string_view high) = 0;
  /// Has a server add to a whole number, if it can. `sum` must last, and is filled in by the
  /// commit.
  virtual bool add(Table /*table*/, std::string_view /*key*/, std::int64_t /*step*/,
                   std::string& /*sum*/) {
    return false;
  }
  /// The note that history is to keep with these writes.
  virtual void annotate(std::string_view /*note*/) {}
  /// Where to say which of these writes raise counters. Null if the store can have no history.
  virtual CounterSet* counters() { return nullptr; }
  /// Null if another transaction can be committed while this one is open.
  [[nodiscard]] virtual SequenceReservations* reservations() { return nullptr; }
};

/// A snapshot that can be let go and taken again cheaply. It starts released.
class Reader : public View {
 public:
  /// Takes a snapshot that holds every commit so far. `lasting` is false if only one M operation
  /// will read it, so that a server can save the round trips of a transaction.
  virtual void acquire(bool lasting) = 0;
  /// For an operation that reads only the catalog. Unless `fresh`, the last that a server has shown
  /// will do.
  virtual void acquire_catalog(bool /*fresh*/) { acquire(false); }
  virtual void release() noexcept = 0;
  /// A further cursor, to be destroyed before release().
  virtual std::unique_ptr<Cursor> open_cursor(Table table) = 0;
};

/// Starts with one level open. Any thread may destroy it, which rolls back what is left.
class Transaction : public Store {
 public:
  virtual void nest() = 0;
  /// Ends the innermost level, also when it throws. The outermost is durable on return.
  virtual void commit() = 0;
  /// Ends the innermost level, which must not be the outermost.
  virtual void rollback() noexcept = 0;
  /// Makes the table exist and be empty. It is at most one past the last that exists.
  virtual void reset_table(Table table) = 0;
  /// Whether another writer is waiting for this one to end.
  [[nodiscard]] virtual bool contended() const { return false; }

  // None of these can be used while it is nested.

  /// Makes the writes so far a commit of their own in the history.
  virtual void divide() {}
  /// Takes over the levels of a transaction that began elsewhere. This one must have no writes.
  virtual void adopt(WriteBuffer&& writes) = 0;
  /// Makes the writes of a batch, without copying them. Only the commit may follow, on this thread.
  virtual void apply(const WriteBatch& batch) = 0;
  /// Commits, and begins a transaction for this thread without releasing the writer lock. Only
  /// where Engine::can_chain().
  virtual std::unique_ptr<Transaction> commit_and_chain() { return nullptr; }
};

}  // namespace caret::storage
