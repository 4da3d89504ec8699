// A meta page holds the roots of the free list and of the directory. Every commit lists the pages
// that it frees under its own number, so the newest free list is the one with the highest key. The
// matching directory is the one that this free list does not list as free.
#include "storage/lmdb/pages/meta_search.hpp"

#include <lmdb.h>

#include <functional>
#include <limits>

#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/tree_walk.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb::pages {
namespace {

class MetaSearch {
 public:
  MetaSearch(const os::Descriptor& file, std::string_view map, std::size_t page_size)
      : file_{file}, map_{map}, page_size_{page_size} {
    for (PageNumber root = first_data_page; root < end(); ++root) add_candidate(root);
    // Sort deeper trees first, so that a subtree is not mistaken for the whole tree. Ties keep the
    // lowest page first, because the pages of an interrupted commit lie beyond those in use.
    std::ranges::stable_sort(directories_, std::greater{}, &Tree::depth);
    std::ranges::stable_sort(metas_, std::greater{}, [](const Meta& meta) {
      return std::pair{meta.commit, meta.free_list.depth};
    });
  }

  [[nodiscard]] std::optional<Meta> newest() const {
    for (const Meta& meta : metas_) {
      if (meta.commit < metas_.front().commit) break;
      if (const std::optional<Meta> whole = with_directory(meta)) return whole;
    }
    // A file written by `mdb_copy -c` has a single commit, and so no free list and only one
    // directory.
    const bool one_directory =
        directories_.size() == 1 ||
        (directories_.size() > 1 && directories_[0].depth > directories_[1].depth);
    if (!metas_.empty() || !one_directory) return std::nullopt;
    return with_directory(meta_with(tree_at(no_page, 0), 1));
  }

 private:
  [[nodiscard]] PageNumber end() const { return map_.size() / page_size_; }

  static Tree tree_at(PageNumber root, std::uint16_t depth) {
    Tree tree{};
    tree.root = root;
    tree.depth = depth;
    return tree;
  }

  [[nodiscard]] Meta meta_with(const Tree& free_list, std::uint64_t commit) const {
    Meta meta{};
    meta.free_list = free_list;
    meta.free_list.page_size = static_cast<std::uint32_t>(page_size_);
    meta.free_list.flags = MDB_INTEGERKEY;
    // The free list may name pages beyond the end of the file, which were never written.
    meta.last_page = std::numeric_limits<off_t>::max() / page_size_ - 1;
    meta.commit = commit;
    return meta;
  }

  /// Records `root` if it could be the root of a free list or a directory. The last leaf entry
  /// below it shows which.
  void add_candidate(PageNumber root) {
    PageNumber number = root;
    for (std::uint16_t depth = 1; depth <= max_tree_depth && number < end(); ++depth) {
      const std::string_view page = map_.substr(number * page_size_, page_size_);
      const auto header = record_at<PageHeader>(page);
      if (header.number != number ||
          (header.kind != PageKind::leaf && header.kind != PageKind::branch))
        return;
      EntryHeader last{};
      std::string_view last_key;
      for_each_entry(page, [&](const EntryHeader& entry, std::string_view key, auto /*rest*/) {
        last = entry;
        last_key = key;
      });
      if (header.kind == PageKind::leaf) return add_tree(tree_at(root, depth), last.kind, last_key);
      number = last.child();
    }
  }

  void add_tree(const Tree& tree, EntryKind last_kind, std::string_view last_key) {
    if (last_kind == EntryKind::tree) return directories_.push_back(tree);
    if (last_key.size() != sizeof(std::uint64_t)) return;
    const Meta meta = meta_with(tree, record_at<std::uint64_t>(last_key));
    if (Commit{map_, meta, file_.name(), /*max_free_pages=*/1}.free_list_error().empty())
      metas_.push_back(meta);
  }

  [[nodiscard]] std::optional<Meta> with_directory(Meta meta) const {
    const Commit listed{map_, meta, file_.name()};
    for (const Tree& directory : directories_) {
      if (listed.is_free(directory.root)) continue;
      Findings ignored;
      WalkContext context{file_, meta, ignored};
      TreeWalk walk{context, "", directory, TreeWalk::Role::directory};
      walk.run([](const TreeWalk::Entry& /*entry*/) {});
      meta.directory = walk.counted();
      if (Ownership{Commit{map_, meta, file_.name(), /*max_free_pages=*/0}}.conflict().empty())
        return meta;
    }
    return std::nullopt;
  }

  const os::Descriptor& file_;
  std::string_view map_;
  std::size_t page_size_;
  std::vector<Meta> metas_;  // Candidates, each with a free list but no directory yet.
  std::vector<Tree> directories_;
};

}  // namespace

std::optional<Meta> search_for_meta(const os::Descriptor& file) {
  if (file.size() == 0) return std::nullopt;
  const os::Mapping map{file};
  // Pages carry their own numbers, so a wrong size finds none.
  for (std::size_t size = min_page_size; size <= max_page_size; size *= 2) {
    if (const std::optional<Meta> meta = MetaSearch{file, map.bytes(), size}.newest()) return meta;
  }
  return std::nullopt;
}

}  // namespace caret::storage::lmdb::pages
