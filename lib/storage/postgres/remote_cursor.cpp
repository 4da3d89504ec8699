#include "storage/postgres/remote_cursor.hpp"

#include <algorithm>
#include <utility>

#include "storage/postgres/visit.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t growth = 4;
constexpr std::size_t rows_for_a_step = 2;  // $DATA needs the node and the next.
constexpr std::size_t rows_for_a_walk = 64;
constexpr std::size_t most_rows = 16384;
constexpr std::size_t page_bytes = std::size_t{1} << 20U;
constexpr std::size_t most_pages = 12;

/// How many rows like those of `page` make a page of a good size.
std::size_t rows_that_fit(const Page& page) {
  if (page.bytes == 0) return most_rows;
  return std::clamp(page_bytes * page.rows.size() / page.bytes, rows_for_a_step, most_rows);
}

}  // namespace

void RemoteCursor::adopt(std::shared_ptr<const Page> page) {
  leave();
  // A walk does not come back, and only one page that is a long value is worth its memory.
  const bool bulky = !pages_.empty() && pages_.back()->bytes > growth * page_bytes;
  if (bulky) pages_.pop_back();
  if (pages_.size() == (walking_ ? 2 : most_pages)) pages_.erase(pages_.begin());
  pages_.push_back(std::move(page));
}

void RemoteCursor::forget() noexcept {
  leave();
  pages_.clear();
  long_value_.reset();
}

void RemoteCursor::confine(std::string_view low, std::string_view high) {
  low_ = low;
  high_ = high;
  walking_ = true;
}

bool RemoteCursor::next() {
  ++moves_;
  return row_ + 1 < page().rows.size() ? stand(row_ + 1) : lower_bound(page().high);
}

bool RemoteCursor::previous() {
  ++moves_;
  return row_ > 0 ? stand(row_ - 1) : last_below(page().low);
}

bool RemoteCursor::lower_bound(std::string_view key) {
  for (std::string edge{key}; edge < high_; edge = page().high) {
    if (!turn_to([&](const Page& page) { return page.low <= edge && edge < page.high; })) {
      fetch(edge, true);
    }
    const std::size_t row = page().lower_bound(edge);
    ++moves_;
    if (row < page().rows.size()) return stand(row);
  }
  return leave();
}

bool RemoteCursor::last_below(std::string_view key) {
  for (std::string edge{key}; edge > low_; edge = page().low) {
    if (!turn_to([&](const Page& page) { return page.low < edge && edge <= page.high; })) {
      fetch(edge, false);
    }
    const std::size_t row = page().lower_bound(edge);
    ++moves_;
    if (row > 0) return stand(row - 1);
  }
  return leave();
}

/// Fetches no neighbour, since a transaction conflicts with the writers of all that it has read.
bool RemoteCursor::locate(std::string_view key) {
  if (!turn_to([&](const Page& page) { return page.low <= key && key < page.high; })) {
    adopt(visit_.fetch(table_, Request::one(key)));
  }
  const std::size_t row = page().lower_bound(key);
  return row < page().rows.size() && page().rows[row].key == key ? stand(row) : leave();
}

bool RemoteCursor::stand(std::size_t row) {
  row_ = row;
  const Page::Row& found = page().rows[row];
  if (!found.withheld) return land(found.key, found.value);
  leave();
  if (!long_value_ || long_value_->low != found.key) {
    long_value_ = visit_.fetch(table_, Request::one(found.key));
  }
  if (long_value_->rows.empty() || long_value_->rows.front().withheld) {
    throw Error{Errc::damaged, "a stored value is null or over the limit of 64 MiB"};
  }
  return land(found.key, long_value_->rows.front().value);
}

/// Makes a page that fits the current one, if there is any.
template <class Fits>
bool RemoteCursor::turn_to(Fits fits) {
  leave();
  const auto found =
      std::find_if(pages_.rbegin(), pages_.rend(), [&](const auto& page) { return fits(*page); });
  if (found == pages_.rend()) return false;
  std::rotate(std::prev(found.base()), found.base(), pages_.end());
  return true;
}

void RemoteCursor::fetch(std::string_view edge, bool forward) {
  const std::size_t moves = std::exchange(moves_, 0);
  const auto rows = [&] {
    const std::size_t wanted =
        std::max(growth * moves, walking_ ? rows_for_a_walk : rows_for_a_step);
    return std::min(wanted, pages_.empty() ? most_rows : rows_that_fit(page()));
  };
  std::optional<Ahead> ahead = std::exchange(ahead_, std::nullopt);
  if (ahead && ahead->request.forward == forward &&
      (forward ? ahead->request.low : ahead->request.high) == edge) {
    visit_.use([](Wire& wire) { wire.wait(); });
    adopt(std::make_shared<Page>(std::move(ahead->request), std::move(*ahead->reply)));
  } else {
    adopt(visit_.fetch(table_, request(edge, forward, rows())));
  }

  const bool more = forward ? page().high < high_ : page().low > low_;
  if (!walking_ || !more || moves < rows_for_a_walk) return;
  visit_.use([&](Wire& wire) {
    const Request following = request(forward ? page().high : page().low, forward, rows());
    ahead_ = {following, following.queue(wire, table_)};
    wire.send();
  });
}

Request RemoteCursor::request(std::string_view edge, bool forward, std::size_t rows) const {
  return Request::some(forward ? edge : low_, forward ? high_ : edge, forward, rows);
}

}  // namespace caret::storage::postgres
