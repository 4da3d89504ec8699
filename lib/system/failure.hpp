// The system's failures as Errors.
#pragma once

#include <caret/error.hpp>
#include <cerrno>
#include <string_view>

namespace caret::os {

constexpr Errc code_for(int number) noexcept {
  if (number == ENOENT || number == ENOTDIR) return Errc::not_found;
  if (number == EACCES || number == EPERM || number == EROFS) return Errc::protect;
  if (number == ENOSPC || number == EDQUOT || number == EFBIG) return Errc::file_full;
  return Errc::io;
}

/// Throws the Error for an errno, with its likely cause.
[[noreturn]] void fail(int number, std::string_view path);

/// Takes 0 or an errno.
inline void check(int status, std::string_view path) {
  if (status != 0) fail(status, path);
}

}  // namespace caret::os
