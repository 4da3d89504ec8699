#include "storage/postgres/read_set.hpp"

#include <algorithm>

namespace caret::storage::postgres {
namespace {

constexpr std::size_t entry_overhead = 120;

}  // namespace

std::size_t ReadSet::looked(Table table, std::string_view low, std::string_view high) {
  if (low >= high) return 0;
  auto& stretches = tables_[table].stretches;
  auto at = stretches.upper_bound(low);
  const bool joins = at != stretches.begin() && std::prev(at)->second >= low;
  at = joins ? std::prev(at) : stretches.emplace_hint(at, low, high);
  if (at->second < high) at->second = high;
  for (auto next = std::next(at); next != stretches.end() && next->first <= at->second;
       next = stretches.erase(next)) {
    at->second = std::max(at->second, next->second);
  }
  return joins ? 0 : entry_overhead + low.size() + high.size();
}

std::size_t ReadSet::saw(Table table, std::string_view key, std::optional<std::string_view> value) {
  const auto [row, is_new] = tables_[table].rows.try_emplace(std::string{key});
  const bool learns = value && !row->second;
  if (learns) row->second = *value;
  return (is_new ? entry_overhead + key.size() : 0) + (learns ? value->size() : 0);
}

std::size_t ReadSet::glimpsed(Table table, Stretches somewhere) {
  std::size_t bytes = 0;
  for (const auto& [low, high] : somewhere) bytes += entry_overhead + low.size() + high.size();
  return tables_[table].glimpses.insert(std::move(somewhere)).second ? bytes : 0;
}

bool ReadSet::holds(Wire& wire) const {
  struct Check {
    decltype(Known::rows)::const_iterator first;
    Request request;
    Reply reply;
  };
  if (tables_.empty()) return true;
  std::vector<Check> checks;
  std::vector<std::vector<Reply>> glimpses;
  for (const auto& [table, known] : tables_) {
    for (const Stretches& somewhere : known.glimpses) {
      std::vector<Reply>& replies = glimpses.emplace_back();
      for (const auto& [low, high] : somewhere)
        replies.push_back(Request{low, high, true, 1, 0}.queue(wire, table));
    }
    for (const auto& [low, high] : known.stretches) {
      const auto first = known.rows.lower_bound(low);
      // One row more than there were, and no needless value.
      Request request{low, high, true, 1, 0};
      for (auto row = first; row != known.rows.end() && row->first < high; ++row, ++request.rows) {
        if (row->second)
          request.longest_value = std::max(request.longest_value, row->second->size());
      }
      checks.push_back({first, request, request.queue(wire, table)});
    }
  }
  wire.wait();
  for (const std::vector<Reply>& replies : glimpses) {
    if (std::ranges::all_of(replies, [](const Reply& reply) { return reply->rows() == 0; }))
      return false;
  }
  return std::ranges::all_of(checks, [](const Check& check) {
    const Page page{check.request, std::move(*check.reply)};
    return page.rows.size() + 1 == check.request.rows &&
           std::equal(page.rows.begin(), page.rows.end(), check.first,
                      [](const Page::Row& now, const auto& then) {
                        return now.key == then.first &&
                               (!then.second || (!now.withheld && now.value == *then.second));
                      });
  });
}

}  // namespace caret::storage::postgres
