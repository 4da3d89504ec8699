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

/// Fills a new database in the order of its keys, which leaves every page full.
void pack(Snapshot& snapshot, View& view, const os::TempFile& draft, int format) {
  constexpr std::size_t most_pending = std::size_t{32} << 20U;  // Uncommitted pages are in memory.
  constexpr std::size_t entry_overhead = 10;
  Environment environment{draft, format, snapshot.space().used};
  std::unique_ptr<Transaction> copy = begin_in_draft(environment, true);
  std::size_t pending = 0;
  std::vector<Table> tables(snapshot.table_end());
  std::iota(tables.begin(), tables.end(), catalog_table);
  // Its state comes last of all, so the copying itself is not logged.
  if (view.has_history()) tables.push_back(history_table);
  for (const Table table : tables) {
    if (table != catalog_table) copy->reset_table(table);
    Cursor& from = view.cursor(table);
    for (bool more = from.seek(""); more; more = from.next()) {
      if (table == catalog_table && from.key() == format_key) continue;
      copy->put(table, from.key(), from.value());
      pending += entry_overhead + from.key().size() + from.value().size();
      if (pending < most_pending) continue;
      std::exchange(copy, nullptr)->commit();
      copy = begin_in_draft(environment, false);
      pending = 0;
    }
  }
  copy->commit();
}

/// A copy of a damaged file could lack data without showing it, and replace a good one.
void require_sound(Snapshot& snapshot, const Inspector& inspect, std::string_view path) {
  Findings findings;
  snapshot.verify(inspect, findings);
  if (findings.empty()) return;
  throw RemediableError{Errc::damaged, excerpt(path) + " is damaged (" + findings.first() + ')',
                        findings.remedy()};
}

[[noreturn]] void refuse_in_use(std::string_view path) {
  throw Error{Errc::busy, excerpt(path) + " is in use by another program"};
}

[[noreturn]] void refuse_to_disown(const os::Descriptor& file) {
  throw Error{
      Errc::protect,
      excerpt(file.name()) + " would lose its owner or group: do this as its owner, or as root"};
}

void take_place_of(const os::Descriptor& old, const os::TempFile& draft) {
  if (!os::copy_permissions(old, draft.descriptor())) refuse_to_disown(old);
  const mode_t mode = draft.descriptor().status().st_mode;
  draft.descriptor().set_mode((mode & (S_IRWXG | S_IRWXO)) | (old.status().st_mode & S_IRWXU));
}

/// Where a backup goes. Any file that it will replace is kept from being opened meanwhile.
class Destination {
 public:
  Destination(const std::filesystem::path& path, const BackupOptions& options)
      : old_{seize(path, options.overwrite)},
        draft_{old_ ? std::filesystem::path{old_->path()} : path},
        mode_{static_cast<mode_t>(options.permissions)} {}

  void write(Snapshot& snapshot, View& view, int format) {
    pack(snapshot, view, draft_, format);
    if (old_) take_place_of(old_->handle(), draft_);
    if (!old_ || mode_ != static_cast<mode_t>(BackupOptions{}.permissions)) {
      draft_.descriptor().set_mode(mode_);
    }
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
    throw RemediableError{Errc::exists, excerpt(path) + " already exists", Remedy::overwrite};
  }

  std::unique_ptr<File> old_;
  os::TempFile draft_;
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
  snapshot->acquire(false);
  require_sound(*snapshot, {}, environment.path());
  const std::shared_ptr<Reader> view = as_of ? history::as_of(snapshot, *as_of) : snapshot;
  destination.write(*snapshot, *view, environment.format());
}

bool repack(const std::filesystem::path& path, Aim aim, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::Use::alone);
  const os::Descriptor& old = file->handle();
  require_local(old);
  vet(*file);
  if (old.status().st_nlink > 1) {
    throw Error{Errc::command,
                excerpt(old.name()) + " has other hard links, which would keep the old contents"};
  }
  // The draft outlives the environment, so the new file's first user finds the lock file free.
  os::TempFile draft{file->path()};
  Environment environment{std::move(file)};
  environment.require_writable();
  environment.lock_file()->keep();
  if (environment.shared()) refuse_in_use(old.name());
  if (aim == Aim::upgrade && environment.format() == newest_format) return false;

  Snapshot snapshot{environment};
  snapshot.acquire(false);
  require_sound(snapshot, inspect, old.name());
  pack(snapshot, snapshot, draft, aim == Aim::upgrade ? newest_format : environment.format());
  // Free pages may hold what history has been told to forget.
  if (aim == Aim::shrink && draft.descriptor().size() >= old.size() && !snapshot.has_history())
    return false;
  take_place_of(old, draft);
  const os::FileStatus made = draft.descriptor().status();
  if (made.st_uid != old.status().st_uid || made.st_gid != old.status().st_gid)
    refuse_to_disown(old);
  // LMDB's own tools pay no heed to our locks.
  if (environment.shared() || !old.is_at(environment.path())) refuse_in_use(old.name());
  draft.replace();
  return true;
}

bool remove(const std::filesystem::path& path, const Inspector& inspect) {
  auto file = std::make_unique<File>(path, File::Use::alone);
  vet(*file);
  Environment environment{std::move(file)};
  environment.require_writable();
  if (environment.shared()) refuse_in_use(path.native());
  Findings findings;
  Snapshot snapshot{environment};
  snapshot.acquire(false);
  snapshot.verify(inspect, findings);
  if (!findings.empty()) return false;
  unlink(SequenceFile::path_for(environment.path()).c_str());
  // In this order, whoever makes the next database of this name finds no lock file in use.
  for (const std::string& name : {LockFile::path_for(environment.path()), environment.path()}) {
    if (unlink(name.c_str()) != 0) fail(errno, name);
  }
  return true;
}

}  // namespace caret::storage::lmdb
