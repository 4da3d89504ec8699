// Converts errno values to Errors.
#pragma once

#include <caret/error.hpp>
#include <cerrno>
#include <string_view>

namespace caret::os {

constexpr Errc code_for(int error_number) noexcept {
  if (error_number == ENOENT || error_number == ENOTDIR) return Errc::not_found;
  if (error_number == EACCES || error_number == EPERM || error_number == EROFS)
    return Errc::protect;
  if (error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG)
    return Errc::file_full;
  return Errc::io;
}

/// Throws the Error for an errno. The message names `path` and the likely cause.
[[noreturn]] void fail(int error_number, std::string_view path);

/// Calls fail() unless `status`, which is 0 or an errno, is 0.
inline void check(int status, std::string_view path) {
  if (status != 0) fail(status, path);
}

}  // namespace caret::os
