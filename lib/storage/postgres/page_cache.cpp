#include "storage/postgres/page_cache.hpp"

#include <algorithm>
#include <utility>

#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t growth = 4;
constexpr std::size_t rows_for_a_step = 2;  // $DATA needs the node and the next.
constexpr std::size_t rows_in_a_snapshot = 16;
constexpr std::size_t rows_for_a_scan = 64;
constexpr std::size_t max_rows = 4096;
constexpr std::size_t page_bytes = std::size_t{1} << 20U;
constexpr std::size_t max_pages = 12;

/// Estimates how many rows fit in `page_bytes`, from the average row size in `page`.
std::size_t rows_that_fit(const Page& page) {
  if (page.bytes == 0) return max_rows;
  return std::clamp(page_bytes * page.rows.size() / page.bytes, rows_for_a_step, max_rows);
}

}  // namespace

void PageCache::adopt(PagePtr page) {
  // An oversized page, which holds a long value, is kept only until the next page arrives.
  if (!pages_.empty() && pages_.back()->bytes > growth * page_bytes) pages_.pop_back();
  if (pages_.size() == max_pages) pages_.erase(pages_.begin());
  pages_.push_back(std::move(page));
}

void PageCache::forget() noexcept {
  pages_.clear();
  prefetch_.reset();
  long_value_.reset();
}

PageCache::PagePtr PageCache::find_cached(std::string_view edge, bool forward) {
  const auto found = std::find_if(pages_.rbegin(), pages_.rend(), [&](const PagePtr& page) {
    return forward ? page->low <= edge && edge < page->high
                   : page->low < edge && edge <= page->high;
  });
  if (found == pages_.rend()) return nullptr;
  std::rotate(std::prev(found.base()), found.base(), pages_.end());
  return pages_.back();
}

PageCache::PagePtr PageCache::page_from(std::string_view edge, bool forward, bool scanning) {
  if (PagePtr page = find_cached(edge, forward)) return page;
  if (scanning) return fetch(edge, forward, rows_for_a_scan);
  return fetch(edge, forward,
               server_transaction_.reads_ahead() ? rows_in_a_snapshot : rows_for_a_step);
}

/// A write transaction fetches only the key itself, because the server would count neighbouring
/// rows as read and report false conflicts.
PageCache::PagePtr PageCache::page_containing(std::string_view key) {
  if (server_transaction_.reads_ahead()) return page_from(key, true, false);
  if (!find_cached(key, true))
    adopt(server_transaction_.fetch(table_, PageRequest::single_key(key)));
  return pages_.back();
}

PageCache::PagePtr PageCache::long_value_page(std::string_view key) {
  if (!long_value_ || long_value_->low != key)
    long_value_ = server_transaction_.fetch(table_, PageRequest::single_key(key));
  return long_value_;
}

PageCache::PagePtr PageCache::fetch(std::string_view edge, bool forward, std::size_t min_rows) {
  const std::size_t moves = std::exchange(moves_, 0);
  const std::size_t rows = std::min(std::max(growth * moves, min_rows),
                                    pages_.empty() ? max_rows : rows_that_fit(*pages_.back()));
  server_transaction_.use([&](Wire& wire) {
    const auto queue_page = [&](std::string_view from) {
      const PageRequest request =
          PageRequest::range(forward ? from : "", forward ? end_of_keys : from, forward, rows);
      return Prefetch{request, request.queue(wire, table_)};
    };
    const bool prefetched = prefetch_ && prefetch_->request.forward == forward &&
                            (forward ? prefetch_->request.low : prefetch_->request.high) == edge;
    Prefetch due = prefetched ? *std::exchange(prefetch_, std::nullopt) : queue_page(edge);
    wire.wait();
    // In a long scan, request the next page before processing this one, so that the server works in
    // parallel.
    const int count = due.reply->rows();
    const bool long_scan = min_rows == rows_for_a_scan && moves >= max_rows / growth;
    const bool more_rows = std::cmp_equal(count, due.request.rows);
    if (server_transaction_.reads_ahead() && long_scan && more_rows) {
      const std::string last{due.reply->at(count - 1, 0)};
      prefetch_ = queue_page(forward ? last + '\0' : last);
      wire.send();
    }
    adopt(std::make_shared<Page>(std::move(due.request), std::move(*due.reply)));
  });
  return pages_.back();
}

void RemoteCursor::bound(std::string_view low, std::string_view high) {
  low_ = low;
  high_ = high;
}

void RemoteCursor::set_bounds(std::string_view low, std::string_view high) {
  bound(low, high);
  scanning_ = true;
}

bool RemoteCursor::next() {
  pages_.count_moves(1);
  return row_ + 1 < page_->rows.size() ? move_to(row_ + 1) : lower_bound(page_->high);
}

bool RemoteCursor::previous() {
  pages_.count_moves(1);
  return row_ > 0 ? move_to(row_ - 1) : last_below(page_->low);
}

bool RemoteCursor::lower_bound(std::string_view key) {
  invalidate();
  for (std::string edge{key}; edge < high_;) {
    PageCache::PagePtr page = pages_.page_from(edge, true, scanning_);
    const std::size_t row = page->lower_bound(edge);
    if (row < page->rows.size()) return move_to(std::move(page), row);
    edge = page->high;
  }
  return false;
}

bool RemoteCursor::last_below(std::string_view key) {
  invalidate();
  for (std::string edge{key}; edge > low_;) {
    PageCache::PagePtr page = pages_.page_from(edge, false, scanning_);
    const std::size_t row = page->lower_bound(edge);
    if (row > 0) return move_to(std::move(page), row - 1);
    edge = page->low;
  }
  return false;
}

bool RemoteCursor::find_exact(std::string_view key) {
  invalidate();
  PageCache::PagePtr page = pages_.page_containing(key);
  const std::size_t row = page->lower_bound(key);
  if (row == page->rows.size()) return false;
  move_to(std::move(page), row);
  if (this->key() != key) invalidate();
  return valid();
}

/// A short seek within a page suggests a loop, so it counts towards the size of the next page, as
/// next() and previous() do.
bool RemoteCursor::move_to(PageCache::PagePtr page, std::size_t row) {
  const std::size_t hop = page == page_ ? std::max(row, row_) - std::min(row, row_) : 1;
  pages_.count_moves(hop <= rows_for_a_scan ? hop : 0);
  page_ = std::move(page);
  return move_to(row);
}

bool RemoteCursor::move_to(std::size_t row) {
  row_ = row;
  const Page::Row& found = page_->rows[row];
  return set_position(found.key, found.value_omitted ? std::string_view{} : found.value);
}

std::string_view RemoteCursor::fetch_value() {
  long_value_ = pages_.long_value_page(key());
  if (long_value_->rows.empty() || long_value_->rows.front().value_omitted) {
    throw Error{Errc::damaged, "a stored value is null or over the limit of 64 MiB"};
  }
  return long_value_->rows.front().value;
}

}  // namespace caret::storage::postgres
