#include "storage/lmdb/pages/ownership.hpp"

#include <algorithm>
#include <utility>

namespace caret::storage::lmdb::pages {

Ownership::Ownership(const Commit& commit, std::string_view except)
    : commit_{commit.bytes(), commit.meta(), commit.name()}, except_{except} {
  if (!commit_.free_list_error().empty()) conflict_ = "the free list: " + commit_.free_list_error();
  claim_tree(commit_.meta().free_list);
  in_directory_ = true;
  claim_tree(commit_.meta().directory);
  in_directory_ = false;
  for (const Tree& table : std::exchange(tables_, {})) claim_tree(table);
}

std::optional<PageKind> Ownership::expected_kind(PageNumber page) const {
  if (!used_.contains(page)) return std::nullopt;
  if (leaves_.contains(page)) return PageKind::leaf;
  return branches_.contains(page) ? PageKind::branch : PageKind::overflow;
}

void Ownership::claim_tree(const Tree& tree) {
  // In format 1, leaves make up nearly the whole file. They refer to other pages only if the tree
  // has overflow values, so otherwise a large tree's leaves are not read.
  constexpr std::uint64_t few_leaves = 256;
  const bool read_leaves = tree.overflow_pages > 0 || tree.leaf_pages <= few_leaves;
  if (tree.depth > 0 && tree.depth <= max_tree_depth)
    claim_subtree(tree.root, tree.depth, read_leaves);
}

void Ownership::claim_subtree(PageNumber number, unsigned height, bool read_leaves) {
  const bool leaf = height == 1;
  if (!claim(number)) return;
  (leaf ? leaves_ : branches_).insert(number);
  if (number >= commit_.end() || (leaf && !read_leaves)) return;
  const std::string_view page{commit_.page(number), commit_.page_size()};
  const auto header = record_at<PageHeader>(page);
  if (header.number != number || header.kind != (leaf ? PageKind::leaf : PageKind::branch)) return;
  for_each_entry(page, [&](const EntryHeader& entry, std::string_view key, std::string_view rest) {
    if (leaf) {
      claim_entry(entry, key, rest);
    } else {
      claim_subtree(entry.child(), height - 1, read_leaves);
    }
  });
}

void Ownership::claim_entry(const EntryHeader& header, std::string_view key,
                            std::string_view rest) {
  if (in_directory_ && rest.size() >= sizeof(Tree) && key != except_) {
    tables_.push_back(record_at<Tree>(rest));
  } else if (header.kind == EntryKind::overflow && rest.size() >= sizeof(PageNumber)) {
    const auto first = record_at<PageNumber>(rest);
    const std::uint64_t pages = overflow_pages_for(header.size, commit_.page_size());
    if (first >= commit_.end() || pages > commit_.end() - first) {
      claim(std::max(first, commit_.end()));
      return;
    }
    for (std::uint64_t i = 0; i < pages; ++i) claim(first + i);
  }
}

/// Marks a page as used. Returns false if it does not exist or already has an owner.
bool Ownership::claim(PageNumber number) {
  if (number < first_data_page) return false;
  const char* error = nullptr;
  if (number > commit_.meta().last_page) {
    error = " is in use, but lies beyond the last page";  // LMDB would allocate it as a new page.
  } else if (commit_.is_free(number)) {
    error = " is both in use and listed as free";
  } else if (!used_.insert(number)) {
    error = " is used twice";
  }
  if (error != nullptr && conflict_.empty()) conflict_ = "page " + std::to_string(number) + error;
  return error == nullptr;
}

}  // namespace caret::storage::lmdb::pages
