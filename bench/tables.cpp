#include <fmt/format.h>

#include <utility>

#include "report.hpp"

namespace caret::bench {
namespace {

using Row = std::vector<std::string>;

struct Table {
  std::string title;
  std::string alignment;  ///< For each column, < or >.
  std::vector<Row> rows;  ///< The first is the header.
};

std::string as_text(const Table& table) {
  std::vector<std::size_t> widths(table.alignment.size());
  for (const Row& row : table.rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string out = fmt::format("\n{}\n", table.title);
  for (const Row& row : table.rows) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      out += table.alignment[k] == '<' ? fmt::format("  {:<{}}", row[k], widths[k])
                                       : fmt::format("  {:>{}}", row[k], widths[k]);
    }
    out.erase(out.find_last_not_of(' ') + 1) += '\n';
  }
  return out;
}

std::string as_markdown(const Table& table) {
  std::string out = fmt::format("\n### {}\n\n", table.title);
  for (Row row : table.rows) {
    const bool header = out.ends_with("\n\n");
    row.resize(table.alignment.size());
    for (const char c : fmt::format("| {} |\n", fmt::join(row, " | "))) {
      out += c == '$' ? "\\$" : std::string{c};  // Two dollars would enclose mathematics.
    }
    if (!header) continue;
    for (const char side : table.alignment) out += side == '<' ? "|---" : "|--:";
    out += "|\n";
  }
  return out;
}

std::string time_of(const Series& series) {
  if (series.missing()) return "missing";
  const double time = series.nanoseconds().median;
  if (time < 1e4) return rounded(time) + " ns";
  return time < 1e6 ? rounded(time / 1e3) + " us" : rounded(time / 1e6) + " ms";
}

std::string mebibytes(std::uint64_t bytes) {
  return bytes == 0 ? "-" : rounded(static_cast<double>(bytes) / (1U << 20U));
}

// The cells from the peer's name on. A ratio is given in the terms of its target.
Row comparison(const Outcome& outcome, const Series& peer) {
  Row row{std::string{peer.who.label()}, time_of(peer)};
  if (peer.missing()) return row;
  const Target target = peer.who.target;
  const Spread speed = outcome.speed(peer);
  const bool as_cost =
      target.kind == Target::Kind::none ? speed.median < 1 : target.kind == Target::Kind::within;
  const Spread ratio = as_cost ? Spread{1 / speed.median, 1 / speed.high, 1 / speed.low} : speed;
  row.push_back(rounded(ratio.median) + (as_cost ? "x as long" : "x as fast"));
  row.push_back(rounded(ratio.low) + " to " + rounded(ratio.high));
  if (const std::optional<bool> met = outcome.met(peer)) {
    row.push_back(fmt::format("{} {}x", as_cost ? "within" : "at least", target.factor));
    row.emplace_back(*met ? "met" : "MISSED");
  }
  return row;
}

Table ratios(const Results& results, bool titles) {
  Table table{"Time for each operation",
              "<><>>><<",
              {{"Workload", "CaretDB", "Beside", "Its time", "Ratio", "Range", "Target", ""}}};
  for (const Outcome& outcome : results.outcomes) {
    const Workload& workload = *outcome.workload;
    Row row{std::string{titles ? workload.title : workload.name},
            outcome.failure.empty() ? time_of(outcome.ours) : "FAILED"};
    if (outcome.ours.missing() || outcome.peers.empty()) {
      table.rows.push_back(row);
      continue;
    }
    for (const Series& peer : outcome.peers) {
      std::ranges::move(comparison(outcome, peer), std::back_inserter(row));
      table.rows.push_back(std::exchange(row, {"", ""}));
    }
  }
  return table;
}

Table latencies(const Results& results, bool titles) {
  Table table{
      "Latency, in microseconds", "<<>>", {{"Workload", "Engine", "99th percentile", "Longest"}}};
  for (const Outcome& outcome : results.outcomes) {
    std::string name{titles ? outcome.workload->title : outcome.workload->name};
    for (const Series* side : outcome.sides()) {
      const std::optional<Latency> latency = side->latency();
      if (!latency) continue;
      table.rows.push_back({std::exchange(name, ""), std::string{side->who.label()},
                            std::to_string(latency->percentile_99),
                            std::to_string(latency->longest)});
    }
  }
  return table;
}

Table space(const Results& results, bool titles) {
  Table table{"Space, in MiB",
              "<<>>><<",
              {{"Workload", "Engine", "File", "Resident", "Heap", "Target", ""}}};
  for (const Outcome& outcome : results.outcomes) {
    const Workload& workload = *outcome.workload;
    const Task task = workload.ours.task;
    const bool bulk = task == Task::set || task == Task::set_random || task == Task::set_deferred ||
                      task == Task::load || task == Task::dump || task == Task::churn ||
                      task == Task::set_kib || task == Task::set_mib;
    std::string name{titles ? workload.title : workload.name};
    for (const Series* side : outcome.sides()) {
      if (!bulk || side->missing()) continue;
      table.rows.push_back({std::exchange(name, ""), std::string{side->who.label()},
                            mebibytes(side->samples.back().file_bytes),
                            mebibytes(side->memory().resident), mebibytes(side->memory().heap)});
      if (side->who.most_space == 0) continue;
      const auto file = [](const Series& of) {
        return static_cast<double>(of.samples.back().file_bytes);
      };
      const double ratio = file(outcome.ours) / file(*side);
      table.rows.back().push_back(
          fmt::format("{}x of it, at most {}x", rounded(ratio), side->who.most_space));
      table.rows.back().emplace_back(ratio <= side->who.most_space ? "met" : "MISSED");
    }
  }
  return table;
}

// The outcomes come size by size, each with the same workloads and sides.
Table scale(const Results& results) {
  Table table{"Cost as the data grows", "<<", {{"Workload", "Engine"}}};
  std::size_t line = 0;
  const auto put = [&](std::string_view title, const Series& side, const std::string& cell) {
    if (++line == table.rows.size()) {
      table.rows.push_back({std::string{title}, std::string{side.who.label()}});
    }
    table.rows[line].push_back(cell);
  };
  for (const Outcome& outcome : results.scale) {
    const bool filling = outcome.workload == &scale_workloads().front();
    if (filling) {
      table.rows.front().push_back(fmt::format("{} nodes", fmt::group_digits(outcome.nodes)));
      table.alignment += '>';
      line = 0;
      for (const Series* side : outcome.sides()) {
        put(side == &outcome.ours ? "File, in MiB" : "", *side,
            mebibytes(side->missing() ? 0 : side->samples.back().file_bytes));
      }
    }
    for (const Series* side : outcome.sides()) {
      put(side == &outcome.ours ? outcome.workload->title : "", *side,
          outcome.failure.empty() ? time_of(*side) : "FAILED");
    }
  }
  return table;
}

}  // namespace

std::string rounded(double value) {
  const int decimals = static_cast<int>(value < 99.95) + static_cast<int>(value < 9.995);
  return fmt::format("{:.{}f}", value, decimals);
}

std::string to_tables(const Results& results, bool markdown) {
  std::string out;
  for (const auto& [name, value] : results.settings) {
    out += fmt::format("{}{}: {}\n", markdown ? "- " : "", name, value);
  }
  for (const Table& table : {ratios(results, markdown), latencies(results, markdown),
                             space(results, markdown), scale(results)}) {
    if (table.rows.size() > 1) out += markdown ? as_markdown(table) : as_text(table);
  }
  return out;
}

}  // namespace caret::bench
