#include "storage/postgres/pages.hpp"

#include <algorithm>
#include <utility>

#include "storage/postgres/visit.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t growth = 4;
constexpr std::size_t rows_for_a_step = 2;  // $DATA needs the node and the next.
constexpr std::size_t rows_in_a_snapshot = 16;
constexpr std::size_t rows_for_a_walk = 64;
constexpr std::size_t most_rows = 4096;
constexpr std::size_t page_bytes = std::size_t{1} << 20U;
constexpr std::size_t most_pages = 12;

/// How many rows like those of `page` make a page of a good size.
std::size_t rows_that_fit(const Page& page) {
  if (page.bytes == 0) return most_rows;
  return std::clamp(page_bytes * page.rows.size() / page.bytes, rows_for_a_step, most_rows);
}

}  // namespace

void Pages::adopt(Held page) {
  // Only one page that is a long value is worth its memory.
  if (!pages_.empty() && pages_.back()->bytes > growth * page_bytes) pages_.pop_back();
  if (pages_.size() == most_pages) pages_.erase(pages_.begin());
  pages_.push_back(std::move(page));
}

void Pages::forget() noexcept {
  pages_.clear();
  ahead_.reset();
  long_value_.reset();
}

Pages::Held Pages::known(std::string_view edge, bool forward) {
  const auto found = std::find_if(pages_.rbegin(), pages_.rend(), [&](const Held& page) {
    return forward ? page->low <= edge && edge < page->high
                   : page->low < edge && edge <= page->high;
  });
  if (found == pages_.rend()) return nullptr;
  std::rotate(std::prev(found.base()), found.base(), pages_.end());
  return pages_.back();
}

Pages::Held Pages::beside(std::string_view edge, bool forward, bool walking) {
  if (Held page = known(edge, forward)) return page;
  return fetch(edge, forward,
               walking                ? rows_for_a_walk
               : visit_.reads_ahead() ? rows_in_a_snapshot
                                      : rows_for_a_step);
}

/// A transaction fetches no neighbour, which the server would count as read.
Pages::Held Pages::with(std::string_view key) {
  if (visit_.reads_ahead()) return beside(key, true, false);
  if (!known(key, true)) adopt(visit_.fetch(table_, Request::one(key)));
  return pages_.back();
}

Pages::Held Pages::only(std::string_view key) {
  if (!long_value_ || long_value_->low != key)
    long_value_ = visit_.fetch(table_, Request::one(key));
  return long_value_;
}

Pages::Held Pages::fetch(std::string_view edge, bool forward, std::size_t least) {
  const std::size_t moves = std::exchange(moves_, 0);
  const std::size_t rows = std::min(std::max(growth * moves, least),
                                    pages_.empty() ? most_rows : rows_that_fit(*pages_.back()));
  visit_.use([&](Wire& wire) {
    const auto ask = [&](std::string_view from) {
      const Request asked =
          Request::some(forward ? from : "", forward ? end_of_keys : from, forward, rows);
      return Ahead{asked, asked.queue(wire, table_)};
    };
    const bool is_coming = ahead_ && ahead_->request.forward == forward &&
                           (forward ? ahead_->request.low : ahead_->request.high) == edge;
    Ahead due = is_coming ? *std::exchange(ahead_, std::nullopt) : ask(edge);
    wire.wait();
    // The server gets its next job before we so much as look at this reply.
    const int count = due.reply->rows();
    if (visit_.reads_ahead() && least == rows_for_a_walk && moves >= most_rows / growth &&
        std::cmp_equal(count, due.request.rows)) {
      const std::string last{due.reply->at(count - 1, 0)};
      ahead_ = ask(forward ? last + '\0' : last);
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

void RemoteCursor::confine(std::string_view low, std::string_view high) {
  bound(low, high);
  walking_ = true;
}

bool RemoteCursor::next() {
  pages_.note_moves(1);
  return row_ + 1 < page_->rows.size() ? stand(row_ + 1) : lower_bound(page_->high);
}

bool RemoteCursor::previous() {
  pages_.note_moves(1);
  return row_ > 0 ? stand(row_ - 1) : last_below(page_->low);
}

bool RemoteCursor::lower_bound(std::string_view key) {
  leave();
  for (std::string edge{key}; edge < high_;) {
    Pages::Held page = pages_.beside(edge, true, walking_);
    const std::size_t row = page->lower_bound(edge);
    if (row < page->rows.size()) return stand(std::move(page), row);
    edge = page->high;
  }
  return false;
}

bool RemoteCursor::last_below(std::string_view key) {
  leave();
  for (std::string edge{key}; edge > low_;) {
    Pages::Held page = pages_.beside(edge, false, walking_);
    const std::size_t row = page->lower_bound(edge);
    if (row > 0) return stand(std::move(page), row - 1);
    edge = page->low;
  }
  return false;
}

bool RemoteCursor::locate(std::string_view key) {
  leave();
  Pages::Held page = pages_.with(key);
  const std::size_t row = page->lower_bound(key);
  if (row == page->rows.size()) return false;
  stand(std::move(page), row);
  return this->key() == key || leave();
}

/// A short hop within a page is a sign of a loop, as steps are.
bool RemoteCursor::stand(Pages::Held page, std::size_t row) {
  const std::size_t hop = page == page_ ? std::max(row, row_) - std::min(row, row_) : 1;
  pages_.note_moves(hop <= rows_for_a_walk ? hop : 0);
  page_ = std::move(page);
  return stand(row);
}

bool RemoteCursor::stand(std::size_t row) {
  row_ = row;
  const Page::Row& found = page_->rows[row];
  return land(found.key, found.withheld ? std::string_view{} : found.value);
}

std::string_view RemoteCursor::fetch_value() {
  long_value_ = pages_.only(key());
  if (long_value_->rows.empty() || long_value_->rows.front().withheld) {
    throw Error{Errc::damaged, "a stored value is null or over the limit of 64 MiB"};
  }
  return long_value_->rows.front().value;
}

}  // namespace caret::storage::postgres
