#include "storage/postgres/page.hpp"

#include <algorithm>

#include "storage/postgres/binary.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {

PageRequest PageRequest::single_key(std::string_view key) {
  return {.low = std::string{key}, .high = std::string{key} + '\0'};
}

PageRequest PageRequest::range(std::string_view low, std::string_view high, bool forward,
                               std::size_t rows) {
  constexpr std::size_t largest_reply = std::size_t{32} << 20U;
  constexpr std::size_t worth_a_round_trip = std::size_t{64} << 10U;
  return {.low = std::string{low},
          .high = std::string{high},
          .forward = forward,
          .rows = rows,
          .longest_value = std::min(worth_a_round_trip, largest_reply / rows)};
}

Reply PageRequest::queue(Wire& wire, Table table) const {
  return wire.queue(sql::select(table, forward), {low, high, bigint(rows), bigint(longest_value)});
}

Page::Page(PageRequest request, Result answer)
    : low{std::move(request.low)}, high{std::move(request.high)}, result{std::move(answer)} {
  const int count = result.rows();
  rows.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) {
    const int at = request.forward ? i : count - 1 - i;
    const std::string_view value = result.at(at, 1);
    const Row row{.key = result.at(at, 0),
                  .value = value,
                  .value_omitted = value.empty() && result.is_null(at, 1)};
    bytes += row.key.size() + (row.value_omitted ? request.longest_value : value.size());
    rows.push_back(row);
  }
  // If the row limit was reached, the page covers the range only as far as its last row.
  if (rows.size() < request.rows) return;
  if (request.forward) {
    high = std::string{rows.back().key} + '\0';
  } else {
    low = rows.front().key;
  }
}

std::size_t Page::lower_bound(std::string_view key) const {
  const auto first =
      std::partition_point(rows.begin(), rows.end(), [&](const Row& row) { return row.key < key; });
  return static_cast<std::size_t>(first - rows.begin());
}

}  // namespace caret::storage::postgres
