#include "storage/lmdb/environment.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <caret/error.hpp>
#include <cerrno>
#include <cstdio>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/status.hpp"
#include "system/access.hpp"
#include "system/file_system.hpp"
#include "system/mapping.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

// CaretDB parses LMDB's pages and lock file itself. Versions from 0.9.70 on are the development
// line that became LMDB 1.0.
static_assert(MDB_VERSION_FULL < MDB_VERINT(0, 9, 70),
              "CaretDB needs LMDB 0.9: later versions have another file format");

void require_known_lmdb() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  const char* const name = mdb_version(&major, &minor, &patch);
  if (MDB_VERINT(major, minor, patch) < MDB_VERINT(0, 9, 70)) return;
  throw Error{Errc::version,
              std::string{name} + " has another file format: CaretDB needs LMDB 0.9"};
}

/// LMDB calls this just before it aborts the process on a failed assertion, which an invalid page
/// can cause.
void explain_abort(MDB_env* env, const char* /*assertion*/) {
  const auto* environment = static_cast<const Environment*>(mdb_env_get_userctx(env));
  static_cast<void>(std::fprintf(stderr, "<DATABASE> %s seems to be damaged\n",
                                 excerpt(environment->path()).c_str()));
}

[[noreturn]] void throw_overwritten(std::string_view path) {
  throw Error{Errc::damaged, excerpt(path) + " was overwritten while in use"};
}

}  // namespace

Environment::Environment(std::unique_ptr<File> file, std::uint64_t max_size)
    : file_{std::move(file)},
      descriptor_{file_->handle()},
      path_{file_->path()},
      lock_file_{std::in_place, *file_},
      address_space_{descriptor_, descriptor_.size(), max_size} {
  const unsigned access = file_->writable() && !file_->may_be_in_lower_layer() ? 0U : MDB_RDONLY;
  do {
    env_.reset();
    env_ = open_lmdb(path_, is_slotless_reader() ? MDB_RDONLY | MDB_NOLOCK : access);
    free_dead_readers();
  } while (!locate_map());
  maps_lower_layer_ = file_->may_be_in_lower_layer();
  lock_file_->finish_opening();
}

Environment::Environment(const os::TempFile& temp_file, int format, std::size_t expected_size)
    : descriptor_{temp_file.descriptor()},
      path_{descriptor_.name()},
      address_space_{descriptor_, expected_size, 0} {
  const os::SizeSignalBlock block;
  env_ = open_lmdb(temp_file.path(), MDB_NOLOCK);
  Txn txn = begin_write();
  open_tree(txn.get(), long_table_name, MDB_CREATE);
  const std::string number = std::to_string(format);
  MDB_val key = to_val(format_key);
  MDB_val value = to_val(number);
  check(mdb_put(txn.get(), open_tree(txn.get(), format_table_name, MDB_CREATE), &key, &value, 0),
        path_);
  check(mdb_txn_commit(txn.release()), path_);
  locate_map();
}

Environment::Env Environment::open_lmdb(const std::string& path, unsigned flags) {
  require_known_lmdb();
  MDB_env* env = nullptr;
  check(mdb_env_create(&env), path_);
  Env owned{env};
  check(mdb_env_set_userctx(env, this), path_);
  check(mdb_env_set_assert(env, explain_abort), path_);
  // Tables 0 to history_table, plus format_table_name and long_table_name.
  constexpr MDB_dbi max_trees = history_table + 3;
  check(mdb_env_set_maxdbs(env, max_trees), path_);
  check(mdb_env_set_mapsize(env, address_space_.size()), path_);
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
  return owned;
}

/// LMDB cannot make a read-only environment writable, so this opens a second environment for
/// writes. That is safe because the second one never runs read transactions, and because this
/// process's locks on the lock file belong to a descriptor, which a second open does not affect.
void Environment::prepare_for_writing() {
  if (!file_->may_be_in_lower_layer() || !file_->writable() || is_slotless_reader()) return;
  const std::lock_guard guard{overlay_mutex_};
  if (write_env_) return;
  // LMDB opens the database and the lock file by name, and would create a missing one.
  const auto require_names = [this] {
    if (descriptor_.is_at(path_) && lock_file_->is_in_place()) return;
    throw Error{Errc::busy, excerpt(path_) +
                                " or its lock file was moved or deleted while this "
                                "process was reading it: close it, and open it again"};
  };
  require_names();
  Env second = open_lmdb(path_, 0);
  lock_file_->release_process_lock();
  require_names();
  file_->open_for_writing();
  map_upper_layer();
  write_env_ = std::move(second);
}

/// After a copy-up, read(2) sees the upper layer while the map still shows the lower one. The first
/// commit in the upper layer is therefore detected as a difference between the two.
void Environment::remap_if_copied_up() {
  if (!maps_lower_layer_) [[likely]]
    return;
  const std::uint64_t next = newest_commit() + 1;
  std::array<char, sizeof(pages::Meta)> bytes{};
  static_cast<void>(descriptor_.read(next % 2 * page_size_, bytes));
  if (std::bit_cast<pages::Meta>(bytes).commit == mapped_meta(next).commit) return;
  const std::lock_guard guard{overlay_mutex_};
  map_upper_layer();
}

/// Replaces LMDB's map in place, so that open snapshots find the same bytes at the same addresses.
/// Requires overlay_mutex_.
void Environment::map_upper_layer() {
  if (!maps_lower_layer_) return;
  os::Descriptor upper{path_};
  upper.reopen(descriptor_, O_RDONLY);
  if (mmap(const_cast<char*>(map_), map_size_, PROT_READ, MAP_SHARED | MAP_FIXED, upper.get(), 0) ==
      MAP_FAILED) {
    fail(errno, path_);
  }
  maps_lower_layer_ = false;
}

/// Finds the address of LMDB's map, and reads the format and the page size. LMDB does not report
/// that address, so this looks up one value both through LMDB and in a private map, and subtracts
/// the value's file offset from LMDB's pointer.
///
/// Returns false if LMDB has mapped a file that overlayfs has since copied up and that has changed.
bool Environment::locate_map() {
  const SlotlessReaderPin pin{*this};
  constexpr int attempts = 1000;
  for (int i = 0; i < attempts; ++i) {
    const Txn txn = begin_read();
    const std::array<pages::Meta, 2> metas = pages::read_metas(descriptor_);
    if (file_ && file_->may_be_in_lower_layer() && newest_commit() < metas.back().commit)
      return false;
    const auto* meta = std::ranges::find(metas, mdb_txn_id(txn.get()), &pages::Meta::commit);
    if (meta == metas.end()) continue;  // Later commits have overwritten both meta pages.

    const os::Mapping own{descriptor_};
    const pages::Commit commit{own.bytes(), *meta, path_, 0};
    pages::TreeCursor catalog{commit, commit.tree(format_table_name)};
    format_ = check_format(catalog.find(format_key) ? std::optional{catalog.value()} : std::nullopt,
                           path_);
    pages::TreeCursor directory{commit, meta->directory};
    directory.find(format_table_name);

    MDB_dbi main = 0;
    MDB_val name = to_val(format_table_name);
    MDB_val in_map{};
    MDB_envinfo info{};
    check(mdb_dbi_open(txn.get(), nullptr, 0, &main), path_);
    check(mdb_get(txn.get(), main, &name, &in_map), path_);
    check(mdb_env_info(get(), &info), path_);
    map_ = to_view(in_map).data() - (directory.value().data() - own.bytes().data());
    map_size_ = info.me_mapsize;
    page_size_ = meta->page_size();
    return true;
  }
  throw_overwritten(path_);
}

pages::Meta Environment::mapped_meta(std::uint64_t commit) const {
  return detail::load<pages::Meta>(map_ + commit % 2 * page_size_);
}

std::shared_ptr<const pages::Commit> Environment::commit_for(const pages::Meta& meta) {
  // The first call reads the whole free list, to detect damage that the file had when it was
  // opened. Later calls read only the newest part, because that is repeated for each commit and
  // must not slow readers down.
  constexpr std::uint64_t max_free_pages = 1024;
  const std::lock_guard guard{newest_mutex_};
  if (newest_ && newest_->meta().commit == meta.commit) return newest_;
  const bool grown = !newest_ || newest_->end() <= meta.last_page;
  const std::size_t size = grown ? descriptor_.size() : newest_->end() * page_size_;
  if (size > map_size_ && meta.last_page >= map_size_ / page_size_) fail(MDB_MAP_RESIZED, path_);
  newest_ = std::make_shared<pages::Commit>(std::string_view{map_, std::min(size, map_size_)}, meta,
                                            path_, newest_ ? max_free_pages : pages::no_page);
  return newest_;
}

std::shared_ptr<const pages::Commit> Environment::pin_newest(Txn& txn) {
  const auto renew = [&] {
    if (txn) mdb_txn_reset(txn.get());
    if (!txn || mdb_txn_renew(txn.get()) != MDB_SUCCESS) {
      txn.reset();
      txn = begin_read();
    }
    return mdb_txn_id(txn.get());
  };
  // Commit N + 2 overwrites the meta page of commit N. The copy is therefore consistent if commit N
  // + 1 is still not visible after it has been made.
  for (std::uint64_t commit = renew();;) {
    remap_if_copied_up();
    const pages::Meta meta = mapped_meta(commit);
    const std::uint64_t copied = commit;
    commit = renew();
    if (commit != copied) continue;
    if (meta.commit == commit && meta.page_size() == page_size_) return commit_for(meta);
    throw_overwritten(path_);
  }
}

std::uint64_t Environment::newest_commit() const noexcept {
  MDB_envinfo info{};
  mdb_env_info(get(), &info);
  return info.me_last_txnid;
}

/// LMDB does the same when the next write transaction begins. But that may not happen for a long
/// time, and beginning one here could block. The fsync is needed in case the commit's writer has
/// not finished its own fsync yet.
void Environment::publish_newest_commit() {
  remap_if_copied_up();
  std::atomic<std::uint64_t>& visible = lock_file()->readers().visible_commit;
  std::uint64_t seen = visible;
  if (newest_commit() != seen + 1) return;
  descriptor_.sync();
  if (newest_commit() == seen + 1) visible.compare_exchange_strong(seen, seen + 1);
}

std::shared_ptr<const pages::Commit> Environment::base() {
  const std::uint64_t commit = newest_commit();
  const pages::Meta meta = mapped_meta(commit);
  if (meta.commit == commit && meta.page_size() == page_size_) return commit_for(meta);
  throw_overwritten(path_);
}

std::uint64_t Environment::used_bytes() const {
  return (mapped_meta(newest_commit()).last_page + 1) * page_size_;
}

void Environment::trim() {
  if (descriptor_.size() <= used_bytes() || lock_file()->readers().writer_mutex_holder() != 0)
    return;
  const Txn write_txn = begin_write();
  // If the meta page's last_page is damaged, the pages beyond it may hold data.
  if (!owners_verified_) owners_verified_ = pages::Ownership{*base()}.conflict().empty();
  if (!owners_verified_) return;
  const std::uint64_t used = used_bytes();
  if (descriptor_.size() > used) static_cast<void>(file_->write_handle().truncate_to(used));
}

std::uint64_t Environment::room_to_grow() const {
  return std::min(os::room_to_grow(descriptor_),
                  map_size_ - std::min<std::uint64_t>(used_bytes(), map_size_));
}

void Environment::write_meta(const pages::Meta& meta) {
  const os::Descriptor& file = file_->write_handle();
  file.write({reinterpret_cast<const char*>(&meta), sizeof meta}, meta.header.number * page_size_);
  file.sync();
}

void Environment::append_commit(std::string_view new_pages, const pages::Meta& meta) {
  const Txn write_txn = begin_write();
  if (mdb_txn_id(write_txn.get()) != meta.commit) throw_foreign_commit(path_);
  const std::uint64_t end = (meta.last_page + 1) * page_size_;
  if (end > map_size_) fail(MDB_MAP_FULL, path_);
  file_->write_handle().write(new_pages, end - new_pages.size());
  file_->write_handle().sync();
  const pages::Meta overwritten = mapped_meta(meta.commit);
  try {
    write_meta(meta);
  } catch (const Error&) {
    write_meta(overwritten);
    throw;
  }
  lock_file()->readers().visible_commit = meta.commit;
}

/// LMDB leaves the failed commit's trees in the meta page, under the old commit number; see
/// holds_failed_commit() in pages/verify.cpp.
void Environment::restore_meta(const pages::Meta& old) noexcept try {
  const pages::Meta now = mapped_meta(old.header.number);
  if (now.commit == old.commit && now.directory != old.directory) write_meta(old);
} catch (const Error&) {
  return;  // The caller reports the commit's own error instead.
}

void Environment::require_no_page_used_twice(const pages::Commit& commit) {
  if (owners_verified_) return;
  std::string conflict = pages::Ownership{commit}.conflict();
  owners_verified_ = conflict.empty();
  if (owners_verified_) return;
  if (pages::Ownership{commit, table_name(history_table, format_)}.conflict().empty()) {
    throw Damage{path_,
                 "the history is unsafe to change (" + conflict + ')',
                 {},
                 {},
                 Remedy::forget_history};
  }
  throw Damage{path_, conflict, {}, {}};
}

SequenceFile& Environment::reservations() {
  if (!reservations_)
    reservations_.emplace(descriptor_, file_->has_name() ? SequenceFile::path_for(path_) : "");
  return *reservations_;
}

MDB_dbi Environment::open_tree(MDB_txn* txn, const std::string& name, unsigned flags) {
  MDB_dbi handle = 0;
  const int status = mdb_dbi_open(txn, name.c_str(), flags, &handle);
  check(status == MDB_NOTFOUND ? MDB_CORRUPTED : status, path_);
  highest_handle_ = std::max(highest_handle_, handle);
  return handle;
}

void Environment::require_writable() const {
  if (file_->writable()) return lock_file_->require_usable();
  // For example, the file system may be mounted read-only.
  const bool grant_would_not_help = access(path_.c_str(), W_OK) != 0 && errno != EACCES;
  std::string message = excerpt(path_) + ": the file is read-only";
  if (!grant_would_not_help) {
    message += ". To change that, its owner can run: " + os::command_to_grant_write(descriptor_);
  }
  throw Error{Errc::protect, message};
}

locks::LockTable& Environment::locks() {
  lock_file_->require_usable();
  return lock_file_->locks();
}

void Environment::free_dead_readers() {
  // LMDB would block on the reader mutex, so leave the work to the next call.
  if (lock_file() != nullptr && lock_file()->readers().reader_mutex_holder() != 0) return;
  int freed = 0;
  check(mdb_reader_check(get(), &freed), path_);
}

Txn Environment::begin_read() {
  if (LockFile* const file = lock_file()) {
    if (!file->has_room_for_reader()) {
      file->await_reader_mutex();
      free_dead_readers();
      if (!file->has_room_for_reader()) fail(MDB_READERS_FULL, path_);
    }
    file->await_reader_mutex();
  }
  MDB_txn* txn = nullptr;
  check(mdb_txn_begin(get(), nullptr, MDB_RDONLY, &txn), path_);
  return Txn{txn};
}

/// Takes a reader slot, and stores in it the oldest commit that a slotless reader has pinned.
Txn Environment::protect_slotless_readers() {
  const std::vector<File::Pin> pins = file_ ? file_->pins() : std::vector<File::Pin>{};
  if (pins.empty()) return nullptr;
  const auto is_this_threads = [process = getpid()](const ReaderTable::Slot& slot) {
    return slot.process == process && slot.thread == pthread_self();
  };
  ReaderTable& table = lock_file()->readers();
  for (ReaderTable::Slot& slot : table.slots()) {
    // This makes the new slot the only one that matches.
    if (is_this_threads(slot)) slot.thread = 0;
  }
  Txn txn = begin_read();
  const std::span<ReaderTable::Slot> slots = table.slots();
  const auto own = std::ranges::find_if(slots, is_this_threads);
  if (own == slots.end()) fail(MDB_BAD_RSLOT, path_);
  own->commit = std::min<std::uint64_t>(own->commit, pins.front().commit);
  own->thread = ReaderTable::Slot::read_only_marker;
  return txn;
}

Txn Environment::begin_write() {
  // The program that created or renamed the file may not have fsynced its directory. Commits are
  // durable only if the file's name is.
  if (file_ && !folder_synced_) {
    os::sync_folder_of(path_);
    folder_synced_ = true;
  }
  // A killed reader's slot keeps pages from being reused, which makes the file grow. So look for
  // dead readers whenever the file has grown.
  constexpr std::size_t pages_between_sweeps = 16;
  MDB_envinfo info{};
  mdb_env_info(get(), &info);
  if (info.me_last_pgno >= pages_when_swept_ + pages_between_sweeps) {
    pages_when_swept_ = info.me_last_pgno;
    free_dead_readers();
  }

  MDB_txn* txn = nullptr;
  MDB_env* const env = write_env_ ? write_env_.get() : get();
  check(mdb_txn_begin(env, nullptr, 0, &txn), path_);
  // The cost of every transaction, even a read transaction, grows with the largest number of
  // handles that have ever been open at once. So close those of the previous writer.
  constexpr MDB_dbi first_handle = 2;
  for (; highest_handle_ >= first_handle; --highest_handle_) mdb_dbi_close(env, highest_handle_);
  return Txn{txn};
}

/// A writer reuses only pages that were already free two commits before its own. A writer that
/// began too early to see the pin is therefore harmless, provided that the pinned commit is still
/// the newest once the pin is in place.
void SlotlessReaderPin::enter(Environment& environment) {
  File& file = *environment.file();
  while (true) {
    commit_ = environment.newest_commit();
    file.pin_commit(commit_, /*block_release_1=*/environment.format() <= 1);
    try {
      environment.remap_if_copied_up();
    } catch (const Error&) {
      file.unpin_commit(commit_);
      throw;
    }
    if (environment.newest_commit() == commit_) break;
    file.unpin_commit(commit_);
  }
  file_ = &file;
}

}  // namespace caret::storage::lmdb
