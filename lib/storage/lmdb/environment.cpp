#include "storage/lmdb/environment.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <cstdio>

#include "storage/core/format.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/status.hpp"
#include "system/mapping.hpp"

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
      descriptor_{file_->handle()},
      path_{file_->path()},
      lock_file_{std::in_place, file_->handle(), path_, file_->writable()} {
  const unsigned access = file_->writable() ? 0U : MDB_RDONLY;
  map(path_, descriptor_.size(), registers_readers() ? access : MDB_RDONLY | MDB_NOLOCK);
  free_dead_readers();
  find_map();
  lock_file_->admit_others();
}

Environment::Environment(const os::Draft& draft, int format, std::size_t expected_size)
    : descriptor_{draft.descriptor()}, path_{descriptor_.name()} {
  map(draft.path(), expected_size, MDB_NOLOCK);
  Txn txn = begin_write();
  open_tree(txn.get(), long_table_name, MDB_CREATE);
  const std::string number = std::to_string(format);
  MDB_val key = to_val(format_key);
  MDB_val value = to_val(number);
  check(mdb_put(txn.get(), open_tree(txn.get(), catalog_name, MDB_CREATE), &key, &value, 0), path_);
  check(mdb_txn_commit(txn.release()), path_);
  find_map();
}

void Environment::map(const std::string& path, std::size_t size, unsigned flags) {
  MDB_env* env = nullptr;
  check(mdb_env_create(&env), path_);
  env_.reset(env);
  check(mdb_env_set_userctx(env, this), path_);
  check(mdb_env_set_assert(env, explain_abort), path_);
  check(mdb_env_set_maxdbs(env, last_table + 3), path_);
  check(mdb_env_set_mapsize(env, map_size(descriptor_, size)), path_);
  check(mdb_env_open(env, path.c_str(), flags | MDB_NOSUBDIR | MDB_NOTLS, S_IRUSR | S_IWUSR),
        path_);
  int descriptor = -1;
  os::FileStatus opened{};
  check(mdb_env_get_fd(env, &descriptor), path_);
  if (fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0 || fstat(descriptor, &opened) != 0) {
    fail(errno, path_);
  }
  if (os::id_of(opened) != descriptor_.id()) {
    throw Error{Errc::busy, excerpt(path_) + " was replaced while it was being opened"};
  }
}

/// LMDB does not say where it has mapped the file. But it lends pointers into its map, and a map of
/// our own shows how far into the file such a one lies.
void Environment::find_map() {
  const ReadBar bar{*this};
  constexpr int attempts = 1000;
  for (int i = 0; i < attempts; ++i) {
    const Txn txn = begin_read();
    const std::array<pages::Meta, 2> metas = pages::read_metas(descriptor_);
    const auto* meta = std::ranges::find(metas, mdb_txn_id(txn.get()), &pages::Meta::commit);
    if (meta == metas.end()) continue;  // Later commits have already taken both pages.

    const os::Mapping own{descriptor_};
    const pages::Commit commit{own.bytes(), *meta, path_, 0};
    pages::TreeCursor catalog{commit, commit.tree(catalog_name)};
    format_ = check_format(catalog.find(format_key) ? std::optional{catalog.value()} : std::nullopt,
                           path_);
    pages::TreeCursor directory{commit, meta->directory};
    directory.find(catalog_name);

    MDB_dbi main = 0;
    MDB_val name = to_val(catalog_name);
    MDB_val lent{};
    MDB_envinfo info{};
    check(mdb_dbi_open(txn.get(), nullptr, 0, &main), path_);
    check(mdb_get(txn.get(), main, &name, &lent), path_);
    check(mdb_env_info(get(), &info), path_);
    map_ = to_view(lent).data() - (directory.value().data() - own.bytes().data());
    map_size_ = info.me_mapsize;
    page_size_ = meta->page_size();
    return;
  }
  throw Error{Errc::damaged, excerpt(path_) + " was overwritten while in use"};
}

pages::Meta Environment::mapped_meta(std::uint64_t commit) const {
  return detail::load<pages::Meta>(map_ + commit % 2 * page_size_);
}

std::shared_ptr<const pages::Commit> Environment::commit_for(const pages::Meta& meta) {
  // Damage that a file has when it is opened is looked for in the whole free list. After that each
  // commit's has to be read afresh, which must not slow a reader down.
  constexpr std::uint64_t most_free = 1024;
  const std::lock_guard guard{newest_mutex_};
  if (newest_ && newest_->meta().commit == meta.commit) return newest_;
  const bool grown = !newest_ || newest_->end() <= meta.last_page;
  const std::size_t size = grown ? descriptor_.size() : newest_->end() * page_size_;
  newest_ = std::make_shared<pages::Commit>(std::string_view{map_, std::min(size, map_size_)}, meta,
                                            path_, newest_ ? most_free : pages::no_page);
  return newest_;
}

std::shared_ptr<const pages::Commit> Environment::hold_newest(Txn& txn) {
  const auto renew = [&] {
    if (txn) mdb_txn_reset(txn.get());
    if (!txn || mdb_txn_renew(txn.get()) != MDB_SUCCESS) {
      txn.reset();
      txn = begin_read();
    }
    return mdb_txn_id(txn.get());
  };
  // A header is overwritten by the next commit but one, so a copy is whole if the next is not out.
  for (std::uint64_t commit = renew();;) {
    const pages::Meta meta = mapped_meta(commit);
    if (const std::uint64_t now = renew(); std::exchange(commit, now) != now) continue;
    if (meta.commit == commit && meta.page_size() == page_size_) return commit_for(meta);
    throw Error{Errc::damaged, excerpt(path_) + " was overwritten while in use"};
  }
}

std::shared_ptr<const pages::Commit> Environment::base_of(MDB_txn* txn) {
  return commit_for(mapped_meta(mdb_txn_id(txn) - 1));
}

MDB_dbi Environment::open_tree(MDB_txn* txn, const std::string& name, unsigned flags) {
  MDB_dbi handle = 0;
  const int status = mdb_dbi_open(txn, name.c_str(), flags, &handle);
  check(status == MDB_NOTFOUND ? MDB_CORRUPTED : status, path_);
  highest_handle_ = std::max(highest_handle_, handle);
  return handle;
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

  MDB_txn* txn = nullptr;
  {
    ++waiting_;
    const std::shared_ptr<void> counted{nullptr, [this](void* /*null*/) { --waiting_; }};
    const auto turn = file_ ? std::unique_lock{*file_} : std::unique_lock<File>{};
    check(mdb_txn_begin(get(), nullptr, 0, &txn), path_);
  }
  // Every transaction, even a reader's, pays for each handle that has ever been open at one time.
  constexpr MDB_dbi first_handle = 2;
  constexpr MDB_dbi most_handles = 8;
  if (highest_handle_ > most_handles) {
    for (; highest_handle_ >= first_handle; --highest_handle_)
      mdb_dbi_close(get(), highest_handle_);
  }
  return Txn{txn};
}

bool Environment::writers_waiting() const noexcept {
  return waiting_ > 0 || (file_ && file_->others_waiting());
}

}  // namespace caret::storage::lmdb
