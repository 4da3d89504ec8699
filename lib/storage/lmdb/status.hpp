#pragma once

#include <lmdb.h>

#include <string_view>

namespace caret::storage::lmdb {

/// Throws the Error for an LMDB status or an errno. The message assumes no knowledge of LMDB.
[[noreturn]] void fail(int status, std::string_view path);

/// Throws Errc::conflict, for a commit made by a program that ignores the writer lock.
[[noreturn]] void throw_foreign_commit(std::string_view path);

inline void check(int status, std::string_view path) {
  if (status != MDB_SUCCESS) [[unlikely]]
    fail(status, path);
}

/// Like check(), but returns false for MDB_NOTFOUND instead of throwing.
inline bool found(int status, std::string_view path) {
  if (status != MDB_NOTFOUND) check(status, path);
  return status == MDB_SUCCESS;
}

inline MDB_val to_val(std::string_view bytes) noexcept {
  return {bytes.size(), const_cast<char*>(bytes.empty() ? "" : bytes.data())};
}

inline std::string_view to_view(const MDB_val& val) noexcept {
  return {static_cast<const char*>(val.mv_data), val.mv_size};
}

}  // namespace caret::storage::lmdb
