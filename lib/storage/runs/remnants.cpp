#include "storage/runs/remnants.hpp"

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include "storage/memory/memory_store.hpp"
#include "storage/runs/chain.hpp"

namespace caret::storage::runs {
namespace {

template <class Visit>
void for_each_node(const Run& run, const Visit& visit) {
  WholeKey key;
  for (const char* at = run.group(0); at < run.end();) {
    const Packed node = run.node(at);
    at = node.end();
    key.follow(node);
    visit(key.view(), node);
  }
}

}  // namespace

void Remnants::offer(const Run& run) {
  if (run.table() > last_table) return;
  Runs& runs = tables_[run.table()];
  const auto after = runs.lower_bound(run.high());
  if (after != runs.begin() && std::prev(after)->second.high() > run.low()) return;
  runs.emplace_hint(after, run.low(), run);
}

void Remnants::fill_gaps(const std::vector<Run>& doubtful) {
  std::multimap<std::pair<Table, std::string_view>, Run> by_low;
  for (const Run& run : doubtful) by_low.emplace(std::pair{run.table(), run.low()}, run);
  for (auto& [table, runs] : tables_) {
    // Goes from a gap's start towards its end, and gives up unless it arrives exactly there.
    const auto fill = [&, table = table](std::string_view from, std::string_view end) {
      const auto leads_on = [&](const auto& entry) {
        const std::string_view high = entry.second.high();
        return high == end || (high < end && by_low.contains({table, high}));
      };
      std::vector<Run> chain;
      while (from != end) {
        const auto [first, last] = by_low.equal_range({table, from});
        const auto next = std::find_if(first, last, leads_on);
        if (next == last) return;
        from = chain.emplace_back(next->second).high();
      }
      for (const Run& run : chain) offer(run);
    };
    std::string_view reached;
    for (const auto& [low, run] : runs) fill(std::exchange(reached, run.high()), low);
    fill(reached, end_of_keys);
  }
}

bool Remnants::is_complete() const {
  return std::ranges::all_of(tables_, [](const auto& table) {
    std::string_view reached;
    for (const auto& [low, run] : table.second) {
      if (low != std::exchange(reached, run.high())) return false;
    }
    return reached == end_of_keys;
  });
}

std::set<std::string> Remnants::disputed_keys(Table table, const Remnants& rival) const {
  const auto theirs = rival.tables_.find(table);
  if (theirs == rival.tables_.end()) return {};
  // The nodes of those runs that only one side has.
  const auto own_nodes = [](const Runs& runs, const Runs& others) {
    std::set<std::pair<std::string, std::string_view>> nodes;
    for (const auto& [low, run] : runs) {
      const auto other = others.find(low);
      if (other != others.end() && other->second.bytes().data() == run.bytes().data()) continue;
      for_each_node(
          run, [&](std::string_view key, const Packed& node) { nodes.emplace(key, node.stored); });
    }
    return nodes;
  };
  std::vector<std::pair<std::string, std::string_view>> different;
  std::ranges::set_symmetric_difference(own_nodes(tables_.at(table), theirs->second),
                                        own_nodes(theirs->second, tables_.at(table)),
                                        std::back_inserter(different));
  std::set<std::string> keys;
  for (const auto& [key, value] : different) keys.insert(key);
  return keys;
}

void Remnants::hand_over(const SalvageSink& sink, const Remnants* rival) const {
  for (const auto& [table, runs] : tables_) {
    sink.table(table);
    const std::set<std::string> disputed =
        rival != nullptr ? disputed_keys(table, *rival) : std::set<std::string>{};
    for (const std::string& key : disputed) {
      sink.lost(node_at(key) + ", of which the file has two versions");
    }
    std::unique_ptr<Cursor> entries = open_(table);
    if (!entries) entries = std::make_unique<MemoryTable>();
    Chain chain{*entries, table, ""};
    std::string_view reached;
    bool after_gap = false;
    std::string last;
    const auto hand_over_node = [&](std::string_view key, const Packed& node) {
      if (std::exchange(after_gap, false)) sink.lost(nodes_between(last, key));
      last = key;
      if (disputed.contains(last)) return;
      try {
        sink.node(key, node.is_long() ? chain.long_value(key, node) : node.stored);
      } catch (const Damage&) {
        sink.lost("the value of " + node_at(key));
      }
    };
    for (const auto& [low, run] : runs) {
      after_gap = after_gap || low != reached;
      reached = run.high();
      for_each_node(run, hand_over_node);
    }
    if (after_gap || reached != end_of_keys) sink.lost(nodes_between(last, ""));
  }
}

}  // namespace caret::storage::runs
