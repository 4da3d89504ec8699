#include "storage/lmdb/environment.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <cstdio>

#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;

bool can_reserve(std::size_t bytes) {
  void* range = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return range != MAP_FAILED && munmap(range, bytes) == 0;
}

/// A map cannot be moved while it is in use, so reserve more than the disk could ever hold: it
/// costs only address space. Where that is short, leave the program at least as much as we take.
std::size_t map_size(const os::Descriptor& file, std::size_t used) {
  struct statvfs disk {};
  if (fstatvfs(file.get(), &disk) != 0) fail(errno, file.name());
  std::size_t room =
      std::clamp<std::size_t>(disk.f_blocks * disk.f_frsize * 2, mebibyte << 18U, mebibyte << 25U);
  while (room > mebibyte && !can_reserve(used + room * 2)) room -= room / 4;
  return (used + room) / mebibyte * mebibyte;
}

/// LMDB is about to abort the process, over a page that makes no sense.
void explain_abort(MDB_env* env, const char* /*assertion*/) {
  const auto* environment = static_cast<const Environment*>(mdb_env_get_userctx(env));
  static_cast<void>(std::fprintf(stderr, "<DATABASE> %s seems to be damaged: run caret check\n",
                                 excerpt(environment->path()).c_str()));
}

}  // namespace

Environment::Environment(std::unique_ptr<File> file)
    : file_{std::move(file)},
      path_{file_->path()},
      lock_file_{std::in_place, file_->handle(), path_, file_->writable()} {
  const unsigned access = file_->writable() ? 0U : MDB_RDONLY;
  map(path_, file_->handle(), file_->handle().size(),
      registers_readers() ? access : MDB_RDONLY | MDB_NOLOCK);
  free_dead_readers();
  open_fixed_tables();
  lock_file_->admit_others();
  open_tables();
}

Environment::Environment(const os::Draft& draft, std::size_t expected_size)
    : path_{draft.descriptor().name()} {
  map(draft.path(), draft.descriptor(), expected_size, MDB_NOLOCK);
  MDB_txn* raw = nullptr;
  check(mdb_txn_begin(get(), nullptr, 0, &raw), path_);
  Txn txn{raw};
  MDB_dbi catalog = 0;
  check(mdb_dbi_open(raw, nullptr, 0, &main_), path_);
  check(mdb_dbi_open(raw, long_table_name, MDB_CREATE, &long_table_), path_);
  check(mdb_dbi_open(raw, table_name(catalog_table).c_str(), MDB_CREATE, &catalog), path_);
  known_ = 1;
  commit(std::move(txn), {&catalog, 1});
}

void Environment::map(const std::string& path, const os::Descriptor& file, std::size_t size,
                      unsigned flags) {
  MDB_env* env = nullptr;
  check(mdb_env_create(&env), path_);
  env_.reset(env);
  check(mdb_env_set_userctx(env, this), path_);
  check(mdb_env_set_assert(env, explain_abort), path_);
  check(mdb_env_set_maxdbs(env, last_table + 2), path_);
  check(mdb_env_set_mapsize(env, map_size(file, size)), path_);
  check(mdb_env_open(env, path.c_str(), flags | MDB_NOSUBDIR | MDB_NOTLS, S_IRUSR | S_IWUSR),
        path_);
  int descriptor = -1;
  os::FileStatus opened{};
  check(mdb_env_get_fd(env, &descriptor), path_);
  if (fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0 || fstat(descriptor, &opened) != 0) {
    fail(errno, path_);
  }
  if (os::id_of(opened) != os::id_of(file.status())) {
    throw Error{Errc::busy, excerpt(path_) + " was replaced while it was being opened"};
  }
}

void Environment::open_fixed_tables() {
  const ReadBar bar{*this};
  Txn txn = begin_read();
  check(mdb_dbi_open(txn.get(), nullptr, 0, &main_), path_);
  check(mdb_dbi_open(txn.get(), long_table_name, 0, &long_table_), path_);
  check(mdb_txn_commit(txn.release()), path_);
}

void Environment::require_writable() const {
  if (!file_) return;
  if (!file_->writable()) throw Error{Errc::protect, excerpt(path_) + ": the file is read-only"};
  check(lock_file_->obstacle(), LockFile::path_for(path_));
}

void Environment::free_dead_readers() {
  int freed = 0;
  check(mdb_reader_check(get(), &freed), path_);
}

Txn Environment::begin_read() {
  MDB_txn* txn = nullptr;
  int status = mdb_txn_begin(get(), nullptr, MDB_RDONLY, &txn);
  if (status == MDB_READERS_FULL) {
    free_dead_readers();
    status = mdb_txn_begin(get(), nullptr, MDB_RDONLY, &txn);
  }
  check(status, path_);
  return Txn{txn};
}

Txn Environment::begin_write() {
  // Whoever gave the file its name may not have made that durable, and our commits depend on it.
  if (file_ && !name_synced_) {
    require_writable();
    os::sync_folder_of(path_);
    name_synced_ = true;
  }
  // A killed reader's snapshot keeps pages from being used again, and growth is how that shows.
  constexpr std::size_t pages_between_sweeps = 16;
  MDB_envinfo info{};
  mdb_env_info(get(), &info);
  if (info.me_last_pgno >= pages_when_swept_ + pages_between_sweeps) {
    pages_when_swept_ = info.me_last_pgno;
    free_dead_readers();
  }

  while (true) {
    const std::size_t known = known_;
    MDB_txn* raw = nullptr;
    {
      ++waiting_;
      const std::shared_ptr<void> counted{nullptr, [this](void* /*null*/) { --waiting_; }};
      const auto turn = file_ ? std::unique_lock{*file_} : std::unique_lock<File>{};
      check(mdb_txn_begin(get(), nullptr, 0, &raw), path_);
    }
    Txn txn{raw};
    if (count_databases(raw) <= known) return txn;
    txn.reset();
    open_tables();
  }
}

bool Environment::writers_waiting() const noexcept {
  return waiting_ > 0 || (file_ && file_->others_waiting());
}

void Environment::commit(Txn txn, std::span<const MDB_dbi> made) {
  if (made.empty()) return check(mdb_txn_commit(txn.release()), path_);
  const std::lock_guard guard{opening_};
  check(mdb_txn_commit(txn.release()), path_);
  for (const MDB_dbi handle : made) {
    handles_.at(table_end_) = handle;
    ++table_end_;
  }
  known_ += made.size();
}

std::size_t Environment::count_databases(MDB_txn* txn) const {
  MDB_stat stat{};
  check(mdb_stat(txn, main_, &stat), path_);
  return stat.ms_entries;
}

void Environment::open_tables() {
  const std::lock_guard guard{opening_};
  const ReadBar bar{*this};
  Txn txn = begin_read();
  const std::size_t count = count_databases(txn.get());
  if (count <= known_) return;
  Table end = table_end_;
  while (end <= last_table &&
         found(mdb_dbi_open(txn.get(), table_name(end).c_str(), 0, &handles_.at(end)), path_)) {
    ++end;
  }
  check(mdb_txn_commit(txn.release()), path_);
  table_end_ = end;
  known_ = count;
}

MDB_dbi Environment::handle(Table table) const {
  if (table >= table_end_) fail(MDB_CORRUPTED, path_);
  return handles_.at(table);
}

}  // namespace caret::storage::lmdb
