#include "storage/lmdb/backup.hpp"

#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <optional>

#include "storage/lmdb/pages/survey.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/writer.hpp"

namespace caret::storage::lmdb {
namespace {

/// Fills a new database with entries that come in order, which leaves every page full.
class Packer {
 public:
  Packer(const os::Draft& draft, Table end, std::size_t expected_size)
      : environment_{std::make_shared<Environment>(draft, expected_size)} {
    const std::unique_ptr<Transaction> transaction = begin_transaction(environment_);
    for (Table table = catalog_table + 1; table < end; ++table) transaction->reset_table(table);
    transaction->commit();
  }

  void copy(Table table, Cursor& from) {
    long_keys_.reset();
    for (bool more = from.seek(""); more; more = from.next()) {
      if (!txn_) txn_ = environment_->begin_write();
      append(environment_->handle(table), from.key(), from.value());
      if (pending_ > most_pending) commit();
    }
  }

  void commit() {
    long_keys_.reset();
    pending_ = 0;
    if (txn_) environment_->commit(std::move(txn_), {});
  }

 private:
  /// LMDB keeps uncommitted pages in memory.
  static constexpr std::size_t most_pending = std::size_t{32} << 20U;

  void append(MDB_dbi table, std::string_view key, std::string_view value) {
    pending_ += sizeof(pages::EntryHead) + key.size() + value.size();
    if (key.size() < stub_size) {
      MDB_val key_val = to_val(key);
      MDB_val value_val = to_val(value);
      return check(mdb_put(txn_.get(), table, &key_val, &value_val, MDB_APPEND),
                   environment_->path());
    }
    if (!long_keys_) {
      long_keys_.emplace(txn_.get(), true, table, environment_->long_table(), environment_->path());
    }
    long_keys_->put(key, value);
  }

  std::shared_ptr<Environment> environment_;
  Txn txn_;
  std::optional<TableCursor> long_keys_;
  std::size_t pending_ = 0;
};

void pack(Snapshot& snapshot, const os::Draft& draft) {
  const Table end = snapshot.table_end();
  Packer packer{draft, end, snapshot.space().used};
  for (Table table = catalog_table; table < end; ++table)
    packer.copy(table, snapshot.cursor(table));
  packer.commit();
}

/// A copy of a damaged file could lack data without showing it, and replace a good one.
void require_sound(Snapshot& snapshot, const Inspector& inspect, std::string_view path) {
  Findings findings;
  snapshot.verify(inspect, findings);
  if (findings.empty()) return;
  throw Error{Errc::damaged,
              excerpt(path) + " is damaged (" + findings.first() + "): run caret check"};
}

[[noreturn]] void refuse_in_use(std::string_view path) {
  throw Error{Errc::busy, excerpt(path) + " is in use by another program"};
}

/// Where a backup goes. Any file that it will replace is kept from being opened meanwhile.
class Destination {
 public:
  Destination(const std::filesystem::path& path, const BackupOptions& options)
      : old_{seize(path, options.overwrite)},
        draft_{old_ ? std::filesystem::path{old_->path()} : path},
        mode_{static_cast<mode_t>(options.permissions)} {}

  void write(Snapshot& snapshot) {
    pack(snapshot, draft_);
    draft_.descriptor().set_mode(mode_);
    if (old_) {
      draft_.replace();
    } else if (!draft_.publish()) {
      refuse_existing(draft_.descriptor().name());
    }
  }

 private:
  static std::unique_ptr<File> seize(const std::filesystem::path& path, bool overwrite) {
    const std::optional<os::FileStatus> status = os::status_of(path);
    if (!status) return nullptr;
    if (S_ISDIR(status->st_mode)) {
      throw Error{Errc::exists, excerpt(path.native()) + " is a folder: name a file in it"};
    }
    if (!overwrite) refuse_existing(path.native());
    auto old = std::make_unique<File>(path, File::Use::alone);
    if (old->handle().locked_by_others(0, 0) || LockFile::in_use(old->path())) {
      refuse_in_use(path.native());
    }
    return old;
  }

  [[noreturn]] static void refuse_existing(std::string_view path) {
    throw Error{Errc::exists, excerpt(path) + " already exists"};
  }

  std::unique_ptr<File> old_;
  os::Draft draft_;
  mode_t mode_;
};

}  // namespace

void backup(Environment& environment, const std::filesystem::path& to,
            const BackupOptions& options) {
  if (environment.file()->handle().is_at(to)) {
    throw Error{options.overwrite ? Errc::busy : Errc::exists,
                excerpt(to.native()) + " is the database itself"};
  }
  Destination destination{to, options};
  Snapshot snapshot{environment};
  require_sound(snapshot, {}, environment.path());
  destination.write(snapshot);
}

void compact(const std::filesystem::path& path, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::Use::alone);
  const os::Descriptor& old = file->handle();
  require_local(old);
  pages::vet(old);
  if (old.status().st_nlink > 1) {
    throw Error{Errc::command,
                excerpt(old.name()) + " has other hard links, which would keep the old contents"};
  }
  // The draft outlives the environment, so the new file's first user finds the lock file free.
  os::Draft draft{file->path()};
  Environment environment{std::move(file)};
  environment.require_writable();
  if (environment.shared()) refuse_in_use(old.name());

  Snapshot snapshot{environment};
  require_sound(snapshot, inspect, old.name());
  pack(snapshot, draft);
  if (draft.descriptor().size() >= old.size()) return;
  if (!draft.descriptor().share_like(old)) {
    throw Error{Errc::protect,
                excerpt(old.name()) +
                    " would lose its owner or group: compact it as its owner, or as root"};
  }
  // LMDB's own tools pay no heed to our locks.
  if (environment.shared() || !old.is_at(environment.path())) refuse_in_use(old.name());
  draft.replace();
}

bool remove(const std::filesystem::path& path, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::Use::alone);
  pages::vet(file->handle());
  Environment environment{std::move(file)};
  environment.require_writable();
  if (environment.shared()) refuse_in_use(path.native());
  Findings findings;
  Snapshot{environment}.verify(inspect, findings);
  if (!findings.empty()) return false;
  // In this order, whoever makes the next database of this name finds no lock file in use.
  for (const std::string& name : {LockFile::path_for(environment.path()), environment.path()}) {
    if (unlink(name.c_str()) != 0) fail(errno, name);
  }
  return true;
}

}  // namespace caret::storage::lmdb
