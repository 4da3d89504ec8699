#include "system/failure.hpp"

#include <sys/resource.h>
#include <sys/statvfs.h>

#include <filesystem>
#include <string>
#include <system_error>
#include <utility>

#include "system/process.hpp"

namespace caret::os {
namespace {

std::pair<Errc, std::string> explain(int error_number) {
  const std::string message = std::generic_category().message(error_number);
  switch (error_number) {
    case EFBIG:
      return {Errc::file_full, message + " (see ulimit -f)"};
    case EMFILE:
      return {Errc::store, message + " (see ulimit -n)"};
    case EAGAIN:
      return {
          Errc::busy,
          "locked by another process, perhaps one with the same process ID in another container"};
    case EIO:
      return {Errc::io, "a write or read failed; the disk may be full, or failing"};
    case ENOMEM:
      return {Errc::store, "out of memory or address space (see ulimit -v)"};
    default:
      return {code_for(error_number), message};
  }
}

/// A short write is reported as EIO, so this guesses the real cause. Returns ENOSPC if the disk is
/// nearly full, EFBIG if a file size limit is set, and otherwise EIO.
int cause_of_short_write(const std::filesystem::path& file) {
  constexpr std::uint64_t min_free_bytes = 1U << 20U;
  struct statvfs disk {};
  const std::filesystem::path folder = file.has_parent_path() ? file.parent_path() : ".";
  if (statvfs(folder.c_str(), &disk) == 0 && disk.f_bavail * disk.f_frsize < min_free_bytes) {
    return ENOSPC;
  }
  return file_size_limit() != RLIM_INFINITY ? EFBIG : EIO;
}

}  // namespace

void fail(int error_number, std::string_view path) {
  const auto [code, cause] =
      explain(error_number == EIO ? cause_of_short_write(path) : error_number);
  throw Error{code, excerpt(path) + ": " + cause};
}

}  // namespace caret::os
