#pragma once

#include <utility>

#include "storage/core/cursor.hpp"
#include "storage/lmdb/pages/commit.hpp"

namespace caret::storage::lmdb::pages {

/// A read-only cursor on one of a commit's B-trees. Unlike LMDB's cursor, it checks bounds, and
/// throws Damage if a page has the wrong number or kind, or is listed as free.
class TreeCursor {
 public:
  /// If `validated` is given, the cursor also validates the layout and key order of each page that
  /// it enters, so that LMDB can safely modify that page. The set records the pages that have
  /// passed, so each is validated only once.
  TreeCursor(const Commit& commit, const Tree& tree, PageSet* validated = nullptr)
      : commit_{commit}, tree_{tree}, validated_{validated} {}

  // These behave like the moves of Cursor.
  bool seek(std::string_view key);
  bool seek_before(std::string_view key);
  bool find(std::string_view key);
  bool last();
  bool next() {
    PathStep& leaf = path_[tree_.depth - 1];
    ++leaf.index;
    return leaf.index < leaf.count ? load_entry() : load_from_adjacent_leaf(/*forward=*/true);
  }
  bool previous() {
    PathStep& leaf = path_[tree_.depth - 1];
    const bool was_first = leaf.index == 0;
    --leaf.index;
    return was_first ? load_from_adjacent_leaf(/*forward=*/false) : load_entry();
  }
  /// Enters, and so validates, the pages that a search for `key` and one step in either direction
  /// would read. With `siblings`, it also enters the neighbours of each page on that path, which an
  /// erase may merge. The cursor has no position afterwards.
  void validate_around(std::string_view key, bool siblings);

  [[nodiscard]] std::string_view key() const noexcept { return key_; }
  [[nodiscard]] std::string_view value() const noexcept { return value_; }
  /// Returns the range [first, end) of overflow pages that the current value still has but no
  /// longer needs, because it shrank in place.
  [[nodiscard]] std::pair<PageNumber, PageNumber> spare_pages() const noexcept {
    return spare_pages_;
  }
  /// Returns the page at a level of the cursor's path, and the index of the current entry in it.
  [[nodiscard]] std::pair<const char*, std::size_t> path_at(std::size_t level) const noexcept {
    return {path_[level].page, path_[level].index};
  }

 private:
  struct PathStep {
    const char* page;
    std::size_t count;
    std::size_t index;
  };
  struct Entry {
    EntryHeader header;
    std::string_view key;
  };
  struct Bounds {
    std::string_view low;
    std::optional<std::string_view> high;
  };

  bool descend(std::string_view key, bool before);
  bool load_from_adjacent_leaf(bool forward) {
    return move_to_adjacent_leaf(forward) && load_entry();
  }
  bool move_to_adjacent_leaf(bool forward);
  void descend_edge(std::size_t level, bool first);
  PathStep& enter(std::size_t level);
  void validate_page(std::size_t level) const;
  [[nodiscard]] Entry entry(std::size_t level, std::size_t index) const;
  bool load_entry();
  std::string_view overflow(PageNumber first, std::size_t size);
  [[nodiscard]] const char* page_error(PageNumber number, PageKind kind) const;
  [[nodiscard]] PageNumber number_at(std::size_t level) const;
  [[nodiscard]] Bounds bounds_of(std::size_t level) const;
  [[noreturn]] void fail(std::size_t level, const char* problem) const;

  const Commit& commit_;
  Tree tree_;
  PageSet* validated_;
  std::string_view key_;
  std::string_view value_;
  std::pair<PageNumber, PageNumber> spare_pages_;
  std::array<PathStep, max_tree_depth> path_{};
};

}  // namespace caret::storage::lmdb::pages
