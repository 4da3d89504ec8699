#include "storage/lmdb/entry_store.hpp"

#include <caret/error.hpp>
#include <utility>

#include "base/scope_exit.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/drop_history.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {

EntryStore::EntryStore(Environment& environment, std::shared_ptr<WriterLock> lock, EndedBy ended_by)
    : environment_{environment},
      ended_by_{ended_by},
      lock_{std::move(lock)},
      base_{environment.base()} {
  if (!base_->free_list_error().empty()) {  // A write could reuse pages that are in use.
    throw Damage{environment_.path(), "the free list: " + base_->free_list_error(), {}, {}};
  }
  set_version(base_->meta().commit);
  if (lock_ && lock_->needs_lmdb_mutex()) start();
  registration_ = TransactionRegistration::start(&environment, [this] { release(); });
}

TableCursor<WriteCursor>& EntryStore::cursor(Table table) {
  MDB_txn* const handle = txn();
  if (table >= cursors_.size()) cursors_.resize(table + 1);
  auto& cursor = cursors_[table];
  if (!cursor) [[unlikely]] {
    cursor = std::make_unique<TableCursor<WriteCursor>>(
        [this, table, handle](bool long_keys) {
          return open(handle, long_keys ? long_table_name : name_of(table));
        },
        environment_.path());
  }
  // A write to another table can move this table's pages or those of a bucket, so the cursor's
  // position is no longer valid.
  if (&*cursor != current_) {
    cursor->invalidate();
    current_ = &*cursor;
  }
  return *cursor;
}

void EntryStore::put(Table table, std::string_view key, std::string_view value) {
  const auto block = block_sigxfsz();
  cursor(table).put(key, value);
}

void EntryStore::erase(Table table, std::string_view key) {
  const auto block = block_sigxfsz();
  if (auto& at = cursor(table); at.find(key)) at.erase();
}

void EntryStore::erase_range(Table table, std::string_view low, std::string_view high) {
  const auto block = block_sigxfsz();
  for (auto& at = cursor(table); at.seek(low) && at.key() < high;) at.erase();
}

bool EntryStore::has_history() { return base_->find_tree(name_of(history_table)).has_value(); }

SequenceFile* EntryStore::reservations() {
  check();
  reservations_ = &environment_.reservations();
  return reservations_;
}

bool EntryStore::create_table(Table table) {
  MDB_txn* const handle = txn();
  MDB_stat size{};
  lmdb::check(mdb_stat(handle, environment_.open_tree(handle, name_of(table), MDB_CREATE), &size),
              environment_.path());
  return size.ms_entries == 0 && !base_->find_tree(name_of(table));
}

void EntryStore::clear_history() {
  if (!has_history()) return;
  if (!txn_ && drop_damaged_history(environment_)) {
    earlier_base_ = std::exchange(base_, environment_.base());
    return;
  }
  MDB_txn* const handle = txn();
  current_ = nullptr;
  lmdb::check(mdb_drop(handle, environment_.open_tree(handle, name_of(history_table)), 0),
              environment_.path());
}

std::unique_ptr<Cursor> EntryStore::open_committed(Table table) {
  const std::string name = name_of(table);
  return base_->find_tree(name) ? open_entries(*base_, name) : nullptr;
}

void EntryStore::expect_commit() noexcept {
  ended_by_ = EndedBy::same_thread;
  committing_ = true;
}

void EntryStore::commit() {
  check();
  // Ending the registration calls release(), which releases the writer lock.
  const ScopeExit end_transaction{[this] { registration_->end(); }};
  if (!txn_) return;
  cursors_.clear();
  commit_to_file(*txn_);
  committed_ = true;
  if (!lock_) return;
  os::wake_all(environment_.lock_file()->readers().visible_commit);
  environment_.file()->require_in_place();
}

MDB_txn* EntryStore::txn() {
  check();
  if (!txn_) [[unlikely]]
    start();
  return txn_->get();
}

void EntryStore::start() {
  std::uint64_t number = base_->meta().commit + 1;
  if (lock_) {
    environment_.require_no_page_used_twice(*base_);
    if (needs_newly_freed_pages() && try_empty_commit(number)) ++number;
  }
  txn_.emplace(environment_, ended_by_ == EndedBy::any_thread);
  if (mdb_txn_id(txn_->get()) != number) throw_foreign_commit(environment_.path());
  if (lock_) lock_->took_lmdb_mutex();
}

/// Returns whether to make an empty commit first, because LMDB does not let a transaction reuse the
/// pages that the previous commit freed. That matters when the disk is nearly full. It also matters
/// to a large transaction when there are no other free pages, because LMDB then does not even reuse
/// the pages that the transaction itself frees.
bool EntryStore::needs_newly_freed_pages() const {
  if (!lock_->needs_lmdb_mutex() && !committing_ && !base_->has_older_free_pages()) {
    // If the file can barely grow, the test below decides instead.
    constexpr std::uint64_t min_room_to_grow = std::uint64_t{32} << 20U;
    if (environment_.room_to_grow() > min_room_to_grow) return true;
  }
  constexpr std::size_t freed_by_empty_commit = 4;
  return base_->newly_freed() > freed_by_empty_commit &&
         base_->newly_freed() * base_->page_size() > environment_.room_to_grow() / 4;
}

/// Makes a commit that changes no data. Returns false if there is no room for it. base_ stays
/// readable, because its pages are not reused until the commit after this transaction's own.
bool EntryStore::try_empty_commit(std::uint64_t number) try {
  WriteTxn txn{environment_, /*use_owner_thread=*/false};
  if (mdb_txn_id(txn.get()) != number) throw_foreign_commit(environment_.path());
  open(txn.get(), format_table_name).put(format_key, std::to_string(environment_.format()));
  commit_to_file(txn);
  return true;
} catch (const Error& error) {
  if (error.code() == Errc::commit_unknown) throw Error{Errc::io, std::string{error.detail()}};
  if (error.code() != Errc::file_full) throw;
  return false;
}

void EntryStore::commit_to_file(WriteTxn& txn) {
  if (!lock_) return lmdb::check(txn.commit(), environment_.path());
  const std::uint64_t number = mdb_txn_id(txn.get());
  const pages::Meta overwritten = environment_.mapped_meta(number);
  const int status = txn.commit();
  if (status != MDB_SUCCESS) environment_.restore_meta(overwritten);
  try {
    lmdb::check(status, environment_.path());
  } catch (const Error& error) {
    const std::string cause{error.detail()};
    if (environment_.newest_commit() == number) {
      throw Error{Errc::commit_unknown,
                  cause +
                      ". The commit could be neither synced nor rolled back: open the "
                      "database again to see whether it has taken effect"};
    }
    // A negative status is LMDB's own code for a full map, and not an errno for a full disk.
    if (error.code() != Errc::file_full || status < 0) throw;
    throw Error{Errc::file_full, cause +
                                     ". Even a KILL needs a little room: free some, or back the "
                                     "database up to another disk"};
  }
}

void EntryStore::release() noexcept {
  const bool failed = txn_ && !committed_;
  cursors_.clear();
  txn_.reset();
  if (reservations_ != nullptr) reservations_->transaction_ended(committed_);
  try {
    if (failed && lock_) environment_.trim();
  } catch (const Error&) {  // The next writer tries again.
  }
  lock_.reset();
}

/// Any write can raise SIGXFSZ, because LMDB spills dirty pages before the commit once it has many.
std::optional<os::SizeSignalBlock> EntryStore::block_sigxfsz() const noexcept {
  if (!size_limited_) return std::nullopt;
  return std::optional<os::SizeSignalBlock>{std::in_place};
}

std::string EntryStore::name_of(Table table) const {
  return table_name(table, environment_.format());
}

/// Format 1 gets no validator, which would be too slow with an entry for each node.
WriteCursor EntryStore::open(MDB_txn* txn, const std::string& name) {
  std::optional<pages::TreeCursor> validator;
  if (environment_.format() > 1 && base_->find_tree(name)) {
    validator.emplace(*base_, base_->tree(name), &validated_);
  }
  return {txn, environment_.open_tree(txn, name), environment_.path(), std::move(validator),
          [this]() -> const pages::Ownership& {
            return ownership_ ? *ownership_ : ownership_.emplace(*base_);
          }};
}

}  // namespace caret::storage::lmdb
