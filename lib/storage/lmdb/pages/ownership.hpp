#pragma once

#include <string>
#include <vector>

#include "storage/lmdb/pages/commit.hpp"

namespace caret::storage::lmdb::pages {

/// Works out which pages of a commit are in use and which are free. A page's owner is the tree
/// entry that refers to it, or the free list.
///
/// LMDB frees any page that a tree refers to, and overwrites any page that the free list names.
/// Both are safe only if no page has two owners. To check that, this class reads only branch and
/// leaf pages, and skips malformed ones.
class Ownership {
 public:
  /// Ignores the table named `except`.
  explicit Ownership(const Commit& commit, std::string_view except = {});

  /// Describes the first page found to have two owners, or damage in the free list. It is empty if
  /// there is neither.
  [[nodiscard]] const std::string& conflict() const noexcept { return conflict_; }
  /// An overflow value owns only the pages that its size needs, whatever its page header claims.
  [[nodiscard]] bool has_owner(PageNumber page) const {
    return used_.contains(page) || commit_.is_free(page);
  }
  /// Returns the kind of page that the trees expect here, or nullopt if none refers to this page.
  [[nodiscard]] std::optional<PageKind> expected_kind(PageNumber page) const;

 private:
  void claim_tree(const Tree& tree);
  void claim_subtree(PageNumber number, unsigned height, bool read_leaves);
  void claim_entry(const EntryHeader& header, std::string_view key, std::string_view rest);
  bool claim(PageNumber number);

  Commit commit_;  // A copy that has read the whole free list.
  std::string except_;
  bool in_directory_ = false;
  std::vector<Tree> tables_;  // Found in the directory, and not yet claimed.
  PageSet used_;
  PageSet branches_;
  PageSet leaves_;
  std::string conflict_;
};

}  // namespace caret::storage::lmdb::pages
