// How tables are laid out in LMDB; docs/format.md is the specification.
//
// LMDB limits keys to 511 bytes. An entry whose key has exactly that size is a *stub*, and its
// value is the number of a *bucket* in the long-key table. Every key that starts with the stub's
// bytes is stored in that table, as the bucket's number followed by the rest of the key. Such an
// entry may itself be a stub for a further bucket.
#pragma once

#include <cstddef>
#include <string>

#include "storage/core/store.hpp"

namespace caret::storage::lmdb {

inline constexpr std::size_t stub_size = 511;
/// The size of a bucket number, which is big-endian.
inline constexpr std::size_t bucket_size = 8;
/// This is more levels of buckets than the longest key needs, so only a damaged file reaches it.
inline constexpr std::size_t max_levels = 6;

inline constexpr const char* long_table_name = "long";
/// Every release reads the format number from this table. In format 1 it is also the catalog. In
/// format 2 it holds nothing else, and the catalog is "data.0".
inline constexpr const char* format_table_name = "catalog";

inline std::string table_name(Table table, int format) {
  if (table == history_table) return "history";
  return table == catalog_table && format == 1 ? format_table_name
                                               : "data." + std::to_string(table);
}

}  // namespace caret::storage::lmdb
