#include "storage/lmdb/lock_file.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <thread>

#include "storage/lmdb/pages/verify.hpp"
#include "storage/lmdb/sequence_file.hpp"
#include "storage/lmdb/status.hpp"
#include "system/access.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

using namespace std::chrono_literals;

/// Every process that uses LMDB holds a shared lock on this byte. A process that finds no other
/// holder resets the file.
constexpr off_t users_byte = 0;
/// CaretDB processes advertise the lock table's offset by locking the byte at this base plus that
/// offset.
constexpr off_t first_offset_byte = off_t{1} << 40U;
/// In the same way, they advertise how much of the file an LMDB tool has mapped, while one is using
/// it.
constexpr off_t first_tool_map_size_byte = off_t{1} << 42U;
/// The base of the locks that pair a database with its lock file; see LockFile.
constexpr off_t first_partner_byte = off_t{1} << 62U;

// Limits on the size of the reader table. The file is sparse, so only the used part takes up disk
// space.
constexpr std::uint64_t min_reader_bytes = 8192;
constexpr std::uint64_t max_reader_bytes = 2304U << 10U;
constexpr std::uint64_t max_reader_bytes_in_release_1 = 1U << 20U;
/// Extra slots, for readers that pass has_room_for_reader() at the same time.
constexpr std::size_t spare_slots = 62;

constexpr std::uint64_t bytes_for(std::size_t slots) noexcept {
  return sizeof(ReaderTable) + slots * sizeof(ReaderTable::Slot);
}

/// Pairs `file` with `partner`. Returns false if another process has paired it with a different
/// file.
bool claim_partner(const os::Descriptor& file, const os::Descriptor& partner) {
  // Both files are in one directory, so the inode number is enough to identify the partner. Unlike
  // the device number, it is the same in every container.
  const auto identity = static_cast<off_t>(partner.status().st_ino % (ino_t{1} << 61U)) + 1;
  check(file.lock_byte(F_RDLCK, first_partner_byte + identity), file.name());
  return !file.locked_by_others(first_partner_byte, identity) &&
         !file.locked_by_others(first_partner_byte + identity + 1, 0);
}

bool allows_read_only_fallback(int status) {
  return status == EACCES || status == EPERM || status == EROFS || status == ENOSPC ||
         status == EDQUOT || status == EFBIG;
}

/// How long to wait before reporting a stopped process that blocks others. A tracer causes shorter
/// stops.
constexpr auto stop_grace_period = 250ms;

void throw_if_stopped(const File& database, std::int64_t process, const char* step) {
  if (!os::is_stopped(process)) return;
  throw Error{Errc::busy, excerpt(database.path()) + ": process " + std::to_string(process) +
                              " was stopped while it was " + step + ": resume or end it"};
}

}  // namespace

LockFile::LockFile(const File& database)
    : database_{database}, descriptor_{path_for(database.path())}, open_error_{open()} {
  if (usable()) {
    os::require_regular(descriptor_.status(), descriptor_.name());
    await_other_openers();
    pair_with_database();
    open_error_ = set_up_layout();
  }
  if (!usable()) {
    if (!allows_read_only_fallback(open_error_)) fail(open_error_, descriptor_.name());
    descriptor_.close();
    return;
  }
  update_permissions();
  map_.emplace(descriptor_,
               locks_start_ + locks::CellTable::max_cells * locks::CellTable::cell_size,
               PROT_READ | PROT_WRITE);
  locks_.emplace(descriptor_, locks_start_, map_->data() + locks_start_);
}

LockFile::~LockFile() try {
  if (remove_on_close_ && usable() && database_.handle().lock_file(LOCK_EX | LOCK_NB) &&
      !shared() && is_in_place()) {
    unlink(descriptor_.name().c_str());
  }
} catch (const Error&) {
  return;  // A leftover lock file is harmless.
}

/// Opens or creates the file. Returns 0 or an errno.
int LockFile::open() {
  constexpr int flags = O_RDWR | O_NOFOLLOW;
  const std::string& path = descriptor_.name();
  const bool has_partner = database_.handle().locked_by_others(first_partner_byte, 0);
  int status = descriptor_.open(path, flags);
  // An unused lock file that this user cannot open dates from before the user was given access to
  // the database, so replace it.
  if (status == EACCES && database_.writable() && !has_partner && !in_use(database_.path()) &&
      unlink(path.c_str()) == 0) {
    status = ENOENT;
  }
  if (status != ENOENT) return status;
  // Write access to the lock file is enough to corrupt the database, so only the database's owner
  // or a user who can write it may create one.
  if (!database_.writable() && database_.handle().status().st_uid != geteuid()) return EACCES;
  if (has_partner) throw_second_lock_file();
  status = descriptor_.open(path, flags | O_CREAT | O_EXCL);
  remove_on_close_ = status == 0;
  if (remove_on_close_) os::copy_permissions(database_.handle(), descriptor_);
  return status == EEXIST ? descriptor_.open(path, flags) : status;
}

void LockFile::update_permissions() {
  const os::FileStatus model = database_.handle().status();
  const std::tuple permissions{model.st_mode, model.st_uid, model.st_gid};
  // An ACL can change without changing the mode. But it grants write access only if the group write
  // bit is set, so in that case the permissions are always copied.
  if (copied_permissions_ == permissions && (model.st_mode & S_IWGRP) == 0) return;
  copied_permissions_ = permissions;
  const auto update = [this](const os::Descriptor& file) {
    const os::FileStatus status = file.status();
    // A file with a second hard link could be an unrelated file, so leave it alone.
    if (S_ISREG(status.st_mode) && status.st_nlink == 1 &&
        (geteuid() == 0 || geteuid() == status.st_uid)) {
      os::copy_permissions(database_.handle(), file);
    }
  };
  update(descriptor_);
  os::Descriptor sequences{SequenceFile::path_for(database_.path())};
  if (sequences.open(sequences.name(), O_RDONLY | O_NOFOLLOW) == 0) update(sequences);
}

void LockFile::await_other_openers() const {
  for (auto waited = 0ms; !descriptor_.lock_file_within(LOCK_EX, stop_grace_period);
       waited += stop_grace_period) {
    throw_if_stopped(database_, os::holder_of_file_lock(descriptor_.id().second), "opening it");
    if (waited < 30s) continue;
    throw Error{Errc::busy,
                excerpt(database_.path()) + ": another program has been opening it for 30 s"};
  }
}

void LockFile::await_reader_mutex() const {
  if (readers().reader_mutex_holder() == 0) return;
  const auto start = std::chrono::steady_clock::now();
  while (const pid_t thread = readers().reader_mutex_holder()) {
    const auto waited = std::chrono::steady_clock::now() - start;
    if (waited > stop_grace_period)
      throw_if_stopped(database_, os::process_of(thread), "starting to read");
    if (waited < 1ms) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(1ms);
    }
  }
}

void LockFile::require_usable() const {
  if (open_error_ == ENOSPC || open_error_ == EDQUOT) {
    throw Error{Errc::file_full, excerpt(database_.path()) +
                                     ": there was no room for its lock file, so it can only be "
                                     "read: make room, and open it again"};
  }
  if (open_error_ != EACCES) return check(open_error_, descriptor_.name());
  const bool may_write_database = database_.writable();
  const char* const problem = may_write_database ? ": this user may write it, but not its lock file"
                                                 : ": this user may only read it";
  const std::string command =
      may_write_database ? os::command_to_copy_permissions(database_.handle(), descriptor_.name())
                         : os::command_to_grant_write(database_.handle());
  throw Error{Errc::protect, excerpt(database_.path()) + problem +
                                 ". To change that, its owner can run: " + command};
}

void LockFile::pair_with_database() const {
  if (!claim_partner(descriptor_, database_.handle())) {
    throw Error{Errc::busy, excerpt(database_.handle().name()) +
                                ": an earlier file of this name was deleted or replaced while in "
                                "use: close the programs that still have it open"};
  }
  if (!claim_partner(database_.handle(), descriptor_)) throw_second_lock_file();
}

void LockFile::throw_second_lock_file() const {
  throw Error{Errc::busy, excerpt(database_.handle().name()) +
                              " is in use under another name, or its lock file was deleted: close "
                              "the programs that have it open"};
}

/// Finds the lock table that other processes are using, or else creates an empty one. Disk space is
/// allocated for the parts that will be accessed, because touching a hole on a full disk raises
/// SIGBUS. Returns 0 or an errno.
int LockFile::set_up_layout() {
  constexpr std::uint64_t new_table = locks::CellTable::initial_cells * locks::CellTable::cell_size;
  const std::vector<off_t> advertised =
      descriptor_.bytes_locked_by_others(first_offset_byte, first_offset_byte * 2);
  if (!advertised.empty()) {
    locks_start_ = static_cast<std::uint64_t>(advertised.front() - first_offset_byte);
    for (const off_t byte : descriptor_.bytes_locked_by_others(first_tool_map_size_byte,
                                                               first_tool_map_size_byte * 2)) {
      tool_map_size_ = static_cast<std::uint64_t>(byte - first_tool_map_size_byte);
    }
  } else {
    const std::uint64_t size = descriptor_.size();
    locks_start_ = max_reader_bytes;
    if (!shared()) {
      if (pages::has_lmdb_header(descriptor_)) {
        throw Error{Errc::exists, excerpt(descriptor_.name()) +
                                      " is a database, but its name is needed for a lock file"};
      }
      locks_start_ = std::min(locks_start_, os::file_size_limit() / 4);
    } else if (size < max_reader_bytes && descriptor_.locked_by_others(first_partner_byte, 0)) {
      // Release 1.0 has the file open, and has mapped no more than this.
      locks_start_ = std::min(size, max_reader_bytes_in_release_1);
    } else if (size < max_reader_bytes) {
      // An LMDB tool has the file open, and has mapped it at its current size.
      tool_map_size_ = size;
      locks_start_ = std::max(size, std::min(locks_start_, os::file_size_limit() / 4));
    }
    locks_start_ = std::max(locks_start_ / min_reader_bytes * min_reader_bytes, min_reader_bytes);
    int status = size > locks_start_ ? descriptor_.truncate_to(locks_start_) : 0;
    if (status == 0) status = descriptor_.allocate(0, min_reader_bytes);
    if (status == 0) status = descriptor_.allocate(locks_start_, new_table);
    if (status != 0) return status;
  }
  allocated_ = min_reader_bytes;
  if (tool_map_size_ != 0) lock_tool_map_size(F_RDLCK, tool_map_size_);
  return descriptor_.lock_byte(F_RDLCK, first_offset_byte + static_cast<off_t>(locks_start_));
}

void LockFile::lock_tool_map_size(short type, std::uint64_t size) const noexcept {
  descriptor_.lock_byte(type, first_tool_map_size_byte + static_cast<off_t>(size));
}

/// Returns how large the reader table may grow. If an LMDB tool such as mdb_copy created the file,
/// no slot beyond the tool's map may be used while it runs. The tool is recognised by its lock on
/// users_byte, which is the oldest one and, unlike CaretDB's, belongs to a process.
std::uint64_t LockFile::room_for_readers() {
  const std::uint64_t size = tool_map_size_;
  if (size == 0) return locks_start_;
  if (descriptor_.first_locked_by_process(users_byte)) return std::min(size, locks_start_);
  tool_map_size_ = 0;
  lock_tool_map_size(F_UNLCK, size);
  return locks_start_;
}

bool LockFile::has_room_for_reader() {
  const std::span<ReaderTable::Slot> used = readers().slots();
  const std::uint64_t needed = bytes_for(used.size() + spare_slots);
  if (needed <= allocated_) return true;
  const std::uint64_t wanted = std::min(needed * 2, room_for_readers());
  if (wanted > allocated_ && descriptor_.allocate(0, wanted) == 0) allocated_ = wanted;
  // LMDB takes the first free slot.
  const auto free = std::ranges::find(used, 0, [](auto& slot) { return slot.process.load(); });
  return bytes_for(static_cast<std::size_t>(free - used.begin()) + spare_slots) <= allocated_;
}

void LockFile::finish_opening() {
  if (!usable()) return;
  if (!readers().is_known()) {
    throw Error{Errc::version, "this build of LMDB has a lock file that CaretDB does not know"};
  }
  if (!is_in_place()) throw_second_lock_file();
  // LMDB marks this process as alive with two POSIX locks, which the process would lose if any code
  // in it opened and closed this file. Replace them with locks that belong to the descriptor.
  check(descriptor_.lock_byte(F_RDLCK, users_byte), descriptor_.name());
  check(descriptor_.lock_byte(F_UNLCK, getpid(), F_SETLK), descriptor_.name());
  check(descriptor_.lock_byte(F_RDLCK, getpid(), F_OFD_SETLK), descriptor_.name());
  release_process_lock();
  descriptor_.lock_file(LOCK_UN);
}

void LockFile::release_process_lock() const {
  check(descriptor_.lock_byte(F_UNLCK, users_byte, F_SETLK), descriptor_.name());
}

bool LockFile::in_use(const std::string& database) {
  os::Descriptor file{path_for(database)};
  return file.open(file.name(), O_RDONLY) == 0 && file.locked_by_others(users_byte, 1);
}

bool LockFile::shared() const noexcept { return descriptor_.locked_by_others(users_byte, 1); }

void validate_before_open(const File& database) {
  pages::validate_before_open(database.handle(), [&]() -> std::optional<std::uint64_t> {
    os::Descriptor file{LockFile::path_for(database.path())};
    ReaderTable table{};
    const bool known = file.open(file.name(), O_RDONLY | O_NOFOLLOW) == 0 &&
                       file.read(0, {reinterpret_cast<char*>(&table), sizeof table}) &&
                       table.is_known();
    return known ? std::optional{table.visible_commit.load()} : std::nullopt;
  });
}

}  // namespace caret::storage::lmdb
