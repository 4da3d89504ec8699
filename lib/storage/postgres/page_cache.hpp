#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

class ServerTransaction;

/// Caches the pages of one table that a ServerTransaction has used most recently, for all its
/// cursors. Each fetch is sized by how far the cursors have moved since the previous one, so that a
/// single step reads little and a loop needs few round trips.
class PageCache {
 public:
  using PagePtr = std::shared_ptr<const Page>;

  PageCache(ServerTransaction& server_transaction, Table table)
      : server_transaction_{server_transaction}, table_{table} {}

  /// Adds a page, which must be valid in this transaction's snapshot.
  void adopt(PagePtr page);
  /// Empties the cache. Call it after a write to the table.
  void forget() noexcept;
  void count_moves(std::size_t rows) noexcept { moves_ += rows; }

  /// Returns a page that covers the keys from `edge` on or, unless `forward`, those just below
  /// `edge`. With `scanning`, a fetch is sized for a range scan.
  PagePtr page_from(std::string_view edge, bool forward, bool scanning);
  PagePtr page_containing(std::string_view key);
  /// Returns a page with only `key`, for a value that was omitted from its original page.
  PagePtr long_value_page(std::string_view key);

 private:
  /// A page that has been requested while the previous one is still being read.
  struct Prefetch {
    PageRequest request;
    Reply reply;
  };

  PagePtr find_cached(std::string_view edge, bool forward);
  PagePtr fetch(std::string_view edge, bool forward, std::size_t min_rows);

  ServerTransaction& server_transaction_;
  Table table_;
  std::vector<PagePtr> pages_;  // The most recently used page is last.
  std::size_t moves_ = 0;       // Rows that cursors have moved since the last fetch.
  std::optional<Prefetch> prefetch_;
  PagePtr long_value_;  // The last result of long_value_page().
};

/// A cursor on the server's rows, which it reads through a PageCache.
class RemoteCursor final : public Cursor {
 public:
  explicit RemoteCursor(PageCache& pages) : pages_{pages} {}

  bool next() override;
  bool previous() override;
  void set_bounds(std::string_view low, std::string_view high) override;
  /// Like set_bounds(), but does not enlarge fetches for a range scan.
  void bound(std::string_view low, std::string_view high);

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool find_exact(std::string_view key) override;
  std::string_view fetch_value() override;
  bool move_to(PageCache::PagePtr page, std::size_t row);
  bool move_to(std::size_t row);

  PageCache& pages_;
  std::string low_;
  std::string high_{end_of_keys};
  bool scanning_ = false;  // The cursor serves a range, which will probably be read to its end.
  PageCache::PagePtr page_;
  std::size_t row_ = 0;
  PageCache::PagePtr long_value_;
};

}  // namespace caret::storage::postgres
