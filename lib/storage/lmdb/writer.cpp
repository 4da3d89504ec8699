#include "storage/lmdb/writer.hpp"

#include <pthread.h>

#include <algorithm>
#include <caret/error.hpp>
#include <utility>
#include <vector>

#include "storage/core/format.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/table_cursor.hpp"
#include "storage/lmdb/write_cursor.hpp"
#include "storage/runs/transaction.hpp"

namespace caret::storage::lmdb {
namespace {

using Entries = TableCursor<WriteCursor>;

/// The open levels of a write transaction. Only the thread that began them may end them.
struct Levels {
  struct Level {
    Txn txn;
    std::vector<std::unique_ptr<Entries>> cursors{};
  };

  void abort() noexcept {
    while (!open.empty()) open.pop_back();
    ended = true;
    environment.reset();
  }

  std::shared_ptr<Environment> environment;
  std::vector<Level> open{};
  std::atomic<bool> ended{false};
  std::atomic<bool> abandoned{false};  // Its owner was destroyed on another thread.
};

/// Each thread keeps hold of its open transactions, so that it can end those that nobody else
/// may. A thread that died holding LMDB's writer mutex would put the whole process out of action.
class ThreadWrites {
 public:
  static ThreadWrites* find() noexcept {
    return static_cast<ThreadWrites*>(pthread_getspecific(key()));
  }
  static ThreadWrites& mine() {
    if (find() == nullptr) pthread_setspecific(key(), new ThreadWrites);
    return *find();
  }

  void add(std::shared_ptr<Levels> levels) { all_.push_back(std::move(levels)); }
  [[nodiscard]] bool writes_to(const Environment& environment) const noexcept {
    return std::any_of(all_.begin(), all_.end(),
                       [&](const auto& one) { return one->environment.get() == &environment; });
  }
  /// Ends what has been abandoned, or everything, and forgets what has ended.
  void sweep(bool everything = false) noexcept {
    for (const auto& one : all_) {
      const bool ours = one->environment && !one->environment->origin().inherited();
      if (ours && (everything || one->abandoned)) one->abort();
    }
    std::erase_if(all_, [](const auto& one) { return one->ended.load(); });
  }

 private:
  // Not thread_local, whose destructor would run before those of static Contexts.
  static pthread_key_t key() noexcept {
    static const pthread_key_t key = [] {
      pthread_key_t made{};
      pthread_key_create(&made, [](void* pointer) {
        auto* writes = static_cast<ThreadWrites*>(pointer);
        writes->sweep(true);
        if (writes->all_.empty()) delete writes;  // What a fork() left us must never be ended.
      });
      return made;
    }();
    return key;
  }

  std::vector<std::shared_ptr<Levels>> all_;
};

class FileTransaction final : public runs::Backing {
 public:
  explicit FileTransaction(std::shared_ptr<Environment> environment) : environment_{*environment} {
    ThreadWrites& writes = ThreadWrites::mine();
    levels_->open.push_back({environment_.begin_write()});
    base_ = environment_.base_of(levels_->open.back().txn.get());
    if (!base_->free_list_fault().empty()) {  // A write would take pages that are in use.
      throw Damage{environment_.path(), "the free list, " + base_->free_list_fault(), {}, {}};
    }
    levels_->environment = std::move(environment);
    writes.add(levels_);
    set_version(base_->meta().commit);
  }

  ~FileTransaction() override {
    levels_->abandoned = true;
    if (ThreadWrites* writes = ThreadWrites::find()) writes->sweep();
  }

  Entries& cursor(Table table) override {
    Levels::Level& level = innermost();
    if (table >= level.cursors.size()) level.cursors.resize(table + 1);
    auto& cursor = level.cursors[table];
    if (!cursor) [[unlikely]] {
      cursor = std::make_unique<Entries>(
          [this, table, txn = level.txn.get()](bool long_keys) {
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
    cursor(table).put(key, value);
  }

  void erase(Table table, std::string_view key) override {
    if (Entries& at = cursor(table); at.find(key)) at.erase();
  }

  void erase_range(Table table, std::string_view low, std::string_view high) override {
    for (Entries& at = cursor(table); at.seek(low) && at.key() < high;) at.erase();
  }

  void reset_table(Table table) override {
    create_table(table);
    erase_range(table, "", end_of_keys);
  }

  bool create_table(Table table) override {
    MDB_txn* const txn = innermost().txn.get();
    MDB_stat size{};
    lmdb::check(mdb_stat(txn, environment_.open_tree(txn, name_of(table), MDB_CREATE), &size),
                environment_.path());
    return size.ms_entries == 0 && !base_->find_tree(name_of(table));
  }

  std::unique_ptr<Cursor> open_committed(Table table) override {
    const std::string name = name_of(table);
    return base_->find_tree(name) ? open_entries(*base_, name) : nullptr;
  }

  void nest() override {
    MDB_txn* txn = nullptr;
    lmdb::check(mdb_txn_begin(environment_.get(), innermost().txn.get(), 0, &txn),
                environment_.path());
    levels_->open.push_back({Txn{txn}});
    current_ = nullptr;
  }

  void commit() override {
    Txn txn = std::move(innermost().txn);
    levels_->open.pop_back();
    current_ = nullptr;
    std::shared_ptr<Environment> kept;
    if (levels_->open.empty()) {
      kept = std::exchange(levels_->environment, nullptr);
      levels_->ended = true;
    }
    lmdb::check(mdb_txn_commit(txn.release()), environment_.path());
  }

  void rollback() noexcept override {
    if (levels_->ended) return;
    levels_->open.pop_back();
    current_ = nullptr;
    if (levels_->open.empty()) levels_->abort();
  }

  void check() const override {
    if (levels_->ended) [[unlikely]]
      throw Error{Errc::command, "the transaction was rolled back when its thread ended"};
  }

  [[nodiscard]] bool contended() const override { return environment_.writers_waiting(); }

 private:
  Levels::Level& innermost() {
    check();
    return levels_->open.back();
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
    return {txn, environment_.open_tree(txn, name), environment_.path(), std::move(scout)};
  }

  Environment& environment_;
  std::shared_ptr<Levels> levels_ = std::make_shared<Levels>();
  std::shared_ptr<const pages::Commit> base_;
  pages::PageSet vetted_;
  const Entries* current_ = nullptr;
};

}  // namespace

std::unique_ptr<Transaction> begin_transaction(std::shared_ptr<Environment> environment) {
  const Environment& kept = *environment;
  auto entries = std::make_unique<FileTransaction>(std::move(environment));
  if (kept.format() == 1) return entries;
  return runs::pack_into_runs(std::move(entries), kept.path());
}

std::unique_ptr<Transaction> begin_first_transaction(std::shared_ptr<Environment> environment) {
  const std::string format = std::to_string(environment->format());
  std::unique_ptr<Transaction> transaction = begin_transaction(std::move(environment));
  transaction->reset_table(catalog_table);
  transaction->put(catalog_table, format_key, format);
  return transaction;
}

bool is_writing(const Environment& environment) noexcept {
  ThreadWrites* writes = ThreadWrites::find();
  if (writes == nullptr) return false;
  writes->sweep();
  return writes->writes_to(environment);
}

}  // namespace caret::storage::lmdb
