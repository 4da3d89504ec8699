// The layout of LMDB's pages, in its data format 1 on a 64-bit machine. LMDB assumes that pages are
// valid, whereas the code in this folder checks everything that it reads from them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb::pages {

using PageNumber = std::uint64_t;
static_assert(sizeof(std::size_t) == sizeof(PageNumber));

inline constexpr PageNumber first_data_page = 2;
inline constexpr PageNumber no_page = ~PageNumber{0};

inline constexpr std::size_t min_page_size = 4096;
inline constexpr std::size_t max_page_size = 32768;

/// The size of an LMDB cursor's stack.
inline constexpr unsigned max_tree_depth = 32;

/// The size of each element of a page's array of entry offsets.
inline constexpr std::size_t entry_offset_size = sizeof(std::uint16_t);

enum class PageKind : std::uint16_t { branch = 1, leaf = 2, overflow = 4, meta = 8 };

struct PageHeader {
  PageNumber number;
  std::uint16_t unused;
  PageKind kind;
  std::uint16_t lower;  ///< The end of the array of entry offsets, which follows this header.
  std::uint16_t upper;  ///< The start of the entries, which fill the rest of the page.

  /// On an overflow page, `lower` and `upper` instead hold the number of pages of the value.
  [[nodiscard]] std::uint64_t overflow_pages() const { return lower | std::uint64_t{upper} << 16U; }
};

enum class EntryKind : std::uint16_t { plain = 0, overflow = 1, tree = 2 };

/// LMDB's MDB_node. The key follows it. In a leaf, the key is followed by the value, or by the
/// number of the value's first overflow page.
struct EntryHeader {
  std::uint32_t size;  ///< The size of the value.
  EntryKind kind;
  std::uint16_t key_size;

  /// Returns how many bytes follow the key in a leaf.
  [[nodiscard]] std::size_t stored_size() const {
    return kind == EntryKind::overflow ? sizeof(PageNumber) : size;
  }
  /// In a branch, the first two fields instead hold the child's page number.
  [[nodiscard]] PageNumber child() const { return size | static_cast<PageNumber>(kind) << 32U; }
};

/// The root and the statistics of one B-tree: LMDB's MDB_db.
struct Tree {
  std::uint32_t page_size;  ///< Set only in the free list's Tree.
  std::uint16_t flags;
  std::uint16_t depth;
  std::uint64_t branch_pages;
  std::uint64_t leaf_pages;
  std::uint64_t overflow_pages;
  std::uint64_t entries;
  PageNumber root;

  [[nodiscard]] std::uint64_t pages() const { return branch_pages + leaf_pages + overflow_pages; }
  friend bool operator==(const Tree&, const Tree&) = default;
};

/// A meta page, which holds the roots of one commit. Pages 0 and 1 are meta pages, and commits
/// write them alternately. Messages and docs call them the file's headers.
struct Meta {
  PageHeader header;
  std::uint32_t magic;
  std::uint32_t version;
  std::uint64_t address;
  std::uint64_t map_size;
  Tree free_list;
  Tree directory;  ///< LMDB's main database, which maps each table's name to its Tree.
  PageNumber last_page;
  std::uint64_t commit;

  [[nodiscard]] std::size_t page_size() const { return free_list.page_size; }
};

/// Copies a Record out of `bytes`. The caller must check the bounds.
template <class Record>
Record record_at(std::string_view bytes, std::size_t offset = 0) {
  Record record;
  std::memcpy(&record, bytes.data() + offset, sizeof record);
  return record;
}

inline std::uint64_t overflow_pages_for(std::size_t value_size, std::size_t page_size) {
  return (sizeof(PageHeader) + value_size - 1) / page_size + 1;
}

/// Calls `visit(header, key, rest of the page)` for each entry of a leaf or branch. Skips entries
/// whose key is not inside the page.
template <class Callback>
void for_each_entry(std::string_view page, Callback visit) {
  const std::size_t end = std::min<std::size_t>(record_at<PageHeader>(page).lower, page.size());
  for (std::size_t at = sizeof(PageHeader); at + entry_offset_size <= end;
       at += entry_offset_size) {
    const std::size_t key = record_at<std::uint16_t>(page, at) + sizeof(EntryHeader);
    if (key > page.size()) continue;
    const auto header = record_at<EntryHeader>(page, key - sizeof(EntryHeader));
    if (key + header.key_size > page.size()) continue;
    visit(header, page.substr(key, header.key_size), page.substr(key + header.key_size));
  }
}

/// An entry of the free list. Its key is the number of the commit that freed the pages. Its value
/// is a count, followed by the page numbers in descending order.
class FreePages {
 public:
  /// Returns nullopt if the commit number or the count is invalid.
  static std::optional<FreePages> read(std::string_view key, std::string_view value,
                                       const Meta& meta);

  [[nodiscard]] std::size_t size() const { return list_.size() / sizeof(PageNumber); }
  PageNumber operator[](std::size_t i) const {
    return record_at<PageNumber>(list_, i * sizeof(PageNumber));
  }
  [[nodiscard]] bool in_order(std::size_t i) const {
    return (*this)[i] >= first_data_page && (*this)[i] <= (i == 0 ? last_page_ : (*this)[i - 1]);
  }

 private:
  FreePages(std::string_view list, PageNumber last_page) : list_{list}, last_page_{last_page} {}
  std::string_view list_;
  PageNumber last_page_;
};

[[nodiscard]] bool has_lmdb_header(const os::Descriptor& file);
/// Returns a consistent copy of both meta pages, the older first. Throws Errc::damaged if either is
/// invalid, or they do not hold successive commits.
[[nodiscard]] std::array<Meta, 2> read_metas(const os::Descriptor& file);
/// Returns the meta pages that are valid when each is checked on its own.
[[nodiscard]] std::vector<Meta> valid_metas(const os::Descriptor& file);

}  // namespace caret::storage::lmdb::pages
