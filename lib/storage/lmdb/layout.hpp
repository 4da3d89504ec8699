// How tables are laid out in LMDB; docs/format.md is the specification.
//
// LMDB's keys stop at 511 bytes. An entry whose key has exactly that size is a *stub*: its value
// is the number of a *bucket* in the long-key table, where all keys that start with those bytes
// go on as the bucket's number and then the rest. Such an entry may be a stub in its turn.
#pragma once

#include <cstddef>
#include <string>

#include "storage/core/store.hpp"

namespace caret::storage::lmdb {

inline constexpr std::size_t stub_size = 511;
inline constexpr std::size_t bucket_size = 8;  ///< A big-endian number.
/// More levels than the longest key needs; only a damaged file gets this deep.
inline constexpr std::size_t max_levels = 6;

inline constexpr const char* long_table_name = "long";
/// Every release looks here for the format. In format 2 it holds nothing else.
inline constexpr const char* catalog_name = "catalog";

inline std::string table_name(Table table, int format) {
  if (table == history_table) return "history";
  return table == catalog_table && format == 1 ? catalog_name : "data." + std::to_string(table);
}

}  // namespace caret::storage::lmdb
