#include "storage/lmdb/writer.hpp"

#include <pthread.h>

#include <algorithm>
#include <caret/error.hpp>
#include <utility>
#include <vector>

#include "storage/lmdb/status.hpp"
#include "storage/lmdb/table_cursor.hpp"

namespace caret::storage::lmdb {
namespace {

/// The open levels of a write transaction. Only the thread that began them may end them.
struct Levels {
  struct Level {
    Txn txn;
    std::size_t made_before;
    std::vector<std::unique_ptr<TableCursor>> cursors{};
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

class FileTransaction final : public Transaction {
 public:
  explicit FileTransaction(std::shared_ptr<Environment> environment) : environment_{*environment} {
    ThreadWrites& writes = ThreadWrites::mine();
    levels_->open.push_back({environment_.begin_write(), 0});
    levels_->environment = std::move(environment);
    writes.add(levels_);
    set_version(mdb_txn_id(levels_->open.back().txn.get()) - 1);
  }

  ~FileTransaction() override {
    levels_->abandoned = true;
    if (ThreadWrites* writes = ThreadWrites::find()) writes->sweep();
  }

  TableCursor& cursor(Table table) override {
    Levels::Level& level = innermost();
    if (table >= level.cursors.size()) level.cursors.resize(table + 1);
    auto& cursor = level.cursors[table];
    if (!cursor) [[unlikely]] {
      cursor = std::make_unique<TableCursor>(level.txn.get(), true, handle(table),
                                             environment_.long_table(), environment_.path());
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
    if (TableCursor& at = cursor(table); at.find(key)) at.erase();
  }

  void erase_range(Table table, std::string_view low, std::string_view high) override {
    for (TableCursor& at = cursor(table); at.seek(low) && at.key() < high;) at.erase();
  }

  void reset_table(Table table) override {
    if (table < environment_.table_end() + made_.size()) return erase_range(table, "", {&past, 1});
    MDB_dbi handle = 0;
    check(mdb_dbi_open(innermost().txn.get(), table_name(table).c_str(), MDB_CREATE, &handle),
          environment_.path());
    made_.push_back(handle);
  }

  void nest() override {
    MDB_txn* txn = nullptr;
    check(mdb_txn_begin(environment_.get(), innermost().txn.get(), 0, &txn), environment_.path());
    levels_->open.push_back({Txn{txn}, made_.size()});
    current_ = nullptr;
  }

  void commit() override {
    Txn txn = std::move(innermost().txn);
    const std::size_t made_before = innermost().made_before;
    levels_->open.pop_back();
    current_ = nullptr;
    if (levels_->open.empty()) {
      const auto environment = std::exchange(levels_->environment, nullptr);
      levels_->ended = true;
      return environment->commit(std::move(txn), made_);
    }
    const int status = mdb_txn_commit(txn.release());
    if (status != MDB_SUCCESS) made_.resize(made_before);
    check(status, environment_.path());
  }

  void rollback() noexcept override {
    if (levels_->ended) return;
    made_.resize(levels_->open.back().made_before);
    levels_->open.pop_back();
    current_ = nullptr;
    if (levels_->open.empty()) levels_->abort();
  }

  [[nodiscard]] bool contended() const override { return environment_.writers_waiting(); }

 private:
  Levels::Level& innermost() {
    if (levels_->ended)
      throw Error{Errc::command, "the transaction was rolled back when its thread ended"};
    return levels_->open.back();
  }

  [[nodiscard]] MDB_dbi handle(Table table) const {
    const Table shared = environment_.table_end();
    return table >= shared && table - shared < made_.size() ? made_[table - shared]
                                                            : environment_.handle(table);
  }

  Environment& environment_;
  std::shared_ptr<Levels> levels_ = std::make_shared<Levels>();
  std::vector<MDB_dbi> made_;  // The handles of new tables, which are ours until the commit.
  const TableCursor* current_ = nullptr;
};

}  // namespace

std::unique_ptr<Transaction> begin_transaction(std::shared_ptr<Environment> environment) {
  return std::make_unique<FileTransaction>(std::move(environment));
}

bool is_writing(const Environment& environment) noexcept {
  ThreadWrites* writes = ThreadWrites::find();
  if (writes == nullptr) return false;
  writes->sweep();
  return writes->writes_to(environment);
}

}  // namespace caret::storage::lmdb
