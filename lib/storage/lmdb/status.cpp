#include "storage/lmdb/status.hpp"

#include <sys/resource.h>
#include <sys/statvfs.h>

#include <caret/error.hpp>
#include <cerrno>
#include <filesystem>
#include <string>
#include <system_error>
#include <utility>

namespace caret::storage::lmdb {
namespace {

std::pair<Errc, std::string> explain(int status) {
  const auto system = [status] { return std::generic_category().message(status); };
  switch (status) {
    case ENOENT:
    case ENOTDIR:
      return {Errc::not_found, system()};
    case EACCES:
    case EPERM:
    case EROFS:
      return {Errc::protect, system()};
    case ENOSPC:
    case EDQUOT:
      return {Errc::file_full, system()};
    case EFBIG:
      return {Errc::file_full, system() + " (see ulimit -f)"};
    case EAGAIN:
      return {Errc::busy,
              "locked by another process, perhaps one with our ID in another container"};
    case EIO:
      return {Errc::io, "a write or read failed; the disk may be full, or failing"};
    case ENOMEM:
      return {Errc::store, "out of memory or address space (see ulimit -v)"};
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
      return {Errc::file_full,
              "it has outgrown the address space that this process could reserve: raise ulimit -v "
              "and open it again"};
    case MDB_READERS_FULL:
      return {Errc::busy, "too many Contexts and ranges are reading it at once"};
    case MDB_TXN_FULL:
      return {Errc::store, "nested transactions have changed more than the limit of 512 MiB"};
    case MDB_BAD_TXN:
      return {Errc::command, "an earlier failure spoilt this transaction: roll it back"};
    case MDB_PANIC:
      return {Errc::io, "a commit failed at its last step: open the database again"};
    case MDB_INVALID:
    case MDB_INCOMPATIBLE:
    case MDB_VERSION_MISMATCH:
      return {Errc::damaged, "not a CaretDB database, or its lock file is another program's"};
    default:
      if (status > 0) return {Errc::io, system()};
      return {Errc::damaged, "the file is damaged: run caret check"};
  }
}

/// LMDB reports a write that was cut short as EIO. Returns what cut it short, if anything did.
int cause_of_short_write(const std::filesystem::path& file) {
  constexpr std::uint64_t next_to_nothing = 1U << 20U;
  struct statvfs disk {};
  const std::filesystem::path folder = file.has_parent_path() ? file.parent_path() : ".";
  if (statvfs(folder.c_str(), &disk) == 0 && disk.f_bavail * disk.f_frsize < next_to_nothing) {
    return ENOSPC;
  }
  rlimit limit{};
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? EFBIG : EIO;
}

}  // namespace

void fail(int status, std::string_view path) {
  const auto [code, cause] = explain(status == EIO ? cause_of_short_write(path) : status);
  throw Error{code, excerpt(path) + ": " + cause};
}

}  // namespace caret::storage::lmdb
