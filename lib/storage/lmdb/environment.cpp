#include "storage/lmdb/environment.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>

#include "storage/core/format.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;
constexpr unsigned most_readers = 16384;

bool can_reserve(std::size_t bytes) {
  void* range = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return range != MAP_FAILED && munmap(range, bytes) == 0;
}

/// A map cannot be moved while it is in use, so reserve more than the disk could ever hold: it
/// costs only address space. Where that is short, leave the program at least as much as we take.
std::size_t map_size(const std::string& path) {
  struct stat file {};
  struct statvfs disk {};
  stat(path.c_str(), &file);
  statvfs(path.c_str(), &disk);
  const auto used = static_cast<std::size_t>(file.st_size);
  std::size_t room =
      std::clamp<std::size_t>(disk.f_blocks * disk.f_frsize * 2, mebibyte << 18U, mebibyte << 25U);
  while (room > mebibyte && !can_reserve(used + room * 2)) room -= room / 4;
  return (used + room) / mebibyte * mebibyte;
}

/// Whether the file can be written or, if it is missing, made.
bool can_write(const std::filesystem::path& path) {
  if (faccessat(AT_FDCWD, path.c_str(), R_OK | W_OK, AT_EACCESS) == 0) return true;
  return errno == ENOENT && faccessat(AT_FDCWD, path.parent_path().c_str(), W_OK, AT_EACCESS) == 0;
}

}  // namespace

Environment::Environment(const std::filesystem::path& path)
    : file_{std::make_unique<File>(path)}, path_{file_->path()} {
  // A lock file made by a user who may only read would shut out the owner.
  const std::filesystem::path lock_file = path_ + "-lock";
  std::error_code ignored;
  registers_readers_ = can_write(lock_file) && (file_->writable() || exists(lock_file, ignored));
  writable_ = file_->writable() && registers_readers_;
  map((writable_ ? 0U : MDB_RDONLY) | (registers_readers_ ? 0U : MDB_NOLOCK));
  free_dead_readers();

  {
    const ReadBar bar{*this};
    Txn txn = begin_read();
    check(mdb_dbi_open(txn.get(), nullptr, 0, &main_), path_);
    MDB_dbi catalog = 0;
    MDB_val key = to_val(format_key);
    MDB_val format{};
    const bool present =
        found(mdb_dbi_open(txn.get(), table_name(catalog_table).c_str(), 0, &catalog), path_) &&
        found(mdb_get(txn.get(), catalog, &key, &format), path_);
    check_format(present ? std::optional{to_view(format)} : std::nullopt, path_);
    check(mdb_dbi_open(txn.get(), long_table_name, 0, &long_table_), path_);
    check(mdb_txn_commit(txn.release()), path_);
  }
  open_tables();
}

Environment::Environment(const std::filesystem::path& path, Draft /*tag*/) : path_{path} {
  map(MDB_NOLOCK);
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

void Environment::map(unsigned flags) {
  MDB_env* env = nullptr;
  check(mdb_env_create(&env), path_);
  env_.reset(env);
  check(mdb_env_set_maxdbs(env, last_table + 2), path_);
  check(mdb_env_set_maxreaders(env, most_readers), path_);
  check(mdb_env_set_mapsize(env, map_size(path_)), path_);
  struct stat status {};
  stat(path_.c_str(), &status);  // Whoever may use the file may use its lock file.
  check(mdb_env_open(env, path_.c_str(), flags | MDB_NOSUBDIR | MDB_NOTLS, status.st_mode & 0666U),
        path_);
  int descriptor = -1;
  check(mdb_env_get_fd(env, &descriptor), path_);
  fcntl(descriptor, F_SETFD, FD_CLOEXEC);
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
  if (!writable_) {
    throw Error{Errc::protect, excerpt(path_) + ": the file or its lock file is read-only"};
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
