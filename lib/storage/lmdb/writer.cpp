#include "storage/lmdb/writer.hpp"

#include <sys/resource.h>

#include <caret/error.hpp>
#include <utility>
#include <vector>

#include "storage/core/format.hpp"
#include "storage/core/thread_writes.hpp"
#include "storage/lmdb/drop_history.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/table_cursor.hpp"
#include "storage/lmdb/turn.hpp"
#include "storage/lmdb/write_cursor.hpp"
#include "storage/lmdb/write_txn.hpp"
#include "storage/runs/transaction.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

using Entries = TableCursor<WriteCursor>;

class FileTransaction final : public runs::Backing {
 public:
  /// A draft has no `wait`.
  FileTransaction(Environment& environment, Wait* wait, Span span)
      : environment_{environment}, span_{span} {
    if (wait != nullptr) turn_.emplace(environment, *wait);
    base_ = environment_.base();
    if (!base_->free_list_fault().empty()) {  // A write could take pages that are in use.
      throw Damage{environment_.path(), "the free list, " + base_->free_list_fault(), {}, {}};
    }
    set_version(base_->meta().commit);
    // Format 2 gathers its writes in memory, and mostly needs LMDB only to commit them.
    if (environment_.format() == 1) start();
    open_ = OpenWrite::start(&environment, [this] { release(); });
  }
  FileTransaction(const FileTransaction&) = delete;
  FileTransaction& operator=(const FileTransaction&) = delete;
  ~FileTransaction() override { open_->end(); }

  Entries& cursor(Table table) override {
    Level& level = innermost();
    if (table >= level.cursors.size()) level.cursors.resize(table + 1);
    auto& cursor = level.cursors[table];
    if (!cursor) [[unlikely]] {
      cursor = std::make_unique<Entries>(
          [this, table, txn = level.txn](bool long_keys) {
            return open(txn, long_keys ? long_table_name : name_of(table));
          },
          environment_.path());
    }
    // Even another table's write can move this one's pages, or a bucket's.
    if (&*cursor != current_) {
      cursor->leave();
      current_ = &*cursor;
    }
    return *cursor;
  }

  void put(Table table, std::string_view key, std::string_view value) override {
    const auto block = block_size_signal();
    cursor(table).put(key, value);
  }

  void erase(Table table, std::string_view key) override {
    const auto block = block_size_signal();
    if (Entries& at = cursor(table); at.find(key)) at.erase();
  }

  void erase_range(Table table, std::string_view low, std::string_view high) override {
    const auto block = block_size_signal();
    for (Entries& at = cursor(table); at.seek(low) && at.key() < high;) at.erase();
  }

  void reset_table(Table table) override {
    create_table(table);
    erase_range(table, "", end_of_keys);
  }

  bool create_table(Table table) override {
    MDB_txn* const txn = innermost().txn;
    MDB_stat size{};
    lmdb::check(mdb_stat(txn, environment_.open_tree(txn, name_of(table), MDB_CREATE), &size),
                environment_.path());
    return size.ms_entries == 0 && !base_->find_tree(name_of(table));
  }

  void clear_history() override {
    if (!has_history()) return;
    if (!outermost_ && drop_damaged_history(environment_)) {
      earlier_base_ = std::exchange(base_, environment_.base());
      set_version(base_->meta().commit);
      return;
    }
    MDB_txn* const txn = innermost().txn;
    current_ = nullptr;
    lmdb::check(mdb_drop(txn, environment_.open_tree(txn, name_of(history_table)), 0),
                environment_.path());
  }

  std::unique_ptr<Cursor> open_committed(Table table) override {
    const std::string name = name_of(table);
    return base_->find_tree(name) ? open_entries(*base_, name) : nullptr;
  }

  [[nodiscard]] bool has_history() override {
    return base_->find_tree(name_of(history_table)).has_value();
  }

  void nest() override {
    MDB_txn* const parent = innermost().txn;
    MDB_txn* txn = nullptr;
    lmdb::check(mdb_txn_begin(mdb_txn_env(parent), parent, 0, &txn), environment_.path());
    levels_.push_back({txn, Txn{txn}});
    current_ = nullptr;
  }

  void expect_commit() noexcept override {
    span_ = Span::one_call;
    committing_ = true;
  }

  void commit() override {
    check();
    current_ = nullptr;
    if (levels_.size() > 1) {
      Txn inner = std::move(levels_.back().inner);
      levels_.pop_back();
      return lmdb::check(mdb_txn_commit(inner.release()), environment_.path());
    }
    const std::shared_ptr<void> ending{nullptr, [this](void* /*null*/) { open_->end(); }};
    if (!outermost_) return;
    levels_.clear();
    commit_to_file(*outermost_);
    committed_ = true;
    if (!turn_) return;
    os::wake_all(environment_.lock_file()->readers().visible_commit);
    environment_.file()->require_in_place();
  }

  void rollback() noexcept override {
    current_ = nullptr;
    if (open_->ended()) return;
    levels_.size() > 1 ? levels_.pop_back() : open_->end();
  }

  void check() const override {
    if (open_->ended()) [[unlikely]]
      throw Error{Errc::command, "the transaction was rolled back when its thread ended"};
  }

  [[nodiscard]] bool contended() const override { return turn_->contended(); }

  [[nodiscard]] Pledges* pledges() override {
    check();
    return pledges_ = &environment_.pledges();
  }

 private:
  struct Level {
    MDB_txn* txn;
    Txn inner{};  // The same, unless it is the outermost.
    std::vector<std::unique_ptr<Entries>> cursors{};
  };

  void start() {
    std::uint64_t number = base_->meta().commit + 1;
    if (turn_) {
      environment_.require_single_owners(*base_);
      if (needs_newly_freed_pages() && try_empty_commit(number)) ++number;
    }
    outermost_.emplace(environment_, span_ == Span::open);
    if (mdb_txn_id(outermost_->get()) != number) refuse_foreign_commit(environment_.path());
    levels_.push_back({outermost_->get()});
    if (turn_) turn_->admit_release_1();
  }

  /// LMDB does not let a transaction reuse the pages that the last commit freed. That matters when
  /// the disk is nearly full. It also matters to a large transaction when there are no other free
  /// pages, since LMDB then does not reuse even those that the transaction itself has freed.
  [[nodiscard]] bool needs_newly_freed_pages() const {
    if (environment_.format() > 1 && !committing_ && !base_->has_older_free_pages()) {
      constexpr std::uint64_t room_for_a_second_merge = std::uint64_t{32} << 20U;
      if (environment_.room_to_grow() > room_for_a_second_merge) return true;
    }
    constexpr std::size_t freed_by_empty_commit = 4;
    return base_->newly_freed() > freed_by_empty_commit &&
           base_->newly_freed() * base_->page_size() > environment_.room_to_grow() / 4;
  }

  /// The pages of base_ stay as they are until the commit after ours, so it can still be read.
  bool try_empty_commit(std::uint64_t number) try {
    WriteTxn txn{environment_, false};
    if (mdb_txn_id(txn.get()) != number) refuse_foreign_commit(environment_.path());
    open(txn.get(), catalog_name).put(format_key, std::to_string(environment_.format()));
    commit_to_file(txn);
    return true;
  } catch (const Error& error) {
    if (error.code() == Errc::commit_unknown) throw Error{Errc::io, std::string{error.detail()}};
    if (error.code() != Errc::file_full) throw;
    return false;
  }

  Level& innermost() {
    check();
    if (levels_.empty()) [[unlikely]]
      start();
    return levels_.back();
  }

  void release() noexcept {
    const bool failed = outermost_ && !committed_;
    while (!levels_.empty()) levels_.pop_back();
    outermost_.reset();
    if (pledges_ != nullptr) pledges_->transaction_ended(committed_);
    try {
      if (failed && turn_) environment_.trim();
    } catch (const Error&) {  // The next writer tries again.
    }
    turn_.reset();
  }

  void commit_to_file(WriteTxn& txn) {
    if (!turn_) return lmdb::check(txn.commit(), environment_.path());
    const std::uint64_t number = mdb_txn_id(txn.get());
    const pages::Meta overwritten = environment_.mapped_meta(number);
    const int status = txn.commit();
    if (status != MDB_SUCCESS) environment_.restore_header(overwritten);
    try {
      lmdb::check(status, environment_.path());
    } catch (const Error& error) {
      const std::string cause{error.detail()};
      if (environment_.newest_commit() == number) {
        throw Error{Errc::commit_unknown,
                    cause +
                        ". The commit could be neither synced nor taken back: open the "
                        "database again to see whether it has taken effect"};
      }
      if (error.code() != Errc::file_full || status < 0) throw;
      throw Error{Errc::file_full, cause +
                                       ". Even a KILL needs a little room: make some, or move the "
                                       "database with caret backup"};
    }
  }

  /// LMDB writes pages out before the commit, once it has many.
  [[nodiscard]] std::optional<os::SizeSignalBlock> block_size_signal() const noexcept {
    if (!size_limited_) return std::nullopt;
    return std::optional<os::SizeSignalBlock>{std::in_place};
  }

  [[nodiscard]] std::string name_of(Table table) const {
    return table_name(table, environment_.format());
  }

  /// Format 1 has an entry for each node, which is too many for a scout.
  WriteCursor open(MDB_txn* txn, const std::string& name) {
    std::optional<pages::TreeCursor> scout;
    if (environment_.format() > 1 && base_->find_tree(name)) {
      scout.emplace(*base_, base_->tree(name), &vetted_);
    }
    return {txn, environment_.open_tree(txn, name), environment_.path(), std::move(scout),
            [this]() -> const pages::Ownership& {
              return ownership_ ? *ownership_ : ownership_.emplace(*base_);
            }};
  }

  Environment& environment_;
  Span span_;
  std::optional<Turn> turn_;
  std::optional<WriteTxn> outermost_;
  std::shared_ptr<const pages::Commit> base_;
  std::shared_ptr<const pages::Commit> earlier_base_;  // Cursors may still refer to it.
  pages::PageSet vetted_;
  std::optional<pages::Ownership> ownership_;
  std::vector<Level> levels_;
  const Entries* current_ = nullptr;
  Pledges* pledges_ = nullptr;
  bool size_limited_ = os::file_size_limit() != RLIM_INFINITY;
  bool committing_ = false;
  bool committed_ = false;
  std::shared_ptr<OpenWrite> open_;
};

std::unique_ptr<Transaction> begin(Environment& environment, Wait* wait, Span span) {
  auto entries = std::make_unique<FileTransaction>(environment, wait, span);
  if (environment.format() == 1) return entries;
  return runs::pack_into_runs(std::move(entries), environment.path());
}

}  // namespace

std::unique_ptr<Transaction> begin_transaction(Environment& environment, Wait& wait, Span span) {
  return begin(environment, &wait, span);
}

std::unique_ptr<Transaction> begin_in_draft(Environment& environment, bool first) {
  std::unique_ptr<Transaction> transaction = begin(environment, nullptr, Span::one_call);
  if (first) {
    transaction->reset_table(catalog_table);
    transaction->put(catalog_table, format_key, std::to_string(environment.format()));
  }
  return transaction;
}

}  // namespace caret::storage::lmdb
