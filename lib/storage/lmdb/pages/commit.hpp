#pragma once

#include <optional>
#include <string>

#include "storage/lmdb/pages/page.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// The pages of one commit in a mapped file. Something must keep them from being reused.
///
/// A wrong page number can lead to an earlier version of the right page, sound in every respect.
/// What gives such a page away is that the commit lists it as free.
class Commit {
 public:
  /// `map` has the whole pages of the file, whose `name` must last. Reads the free list from its
  /// newest end, until it knows `max_free_pages` pages.
  Commit(std::string_view map, const Meta& meta, std::string_view name,
         std::uint64_t max_free_pages = no_page);

  [[nodiscard]] const Meta& meta() const noexcept { return meta_; }
  [[nodiscard]] std::string_view name() const noexcept { return name_; }
  [[nodiscard]] std::size_t page_size() const noexcept { return meta_.page_size(); }
  /// The first page that it lacks.
  [[nodiscard]] PageNumber end() const noexcept { return end_; }
  [[nodiscard]] const char* page(PageNumber number) const noexcept {
    return map_ + number * page_size();
  }
  [[nodiscard]] std::string_view bytes() const noexcept { return {map_, end_ * page_size()}; }
  [[nodiscard]] bool is_free(PageNumber number) const { return free_.contains(number); }
  /// What was wrong in the free list. Empty if nothing.
  [[nodiscard]] const std::string& free_list_error() const noexcept { return free_list_error_; }
  /// The commit that the free list's last entry is from, which is this one unless `meta` is wrong.
  [[nodiscard]] std::optional<std::uint64_t> free_list_commit() const noexcept {
    return free_list_commit_;
  }
  /// How many pages this commit freed. LMDB does not reuse them until the next commit but one.
  [[nodiscard]] std::size_t newly_freed() const noexcept { return newly_freed_; }
  /// Whether the free list has an entry from an earlier commit.
  [[nodiscard]] bool has_older_free_pages() const noexcept { return meta_.free_list.entries > 1; }

  /// Damage if the list of tables cannot be read.
  [[nodiscard]] std::optional<Tree> find_tree(std::string_view name) const;
  /// The same, and also if it is not there.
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
