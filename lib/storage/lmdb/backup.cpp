#include "storage/lmdb/backup.hpp"

#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <numeric>
#include <optional>

#include "base/remedy.hpp"
#include "storage/core/format.hpp"
#include "storage/history/past.hpp"
#include "storage/lmdb/file_transaction.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "system/access.hpp"

namespace caret::storage::lmdb {
namespace {

/// Copies `view` into a new database in key order, which leaves every page full.
void pack(Snapshot& snapshot, View& view, const os::TempFile& temp_file, int format) {
  constexpr std::size_t max_pending_bytes =
      std::size_t{32}  // LMDB keeps uncommitted pages in memory, so commit
                       // after this many bytes.
      << 20U;
  constexpr std::size_t entry_overhead = 10;
  Environment environment{temp_file, format, snapshot.space().used};
  std::unique_ptr<Transaction> copy = begin_in_temp_file(environment, /*first=*/true);
  std::size_t pending = 0;
  std::vector<Table> tables(snapshot.table_end());
  std::iota(tables.begin(), tables.end(), catalog_table);
  // The history's state record is the very last key to be copied, so the copying is not logged.
  if (view.has_history()) tables.push_back(history_table);
  for (const Table table : tables) {
    if (table != catalog_table) copy->reset_table(table);
    Cursor& from = view.cursor(table);
    for (bool more = from.seek(""); more; more = from.next()) {
      if (table == catalog_table && from.key() == format_key) continue;
      copy->put(table, from.key(), from.value());
      pending += entry_overhead + from.key().size() + from.value().size();
      if (pending < max_pending_bytes) continue;
      std::exchange(copy, nullptr)->commit();
      copy = begin_in_temp_file(environment, /*first=*/false);
      pending = 0;
    }
  }
  copy->commit();
}

/// A copy of a damaged file could silently lack data, and could replace a good backup.
void require_intact(Snapshot& snapshot, const Inspector& inspect, std::string_view path) {
  Findings findings;
  snapshot.verify(inspect, findings);
  if (findings.empty()) return;
  throw RemediableError{Errc::damaged, excerpt(path) + " is damaged (" + findings.first() + ')',
                        findings.remedy()};
}

[[noreturn]] void throw_in_use(std::string_view path) {
  throw Error{Errc::busy, excerpt(path) + " is in use by another program"};
}

[[noreturn]] void throw_would_change_owner(const os::Descriptor& file) {
  throw Error{
      Errc::protect,
      excerpt(file.name()) + " would lose its owner or group: do this as its owner, or as root"};
}

void inherit_permissions(const os::Descriptor& old, const os::TempFile& temp_file) {
  if (!os::copy_permissions(old, temp_file.descriptor())) throw_would_change_owner(old);
  // copy_permissions() always lets the owner read and write, so restore the old owner bits.
  const mode_t mode = temp_file.descriptor().status().st_mode;
  temp_file.descriptor().set_mode((mode & (S_IRWXG | S_IRWXO)) | (old.status().st_mode & S_IRWXU));
}

/// The target of a backup. If it replaces an existing file, that file is locked so that it cannot
/// be opened meanwhile.
class Destination {
 public:
  Destination(const std::filesystem::path& path, const BackupOptions& options)
      : old_{lock_existing(path, options.overwrite)},
        temp_file_{old_ ? std::filesystem::path{old_->path()} : path},
        mode_{static_cast<mode_t>(options.permissions)} {}

  void write(Snapshot& snapshot, View& view, int format) {
    pack(snapshot, view, temp_file_, format);
    if (old_) inherit_permissions(old_->handle(), temp_file_);
    if (!old_ || mode_ != static_cast<mode_t>(BackupOptions{}.permissions)) {
      temp_file_.descriptor().set_mode(mode_);
    }
    if (old_) {
      temp_file_.replace();
    } else if (!temp_file_.publish()) {
      throw_already_exists(temp_file_.descriptor().name());
    }
  }

 private:
  static std::unique_ptr<File> lock_existing(const std::filesystem::path& path, bool overwrite) {
    const std::optional<os::FileStatus> status = os::status_of(path);
    if (!status) return nullptr;
    if (S_ISDIR(status->st_mode)) {
      throw Error{Errc::exists, excerpt(path.native()) + " is a folder: name a file in it"};
    }
    if (!overwrite) throw_already_exists(path.native());
    auto old = std::make_unique<File>(path, File::OpenMode::exclusive);
    if (old->handle().locked_by_others(0, 0) || LockFile::in_use(old->path())) {
      throw_in_use(path.native());
    }
    return old;
  }

  [[noreturn]] static void throw_already_exists(std::string_view path) {
    throw RemediableError{Errc::exists, excerpt(path) + " already exists", Remedy::overwrite};
  }

  std::unique_ptr<File> old_;
  os::TempFile temp_file_;
  mode_t mode_;
};

}  // namespace

void backup(Environment& environment, const std::filesystem::path& to, const BackupOptions& options,
            std::optional<std::uint64_t> as_of) {
  if (environment.file()->handle().is_at(to)) {
    throw Error{options.overwrite ? Errc::busy : Errc::exists,
                excerpt(to.native()) + " is the database itself"};
  }
  Destination destination{to, options};
  const auto snapshot = std::make_shared<Snapshot>(environment);
  snapshot->acquire(/*long_lived=*/false);
  require_intact(*snapshot, {}, environment.path());
  const std::shared_ptr<Reader> view = as_of ? history::as_of(snapshot, *as_of) : snapshot;
  destination.write(*snapshot, *view, environment.format());
}

void check_backup_target(const std::filesystem::path& to, const BackupOptions& options) {
  const Destination discarded{to, options};
}

bool repack(const std::filesystem::path& path, RepackGoal goal, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::OpenMode::exclusive);
  const os::Descriptor& old = file->handle();
  require_local(old);
  validate_before_open(*file);
  if (old.status().st_nlink > 1) {
    throw Error{Errc::command,
                excerpt(old.name()) + " has other hard links, which would keep the old contents"};
  }
  // The temp file outlives the environment, so that the lock file is free by the time another
  // process can open the new file.
  os::TempFile temp_file{file->path()};
  Environment environment{std::move(file)};
  environment.require_writable();
  environment.lock_file()->keep();
  if (environment.shared()) throw_in_use(old.name());
  if (goal == RepackGoal::upgrade && environment.format() == newest_format) return false;

  Snapshot snapshot{environment};
  snapshot.acquire(/*long_lived=*/false);
  require_intact(snapshot, inspect, old.name());
  pack(snapshot, snapshot, temp_file,
       goal == RepackGoal::upgrade ? newest_format : environment.format());
  // With history, replace the file even if the copy is no smaller, because free pages may still
  // hold history that the user has asked to forget.
  if (goal == RepackGoal::shrink && temp_file.descriptor().size() >= old.size() &&
      !snapshot.has_history())
    return false;
  inherit_permissions(old, temp_file);
  const os::FileStatus created = temp_file.descriptor().status();
  if (created.st_uid != old.status().st_uid || created.st_gid != old.status().st_gid)
    throw_would_change_owner(old);
  // Check again, because LMDB's own tools ignore CaretDB's locks.
  if (environment.shared() || !old.is_at(environment.path())) throw_in_use(old.name());
  temp_file.replace();
  return true;
}

bool remove(const std::filesystem::path& path, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::OpenMode::exclusive);
  validate_before_open(*file);
  Environment environment{std::move(file)};
  environment.require_writable();
  if (environment.shared()) throw_in_use(path.native());
  Findings findings;
  Snapshot snapshot{environment};
  snapshot.acquire(/*long_lived=*/false);
  snapshot.verify(inspect, findings);
  if (!findings.empty()) return false;
  unlink(SequenceFile::path_for(environment.path()).c_str());
  // Remove the lock file first, so that a new database of this name never finds it still in use.
  for (const std::string& name : {LockFile::path_for(environment.path()), environment.path()}) {
    if (unlink(name.c_str()) != 0) fail(errno, name);
  }
  return true;
}

}  // namespace caret::storage::lmdb
