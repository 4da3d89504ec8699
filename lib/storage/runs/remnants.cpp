#include "storage/runs/remnants.hpp"

#include <utility>

#include "storage/memory/memory_store.hpp"
#include "storage/runs/chain.hpp"

namespace caret::storage::runs {

void Remnants::offer(std::string_view bytes, std::optional<Table> table) {
  const std::optional<Run> run = Run::open_start_of(bytes);
  if (!run || run->table() != table.value_or(run->table()) || run->table() > last_table) return;
  Runs& runs = tables_[run->table()];
  const auto after = runs.lower_bound(run->high());
  if (after != runs.begin() && std::prev(after)->second.high() > run->low()) return;
  runs.emplace_hint(after, run->low(), *run);
}

void Remnants::hand_over(const std::function<std::unique_ptr<Cursor>(Table)>& open,
                         const Remains& remains) const {
  for (const auto& [table, runs] : tables_) {
    remains.table(table);
    std::unique_ptr<Cursor> entries = open(table);
    if (!entries) entries = std::make_unique<MemoryTable>();
    Chain chain{*entries, table, ""};
    std::string_view reached;
    bool after_gap = false;
    WholeKey key;
    for (const auto& [low, run] : runs) {
      after_gap = after_gap || low != reached;
      reached = run.high();
      for (const char* at = run.group(0); at < run.end();) {
        const Packed node = run.node(at);
        at = node.end();
        if (std::exchange(after_gap, false)) remains.lost(nodes_between(key.view(), node.rest));
        key.follow(node);
        try {
          remains.node(key.view(),
                       node.is_long() ? chain.long_value(key.view(), node) : node.stored);
        } catch (const Damage&) {
          remains.lost("the value of " + node_at(key.view()));
        }
      }
    }
    if (after_gap || reached != end_of_keys) remains.lost(nodes_between(key.view(), ""));
  }
}

}  // namespace caret::storage::runs
