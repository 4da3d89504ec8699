#include "storage/lmdb/pages/commit.hpp"

#include "storage/core/damage.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"

namespace caret::storage::lmdb::pages {

Commit::Commit(std::string_view map, const Meta& meta, std::string_view name,
               std::uint64_t max_free_pages)
    : map_{map.data()},
      meta_{meta},
      name_{name},
      end_{std::min<PageNumber>(meta.last_page + 1, map.size() / meta.page_size())} {
  try {
    read_free_list(max_free_pages);
  } catch (const Damage& damage) {
    free_list_error_ = damage.problem();
  }
}

void Commit::read_free_list(std::uint64_t max_pages) {
  PageSet validated;
  PageSet listed;
  TreeCursor entries{*this, meta_.free_list, &validated};
  std::uint64_t later = meta_.commit + 1;
  for (bool more = entries.last(); more && max_pages > 0; more = entries.previous()) {
    const std::optional<FreePages> pages = FreePages::read(entries.key(), entries.value(), meta_);
    const bool newest = !free_list_commit_;
    if (newest && entries.key().size() == sizeof(std::uint64_t)) {
      free_list_commit_ = record_at<std::uint64_t>(entries.key());
    }
    if (!pages) throw Damage{name_, "an entry has an invalid commit or count", {}, {}};
    // Every commit frees pages, and lists them under its own number.
    const auto commit = record_at<std::uint64_t>(entries.key());
    if (newest ? commit != meta_.commit : commit >= later) {
      throw Damage{name_, "it is out of date or out of order", {}, {}};
    }
    later = commit;
    if (newest) newly_freed_ = pages->size();
    for (std::size_t i = 0; i < pages->size() && max_pages > 0; ++i, --max_pages) {
      if (!pages->in_order(i) || !listed.insert((*pages)[i])) {
        throw Damage{name_, "it lists a page out of range or order", {}, {}};
      }
    }
  }
  free_ = std::move(listed);
}

std::optional<Tree> Commit::find_tree(std::string_view name) const {
  TreeCursor directory{*this, meta_.directory};
  if (!directory.find(name) || directory.value().size() != sizeof(Tree)) return std::nullopt;
  return record_at<Tree>(directory.value());
}

Tree Commit::tree(std::string_view name) const {
  const std::optional<Tree> found = find_tree(name);
  if (found && found->flags == 0) return *found;
  throw Damage{name_, "the table " + std::string{name} + " is missing", {}, {max_byte}};
}

}  // namespace caret::storage::lmdb::pages
