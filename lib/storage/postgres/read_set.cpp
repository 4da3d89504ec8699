#include "storage/postgres/read_set.hpp"

#include <algorithm>

namespace caret::storage::postgres {
namespace {

constexpr std::size_t entry_overhead = 120;

}  // namespace

std::size_t ReadSet::record_range(Table table, std::string_view low, std::string_view high) {
  if (low >= high) return 0;
  auto& ranges = tables_[table].ranges;
  auto at = ranges.upper_bound(low);
  const bool joins = at != ranges.begin() && std::prev(at)->second >= low;
  at = joins ? std::prev(at) : ranges.emplace_hint(at, low, high);
  if (at->second < high) at->second = high;
  for (auto next = std::next(at); next != ranges.end() && next->first <= at->second;
       next = ranges.erase(next)) {
    at->second = std::max(at->second, next->second);
  }
  return joins ? 0 : entry_overhead + low.size() + high.size();
}

std::size_t ReadSet::record_row(Table table, std::string_view key,
                                std::optional<std::string_view> value) {
  const auto [row, is_new] = tables_[table].rows.try_emplace(std::string{key});
  const bool has_new_value = value && !row->second;
  if (has_new_value) row->second = *value;
  return (is_new ? entry_overhead + key.size() : 0) + (has_new_value ? value->size() : 0);
}

std::size_t ReadSet::record_nonempty(Table table, KeyRanges candidates) {
  std::size_t bytes = 0;
  for (const auto& [low, high] : candidates) bytes += entry_overhead + low.size() + high.size();
  return tables_[table].nonempty.insert(std::move(candidates)).second ? bytes : 0;
}

bool ReadSet::still_valid(Wire& wire) const {
  struct Check {
    decltype(TableReads::rows)::const_iterator first;
    PageRequest request;
    Reply reply;
  };
  if (tables_.empty()) return true;
  std::vector<Check> checks;
  std::vector<std::vector<Reply>> nonempty;
  for (const auto& [table, reads] : tables_) {
    for (const KeyRanges& candidates : reads.nonempty) {
      std::vector<Reply>& replies = nonempty.emplace_back();
      for (const auto& [low, high] : candidates) {
        const PageRequest first_key{.low = low, .high = high, .rows = 1, .longest_value = 0};
        replies.push_back(first_key.queue(wire, table));
      }
    }
    for (const auto& [low, high] : reads.ranges) {
      const auto first = reads.rows.lower_bound(low);
      // Request one row more than was seen, to detect inserts, and omit values that are too long to
      // match.
      PageRequest request{.low = low, .high = high, .rows = 1, .longest_value = 0};
      for (auto row = first; row != reads.rows.end() && row->first < high; ++row, ++request.rows) {
        if (row->second)
          request.longest_value = std::max(request.longest_value, row->second->size());
      }
      checks.push_back({first, request, request.queue(wire, table)});
    }
  }
  wire.wait();
  for (const std::vector<Reply>& replies : nonempty) {
    if (std::ranges::all_of(replies, [](const Reply& reply) { return reply->rows() == 0; }))
      return false;
  }
  return std::ranges::all_of(checks, [](const Check& check) {
    const Page page{check.request, std::move(*check.reply)};
    return page.rows.size() + 1 == check.request.rows &&
           std::equal(page.rows.begin(), page.rows.end(), check.first,
                      [](const Page::Row& now, const auto& then) {
                        return now.key == then.first &&
                               (!then.second || (!now.value_omitted && now.value == *then.second));
                      });
  });
}

}  // namespace caret::storage::postgres
