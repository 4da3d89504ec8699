#pragma once

#include <optional>
#include <string>

#include "storage/lmdb/pages/page.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// A view of one commit's pages in a mapped file. The caller must keep them from being reused.
///
/// A damaged page number can lead to an old version of the right page, which is valid in every
/// other respect. Such a page is detected because the commit lists it as free.
class Commit {
 public:
  /// `map` holds the file's pages, and `name`, which is for error messages, must outlive this
  /// object. Reads the free list from its newest entry back, and stops after `max_free_pages`.
  Commit(std::string_view map, const Meta& meta, std::string_view name,
         std::uint64_t max_free_pages = no_page);

  [[nodiscard]] const Meta& meta() const noexcept { return meta_; }
  [[nodiscard]] std::string_view name() const noexcept { return name_; }
  [[nodiscard]] std::size_t page_size() const noexcept { return meta_.page_size(); }
  /// One past the last page that is both in the commit and in the map.
  [[nodiscard]] PageNumber end() const noexcept { return end_; }
  [[nodiscard]] const char* page(PageNumber number) const noexcept {
    return map_ + number * page_size();
  }
  [[nodiscard]] std::string_view bytes() const noexcept { return {map_, end_ * page_size()}; }
  [[nodiscard]] bool is_free(PageNumber number) const { return free_.contains(number); }
  /// Describes the damage found in the free list, or is empty if none was found.
  [[nodiscard]] const std::string& free_list_error() const noexcept { return free_list_error_; }
  /// The commit number in the free list's newest entry. It is this commit's, unless the meta page
  /// is wrong.
  [[nodiscard]] std::optional<std::uint64_t> free_list_commit() const noexcept {
    return free_list_commit_;
  }
  /// How many pages this commit freed. The next commit cannot reuse them, but later ones can.
  [[nodiscard]] std::size_t newly_freed() const noexcept { return newly_freed_; }
  /// Whether the free list has an entry from an earlier commit.
  [[nodiscard]] bool has_older_free_pages() const noexcept { return meta_.free_list.entries > 1; }

  /// Looks up a table in the directory. Throws Damage if the directory cannot be read.
  [[nodiscard]] std::optional<Tree> find_tree(std::string_view name) const;
  /// Like find_tree(), but also throws Damage if the table is missing.
  [[nodiscard]] Tree tree(std::string_view name) const;

 private:
  void read_free_list(std::uint64_t max_pages);

  const char* map_;
  Meta meta_;
  std::string_view name_;
  PageNumber end_;
  PageSet free_;
  std::string free_list_error_;
  std::optional<std::uint64_t> free_list_commit_;
  std::size_t newly_freed_ = 0;
};

}  // namespace caret::storage::lmdb::pages
