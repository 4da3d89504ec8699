#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "command/display/show.hpp"
#include "command/sources/scan.hpp"
#include "values/json.hpp"

namespace caret::cli {
namespace {

/// The nodes under one reference, summed up.
struct Tally {
  Ref root{};
  std::uint64_t nodes = 0;
  std::uint64_t key_bytes = 0;
  std::uint64_t value_bytes = 0;
  int depth = 0;

  [[nodiscard]] std::uint64_t bytes() const { return key_bytes + value_bytes; }
  void add(std::uint64_t count, std::uint64_t keys, std::uint64_t values, int levels) {
    nodes += count;
    key_bytes += keys;
    value_bytes += values;
    depth = std::max(depth, levels);
  }
  void add(const Tally& other) {
    add(other.nodes, other.key_bytes, other.value_bytes, other.depth);
  }
};

/// The largest tallies, or the smallest, in memory that does not grow with the others.
struct Ranking {
  std::uint64_t limit;
  bool smallest_first;
  std::vector<Tally> rows{};
  std::uint64_t others = 0;
  Tally rest{};  // Of the others.
  Tally total{};

  void add(Tally tally) {
    total.add(tally);
    rows.push_back(std::move(tally));
    if (rows.size() / 2 > limit) settle();
  }

  /// Sorts the rows and cuts them to the limit.
  void settle() {
    std::sort(rows.begin(), rows.end(), [&](const Tally& a, const Tally& b) {
      return a.bytes() == b.bytes() ? a.root < b.root : (a.bytes() < b.bytes()) == smallest_first;
    });
    for (; rows.size() > limit; rows.pop_back(), ++others) rest.add(rows.back());
  }
};

/// Makes a row of each node that lies `depth` levels under its stem, and of each value above those.
void rank_nodes(Scan scan, int depth, Ranking& ranking) {
  Tally row;
  while (const Node* node = scan.next()) {
    const Ref ref = node->ref().in(scan.stem().environment());
    const int levels = std::min(scan.stem().depth() + depth, ref.depth());
    if (row.nodes == 0 || row.root.depth() != levels || !row.root.contains(ref)) {
      if (row.nodes > 0) ranking.add(std::move(row));
      row = {ref.truncated(levels)};
    }
    row.add(1, node->key().size(), node->value().size(), ref.depth());
  }
  if (row.nodes > 0) ranking.add(std::move(row));
  ranking.settle();
}

std::string json_members(const Tally& tally) {
  return fmt::format(R"("nodes":{},"bytes":{},"key_bytes":{},"value_bytes":{},"depth":{})",
                     tally.nodes, tally.bytes(), tally.key_bytes, tally.value_bytes, tally.depth);
}

std::string json_name(std::string_view name) {
  std::string text;
  values::append_json_bytes(text, name);
  return text;
}

void write_stat_json(Output& out, const Ranking& ranking, const std::string& name_space,
                     const std::optional<Space>& space) {
  out << fmt::format(R"({{"namespace":{},{},"rows":[)", json_name(name_space),
                     json_members(ranking.total));
  for (const Tally& row : ranking.rows) {
    out << (&row == ranking.rows.data() ? "\n" : ",\n");
    out.data(fmt::format(R"({{"name":{},{}}})", json_name(row.root.str()), json_members(row)));
  }
  out << fmt::format("\n],\"rows_left_out\":{}", ranking.others);
  if (space) out << fmt::format(R"(,"space":{{"total":{},"used":{}}})", space->total, space->used);
  out << "}\n";
}

class StatTable {
 public:
  StatTable(Output& out, const Ranking& ranking) : out_{&out}, ranking_{&ranking} {
    for (const Tally& row : ranking.rows) {
      name_width_ = std::max(name_width_, display_width(shown(row.root.str())));
      largest_ = std::max(largest_, row.bytes());
    }
    if (ranking.others > 0) name_width_ = std::max(name_width_, display_width(others_label()));
    nodes_width_ = std::max(nodes_width_, grouped(ranking.total.nodes).size());
    if (!out.terminal()) return;
    const std::size_t fixed = nodes_width_ + 31;
    const std::size_t room = std::max(terminal_columns(STDOUT_FILENO), fixed + 24) - fixed;
    name_width_ = std::min(name_width_, room - 8);
    bar_width_ = std::min(room - name_width_, std::size_t{40});
  }

  void write() {
    *out_ << out_->styled(Style::strong,
                          fmt::format("{:<{}}  {:>{}}  {:>9}  {}  {:>6}", "Name", name_width_,
                                      "Nodes", nodes_width_, "Bytes", "Depth", "Share"))
          << '\n';
    for (const Tally& row : ranking_->rows) {
      const std::string name = fitted(shown(row.root.str()), name_width_);
      write_zwr(*out_, name);
      *out_ << figures(name, row) << "  " << out_->styled(Style::bar, bar(row.bytes())) << '\n';
    }
    if (ranking_->others > 0) write_sum(Style::faint, others_label(), ranking_->rest);
    write_sum(Style::strong, "Total", ranking_->total);
  }

 private:
  [[nodiscard]] std::string shown(const std::string& name) const {
    return out_->terminal() ? printable(name) : name;
  }

  [[nodiscard]] std::string others_label() const {
    return "… " + grouped(ranking_->others) + " more";
  }

  void write_sum(Style style, const std::string& label, const Tally& tally) {
    *out_ << out_->styled(style, label + figures(label, tally)) << '\n';
  }

  /// The columns that follow `label`.
  [[nodiscard]] std::string figures(std::string_view label, const Tally& tally) const {
    const auto whole = static_cast<double>(std::max<std::uint64_t>(ranking_->total.bytes(), 1));
    return fmt::format("{:{}}{:>{}}  {:>9}  {:>5}  {:>5.1f}%", "",
                       name_width_ + 2 - std::min(name_width_, display_width(label)),
                       grouped(tally.nodes), nodes_width_, byte_size(tally.bytes()), tally.depth,
                       100 * static_cast<double>(tally.bytes()) / whole);
  }

  [[nodiscard]] std::string bar(std::uint64_t bytes) const {
    constexpr std::array ends{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
    const std::uint64_t eighths = std::max<std::uint64_t>(bytes * bar_width_ * 8 / largest_, 1);
    std::string text;
    for (std::uint64_t i = 0; i < eighths / 8; ++i) text += "█";
    return text + ends.at(eighths % 8);
  }

  Output* out_;
  const Ranking* ranking_;
  std::size_t name_width_ = 5;
  std::size_t nodes_width_ = 5;
  std::size_t bar_width_ = 24;
  std::uint64_t largest_ = 1;
};

/// Globals are compared with each other, but a lone one is broken down.
bool about_one_global(const std::vector<Pattern>& patterns) {
  return std::ranges::all_of(patterns, [&](const Pattern& pattern) {
    return pattern.names_one_global() && pattern.name == patterns.front().name &&
           pattern.name_space == patterns.front().name_space;
  });
}

int run_stat(const Arguments& arguments, Output& out) {
  const std::vector<Pattern> patterns = patterns_in(arguments);
  const bool json = arguments.has("--json");
  const auto depth = static_cast<int>(std::min<std::uint64_t>(
      arguments.number("--depth").value_or(about_one_global(patterns) ? 1 : 0),
      limits::max_subscripts));
  const bool all = depth == 0 || json || arguments.has("--all");
  Ranking ranking{arguments.number("--limit").value_or(all ? unlimited : 20),
                  arguments.has("--reverse")};

  Subject subject{arguments};
  subject.check_names(patterns);
  rank_nodes({subject, patterns, {.exact = arguments.has("--exact")}, true}, depth, ranking);
  std::optional<Space> space;
  if (!subject.is_export()) space = subject.database().space();
  if (json) {
    write_stat_json(out, ranking, subject.context().current_namespace(), space);
    return exit_done;
  }
  StatTable{out, ranking}.write();
  if (space) {
    out << fmt::format("\n{}: {}, of which {} in use and {} free\n", subject.name(),
                       byte_size(space->total), byte_size(space->used),
                       byte_size(space->total - std::min(space->total, space->used)));
  }
  return exit_done;
}

}  // namespace

Verb stat_verb() {
  return {
      .name = "stat",
      .group = Group::look,
      .summary = "Count nodes and bytes by global or subscript, largest first",
      .details =
          "Each global gets a row; if the patterns name just one, each child of the node "
          "that they begin with does. Bytes are those of keys and values, and depth is the "
          "most subscripts on any node.\n" +
          patterns_help(),
      .parameters = looking_parameters(
          {patterns_operand(),
           exact_option(),
           {"-d, --depth N", "Make a row of each node N levels down"},
           {"--limit N", "Show N rows (default: 20 in a table of subscripts, otherwise all)"},
           {"-a, --all", "Show every row"},
           {"-r, --reverse", "Put the smallest first"},
           {"--json", "Write one JSON object"}}),
      .examples = {{"caret stat clinic.caret", "See which globals take the space"},
                   {"caret stat clinic.caret ^visit --limit 5", "Find the five largest records"},
                   {"caret stat clinic.caret --json | jq .nodes", "Count all nodes"}},
      .run = run_stat,
  };
}

}  // namespace caret::cli
