#include "storage/runs/run_collector.hpp"

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include "storage/memory/memory_store.hpp"
#include "storage/runs/run_reader.hpp"

namespace caret::storage::runs {
namespace {

template <class Visitor>
void for_each_node(const Run& run, const Visitor& visit) {
  KeyDecoder key;
  for (const char* at = run.group(0); at < run.end();) {
    const PackedNode node = run.node(at);
    at = node.end();
    key.decode(node);
    visit(key.view(), node);
  }
}

}  // namespace

void RunCollector::offer(const Run& run) {
  if (run.table() > last_table) return;
  Runs& runs = tables_[run.table()];
  const auto after = runs.lower_bound(run.high());
  if (after != runs.begin() && std::prev(after)->second.high() > run.low()) return;
  runs.emplace_hint(after, run.low(), run);
}

void RunCollector::fill_gaps(const std::vector<Run>& possibly_stale) {
  std::multimap<std::pair<Table, std::string_view>, Run> by_low;
  for (const Run& run : possibly_stale) by_low.emplace(std::pair{run.table(), run.low()}, run);
  for (auto& [table, runs] : tables_) {
    // Follows adjacent runs from the start of a gap, and keeps them only if they end exactly at its
    // end.
    const auto fill = [&, table = table](std::string_view from, std::string_view end) {
      const auto can_continue = [&](const auto& entry) {
        const std::string_view high = entry.second.high();
        return high == end || (high < end && by_low.contains({table, high}));
      };
      std::vector<Run> sequence;
      while (from != end) {
        const auto [first, last] = by_low.equal_range({table, from});
        const auto next = std::find_if(first, last, can_continue);
        if (next == last) return;
        sequence.push_back(next->second);
        from = next->second.high();
      }
      for (const Run& run : sequence) offer(run);
    };
    std::string_view covered_to;
    for (const auto& [low, run] : runs) {
      fill(covered_to, low);
      covered_to = run.high();
    }
    fill(covered_to, end_of_keys);
  }
}

bool RunCollector::is_complete() const {
  return std::ranges::all_of(tables_, [](const auto& table) {
    std::string_view covered_to;
    for (const auto& [low, run] : table.second) {
      if (low != covered_to) return false;
      covered_to = run.high();
    }
    return covered_to == end_of_keys;
  });
}

std::set<std::string> RunCollector::disputed_keys(Table table,
                                                  const RunCollector& alternative) const {
  const auto theirs = alternative.tables_.find(table);
  if (theirs == alternative.tables_.end()) return {};
  // Returns the nodes of the runs that are in `runs` but not in `others`.
  const auto unshared_nodes = [](const Runs& runs, const Runs& others) {
    std::set<std::pair<std::string, std::string_view>> nodes;
    for (const auto& [low, run] : runs) {
      const auto other = others.find(low);
      if (other != others.end() && other->second.bytes().data() == run.bytes().data()) continue;
      for_each_node(run, [&](std::string_view key, const PackedNode& node) {
        nodes.emplace(key, node.payload);
      });
    }
    return nodes;
  };
  std::vector<std::pair<std::string, std::string_view>> different;
  std::ranges::set_symmetric_difference(unshared_nodes(tables_.at(table), theirs->second),
                                        unshared_nodes(theirs->second, tables_.at(table)),
                                        std::back_inserter(different));
  std::set<std::string> keys;
  for (const auto& [key, value] : different) keys.insert(key);
  return keys;
}

void RunCollector::emit(const SalvageSink& sink, const RunCollector* alternative) const {
  for (const auto& [table, runs] : tables_) {
    sink.table(table);
    const std::set<std::string> disputed =
        alternative != nullptr ? disputed_keys(table, *alternative) : std::set<std::string>{};
    for (const std::string& key : disputed) {
      sink.lost(describe_node(key) + ", of which the file has two versions");
    }
    std::unique_ptr<Cursor> entries = open_(table);
    if (!entries) entries = std::make_unique<MemoryTable>();
    RunReader reader{*entries, table, ""};
    std::string_view covered_to;
    bool after_gap = false;
    std::string last;
    const auto emit_node = [&](std::string_view key, const PackedNode& node) {
      if (after_gap) sink.lost(describe_nodes_between(last, key));
      after_gap = false;
      last = key;
      if (disputed.contains(last)) return;
      try {
        sink.node(key, node.is_long() ? reader.long_value(key, node) : node.payload);
      } catch (const Damage&) {
        sink.lost("the value of " + describe_node(key));
      }
    };
    for (const auto& [low, run] : runs) {
      after_gap = after_gap || low != covered_to;
      covered_to = run.high();
      for_each_node(run, emit_node);
    }
    if (after_gap || covered_to != end_of_keys) sink.lost(describe_nodes_between(last, ""));
  }
}

}  // namespace caret::storage::runs
