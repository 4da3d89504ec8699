#include "storage/lmdb/drop_history.hpp"

#include "storage/core/damage.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/pages/tree_walk.hpp"
#include "storage/lmdb/pages/verify.hpp"
#include "storage/lmdb/snapshot.hpp"

namespace caret::storage::lmdb {
namespace {

using pages::PageHeader;
using pages::PageNumber;

template <class Record>
void store_at(std::string& bytes, std::size_t offset, const Record& record) {
  std::memcpy(&bytes[offset], &record, sizeof record);
}

/// Builds the commit that follows `base`. All new pages go after the last page of `base`, so
/// nothing is overwritten until the meta page is written. `used` holds the pages that must not be
/// freed.
class NextCommit {
 public:
  NextCommit(const pages::Commit& base, pages::PageSet used)
      : base_{base}, used_{std::move(used)}, meta_{base.meta()} {
    ++meta_.commit;
    meta_.header.number = meta_.commit % 2;
  }

  /// Gives a table an empty tree, by copying the directory pages on the path to its entry.
  void empty_table(const std::string& name) {
    pages::TreeCursor directory{base_, meta_.directory};
    directory.find(name);
    pages::Tree empty_tree{};
    empty_tree.root = pages::no_page;
    PageNumber child = pages::no_page;
    for (std::size_t level = meta_.directory.depth; level-- > 0;) {
      const auto [start, index] = directory.path_at(level);
      std::string page{start, base_.page_size()};
      used_.erase(pages::record_at<PageHeader>(page).number);
      if (child == pages::no_page) {
        store_at(page, static_cast<std::size_t>(directory.value().data() - start), empty_tree);
      } else {
        const std::size_t at = pages::record_at<std::uint16_t>(
            page, sizeof(PageHeader) + index * pages::entry_offset_size);
        auto entry = pages::record_at<pages::EntryHeader>(page, at);
        entry.size = static_cast<std::uint32_t>(child);
        entry.kind = static_cast<pages::EntryKind>(child >> 32U);
        store_at(page, at, entry);
      }
      child = append(std::move(page));
    }
    meta_.directory.root = child;
  }

  /// Replaces the free list with one entry that lists all unused pages. Its key is this commit's
  /// number, so LMDB does not reuse those pages while earlier commits have readers.
  void free_unused_pages() {
    std::vector<PageNumber> list{0};
    for (PageNumber page = base_.meta().last_page; page >= pages::first_data_page; --page) {
      if (!used_.contains(page)) list.push_back(page);
    }
    list.front() = list.size() - 1;
    const std::size_t size = list.size() * sizeof(PageNumber);
    const std::uint64_t count = pages::overflow_pages_for(size, base_.page_size());
    std::string overflow(count * base_.page_size(), '\0');
    store_at(overflow, 0,
             PageHeader{.number = 0,
                        .unused = 0,
                        .kind = pages::PageKind::overflow,
                        .lower = static_cast<std::uint16_t>(count),
                        .upper = static_cast<std::uint16_t>(count >> 16U)});
    std::memcpy(&overflow[sizeof(PageHeader)], list.data(), size);

    const PageNumber first_overflow_page = append(std::move(overflow));

    struct FreeListEntry {
      pages::EntryHeader header;
      std::uint64_t commit;
      PageNumber value;
    };
    const FreeListEntry entry{.header = {.size = static_cast<std::uint32_t>(size),
                                         .kind = pages::EntryKind::overflow,
                                         .key_size = sizeof meta_.commit},
                              .commit = meta_.commit,
                              .value = first_overflow_page};
    std::string leaf(base_.page_size(), '\0');
    const auto start = static_cast<std::uint16_t>(leaf.size() - sizeof entry);
    store_at(leaf, 0,
             PageHeader{.number = 0,
                        .unused = 0,
                        .kind = pages::PageKind::leaf,
                        .lower = sizeof(PageHeader) + pages::entry_offset_size,
                        .upper = start});
    store_at(leaf, sizeof(PageHeader), start);
    store_at(leaf, start, entry);

    pages::Tree& tree = meta_.free_list;
    tree.depth = 1;
    tree.branch_pages = 0;
    tree.leaf_pages = tree.entries = 1;
    tree.overflow_pages = count;
    tree.root = append(std::move(leaf));
  }

  [[nodiscard]] const pages::Meta& meta() const noexcept { return meta_; }
  [[nodiscard]] std::string_view new_pages() const noexcept { return new_pages_; }

 private:
  PageNumber append(std::string bytes) {
    const PageNumber number = meta_.last_page + 1;
    store_at(bytes, offsetof(PageHeader, number), number);
    meta_.last_page += bytes.size() / base_.page_size();
    new_pages_ += bytes;
    return number;
  }

  const pages::Commit& base_;
  pages::PageSet used_;
  pages::Meta meta_;
  std::string new_pages_;
};

bool is_intact_tree(const os::Descriptor& file, const pages::Commit& commit,
                    const std::string& name) {
  Findings findings;
  pages::WalkContext context{file, commit.meta(), findings};
  return pages::TreeWalk{context, name, *commit.find_tree(name)}.run([](const auto& /*entry*/) {});
}

/// Returns the pages that the data uses, and throws if any data is damaged. A damaged tree may have
/// lost its references to some pages, and those must not be freed, because salvage can still read
/// them.
pages::PageSet pages_of_intact_data(Environment& environment, const pages::Commit& commit) {
  const std::string history = table_name(history_table, environment.format());
  Findings findings;
  pages::PageSet used = pages::verify_data_pages(environment.file()->handle(), commit.meta(),
                                                 environment.format(), findings);
  if (const pages::Ownership owners{commit, history}; !owners.conflict().empty()) {
    findings.add(owners.conflict());
  }
  if (!findings.empty()) throw Damage{environment.path(), findings.first(), {}, {}};

  Snapshot snapshot{environment};
  snapshot.acquire(/*long_lived=*/false);
  for (Table table = catalog_table, end = snapshot.table_end(); table < end; ++table) {
    Cursor& nodes = snapshot.cursor(table);
    for (bool more = nodes.seek(""); more; more = nodes.next()) static_cast<void>(nodes.value());
  }
  return used;
}

}  // namespace

bool drop_damaged_history(Environment& environment) {
  const std::shared_ptr<const pages::Commit> base = environment.base();
  const std::string history = table_name(history_table, environment.format());
  if (is_intact_tree(environment.file()->handle(), *base, history) &&
      pages::Ownership{*base}.conflict().empty()) {
    return false;
  }
  NextCommit next{*base, pages_of_intact_data(environment, *base)};
  next.empty_table(history);
  next.free_unused_pages();
  environment.append_commit(next.new_pages(), next.meta());
  return true;
}

}  // namespace caret::storage::lmdb
