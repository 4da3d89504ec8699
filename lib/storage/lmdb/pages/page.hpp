// LMDB's pages, as its data format 1 lays them out on a 64-bit machine. The code in this folder
// reads them with pread() and trusts nothing in them, where LMDB maps them and trusts everything.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb::pages {

using PageNumber = std::uint64_t;
static_assert(sizeof(std::size_t) == sizeof(PageNumber));

inline constexpr PageNumber first_data_page = 2;
inline constexpr PageNumber no_page = ~PageNumber{0};

enum class PageKind : std::uint16_t { branch = 1, leaf = 2, overflow = 4, meta = 8 };

struct PageHead {
  PageNumber number;
  std::uint16_t unused;
  PageKind kind;
  std::uint16_t lower;  ///< Where the offsets of the entries, which follow the head, end.
  std::uint16_t upper;  ///< Where the entries, which fill the rest of the page, start.

  /// How many pages an overflow run has.
  [[nodiscard]] std::uint64_t run() const { return lower | std::uint64_t{upper} << 16U; }
};

enum class EntryKind : std::uint16_t { plain = 0, overflow = 1, tree = 2 };

/// The key follows, and in a leaf then the value or the number of its overflow run.
struct EntryHead {
  std::uint32_t size;  ///< Of the value.
  EntryKind kind;
  std::uint16_t key_size;

  /// In a branch, the first two fields are the number of a page.
  [[nodiscard]] PageNumber child() const { return size | static_cast<PageNumber>(kind) << 32U; }
};

struct Tree {
  std::uint32_t page_size;  ///< Only in the free list's.
  std::uint16_t flags;
  std::uint16_t depth;
  std::uint64_t branch_pages;
  std::uint64_t leaf_pages;
  std::uint64_t overflow_pages;
  std::uint64_t entries;
  PageNumber root;

  friend bool operator==(const Tree&, const Tree&) = default;
};

/// Pages 0 and 1. Commits write them in turn.
struct Meta {
  PageHead head;
  std::uint32_t magic;
  std::uint32_t version;
  std::uint64_t address;
  std::uint64_t map_size;
  Tree free_list;
  Tree directory;  ///< Of the named trees.
  PageNumber last_page;
  std::uint64_t commit;

  [[nodiscard]] std::size_t page_size() const { return free_list.page_size; }
};

/// `bytes` must hold one.
template <class Record>
Record record_at(std::string_view bytes, std::size_t offset = 0) {
  Record record;
  std::memcpy(&record, bytes.data() + offset, sizeof record);
  return record;
}

[[nodiscard]] bool has_lmdb_header(const os::Descriptor& file);
/// Both meta pages, the older first, as they were at one moment. Errc::damaged if they are unsound.
[[nodiscard]] std::array<Meta, 2> read_metas(const os::Descriptor& file);

}  // namespace caret::storage::lmdb::pages
