#pragma once

#include <string>
#include <vector>

#include "storage/lmdb/pages/commit.hpp"

namespace caret::storage::lmdb::pages {

/// Which pages of a commit are in use and which are free.
///
/// LMDB frees whatever a tree refers to, and overwrites whatever the free list names. Both are safe
/// only if no page has two owners. This reads just the index pages to find out, and passes over
/// those that are malformed.
class Ownership {
 public:
  /// Leaves out the table that is named `except`.
  explicit Ownership(const Commit& commit, std::string_view except = {});

  /// The first page found to have two owners, or a fault in the free list. Empty if there is none.
  [[nodiscard]] const std::string& conflict() const noexcept { return conflict_; }
  /// Of an overflow value, only the pages that hold its bytes count.
  [[nodiscard]] bool has_owner(PageNumber page) const {
    return used_.contains(page) || commit_.is_free(page);
  }
  /// What the index takes a page for. Nothing if it does not lead there.
  [[nodiscard]] std::optional<PageKind> expected_kind(PageNumber page) const;

 private:
  void claim_tree(const Tree& tree);
  void claim_subtree(PageNumber number, unsigned height, bool read_leaves);
  void claim_entry(const EntryHeader& header, std::string_view key, std::string_view rest);
  bool claim(PageNumber number);

  Commit commit_;  // With the whole free list.
  std::string except_;
  bool in_directory_ = false;
  std::vector<Tree> tables_;  // Found in the directory, and not yet claimed.
  PageSet used_;
  PageSet branches_;
  PageSet leaves_;
  std::string conflict_;
};

}  // namespace caret::storage::lmdb::pages
