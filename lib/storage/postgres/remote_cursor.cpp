#include "storage/postgres/remote_cursor.hpp"

#include <algorithm>
#include <utility>

#include "storage/postgres/visit.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t growth = 4;
constexpr std::size_t rows_for_a_step = 2;  // $DATA needs the node and the next.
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
  const std::size_t rows =
      std::min(std::max(growth * moves, walking_ ? rows_for_a_walk : rows_for_a_step),
               pages_.empty() ? most_rows : rows_that_fit(page()));
  visit_.use([&](Wire& wire) {
    const auto ask = [&](std::string_view from) {
      const Request asked = request(from, forward, rows);
      return Ahead{asked, asked.queue(wire, table_)};
    };
    std::optional<Ahead> due = std::exchange(ahead_, std::nullopt);
    if (!due || due->request.forward != forward ||
        (forward ? due->request.low : due->request.high) != edge) {
      due = ask(edge);
    }
    wire.wait();
    // The server gets its next job before we so much as look at this reply.
    const int count = due->reply->rows();
    if (walking_ && moves >= rows_for_a_walk && std::cmp_equal(count, due->request.rows)) {
      const std::string last{due->reply->at(count - 1, 0)};
      ahead_ = ask(forward ? last + '\0' : last);
      wire.send();
    }
    adopt(std::make_shared<Page>(std::move(due->request), std::move(*due->reply)));
  });
}

Request RemoteCursor::request(std::string_view edge, bool forward, std::size_t rows) const {
  return Request::some(forward ? edge : low_, forward ? high_ : edge, forward, rows);
}

}  // namespace caret::storage::postgres
