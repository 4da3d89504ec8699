#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

class ServerTransaction;

/// The last few pages of one table that a ServerTransaction has fetched, which all its cursors
/// share. The next is sized by how far they have moved, so that a lone step reads little and a loop
/// takes few round trips.
class PageCache {
 public:
  using PagePtr = std::shared_ptr<const Page>;

  PageCache(ServerTransaction& server_transaction, Table table)
      : server_transaction_{server_transaction}, table_{table} {}

  /// Takes a page that somebody else fetched in the same snapshot.
  void adopt(PagePtr page);
  /// After a change to the table.
  void forget() noexcept;
  void count_moves(std::size_t rows) noexcept { moves_ += rows; }

  /// One with the keys from `edge` on, or those just below it. `walking` expects many to be read.
  PagePtr page_from(std::string_view edge, bool forward, bool scanning);
  PagePtr page_containing(std::string_view key);
  /// For a value that was too long to come with its page.
  PagePtr long_value_page(std::string_view key);

 private:
  /// A page that the server works on while the one before it is read.
  struct Prefetch {
    PageRequest request;
    Reply reply;
  };

  PagePtr find_cached(std::string_view edge, bool forward);
  PagePtr fetch(std::string_view edge, bool forward, std::size_t min_rows);

  ServerTransaction& server_transaction_;
  Table table_;
  std::vector<PagePtr> pages_;  // The latest used is last.
  std::size_t moves_ = 0;       // Since the last fetch.
  std::optional<Prefetch> prefetch_;
  PagePtr long_value_;  // The last that long_value_page() gave.
};

class RemoteCursor final : public Cursor {
 public:
  explicit RemoteCursor(PageCache& pages) : pages_{pages} {}

  bool next() override;
  bool previous() override;
  void confine(std::string_view low, std::string_view high) override;
  /// The same, without expecting a walk.
  void bound(std::string_view low, std::string_view high);

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  std::string_view fetch_value() override;
  bool move_to(PageCache::PagePtr page, std::size_t row);
  bool move_to(std::size_t row);

  PageCache& pages_;
  std::string low_;
  std::string high_{end_of_keys};
  bool scanning_ = false;  // It serves a range, which is likely to be read to its end.
  PageCache::PagePtr page_;
  std::size_t row_ = 0;
  PageCache::PagePtr long_value_;
};

}  // namespace caret::storage::postgres
