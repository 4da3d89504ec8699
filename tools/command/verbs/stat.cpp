#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "command/display/scan_progress.hpp"
#include "command/display/show.hpp"
#include "values/json.hpp"

namespace caret::cli {
namespace {

std::string json_members(const Tally& tally) {
  return fmt::format(R"("nodes":{},"bytes":{},"key_bytes":{},"value_bytes":{},"depth":{})",
                     tally.nodes, tally.bytes(), tally.key_bytes, tally.value_bytes, tally.depth);
}

std::string json_name(std::string_view name) {
  std::string text;
  values::append_json_bytes(text, name);
  return text;
}

void write_stat_json(Output& out, const Statistics& result, const std::string& name_space,
                     const std::optional<Space>& space) {
  out << fmt::format(R"({{"namespace":{},{},"rows":[)", json_name(name_space),
                     json_members(result.total));
  for (const Tally& row : result.rows) {
    out << (&row == result.rows.data() ? "\n" : ",\n");
    out.data(fmt::format(R"({{"name":{},{}}})", json_name(row.root.str()), json_members(row)));
  }
  out << fmt::format("\n],\"rows_left_out\":{}", result.rows_left_out);
  if (space) out << fmt::format(R"(,"space":{{"total":{},"used":{}}})", space->total, space->used);
  out << "}\n";
}

/// Prints statistics as a table with a bar for each row. On a terminal, it is sized to fit.
class StatTable {
 public:
  StatTable(Output& out, const Statistics& result) : out_{&out}, result_{&result} {
    for (const Tally& row : result.rows) {
      name_width_ = std::max(name_width_, display_width(shown(row.root.str())));
      largest_ = std::max(largest_, row.bytes());
    }
    if (result.rows_left_out > 0)
      name_width_ = std::max(name_width_, display_width(others_label()));
    nodes_width_ = std::max(nodes_width_, grouped(result.total.nodes).size());
    if (!out.terminal()) return;
    // The name and the bar share the width that the numbers and the gaps leave.
    constexpr std::size_t other_columns_width = 31;  // Bytes, Depth, Share and the gaps.
    constexpr std::size_t min_shared_width = 24;
    constexpr std::size_t min_bar_width = 8;
    constexpr std::size_t max_bar_width = 40;
    const std::size_t fixed = nodes_width_ + other_columns_width;
    const std::size_t available =
        std::max(terminal_columns(STDOUT_FILENO), fixed + min_shared_width) - fixed;
    name_width_ = std::min(name_width_, available - min_bar_width);
    bar_width_ = std::min(available - name_width_, max_bar_width);
  }

  void write() {
    *out_ << out_->styled(Style::strong,
                          fmt::format("{:<{}}  {:>{}}  {:>9}  {}  {:>6}", "Name", name_width_,
                                      "Nodes", nodes_width_, "Bytes", "Depth", "Share"))
          << '\n';
    for (const Tally& row : result_->rows) {
      const std::string name = fitted(shown(row.root.str()), name_width_);
      write_zwr(*out_, name);
      *out_ << number_columns(name, row) << "  " << out_->styled(Style::bar, bar(row.bytes()))
            << '\n';
    }
    if (result_->rows_left_out > 0) write_sum(Style::faint, others_label(), result_->left_out);
    write_sum(Style::strong, "Total", result_->total);
  }

 private:
  [[nodiscard]] std::string shown(const std::string& name) const {
    return out_->terminal() ? printable(name) : name;
  }

  [[nodiscard]] std::string others_label() const {
    return "… " + grouped(result_->rows_left_out) + " more";
  }

  void write_sum(Style style, const std::string& label, const Tally& tally) {
    *out_ << out_->styled(style, label + number_columns(label, tally)) << '\n';
  }

  /// Returns the numeric columns of a row, with the padding that aligns them after `label`.
  [[nodiscard]] std::string number_columns(std::string_view label, const Tally& tally) const {
    const auto total_bytes =
        static_cast<double>(std::max<std::uint64_t>(result_->total.bytes(), 1));
    return fmt::format("{:{}}{:>{}}  {:>9}  {:>5}  {:>5.1f}%", "",
                       name_width_ + 2 - std::min(name_width_, display_width(label)),
                       grouped(tally.nodes), nodes_width_, byte_size(tally.bytes()), tally.depth,
                       100 * static_cast<double>(tally.bytes()) / total_bytes);
  }

  [[nodiscard]] std::string bar(std::uint64_t bytes) const {
    constexpr std::array ends{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
    const std::uint64_t eighths = std::max<std::uint64_t>(bytes * bar_width_ * 8 / largest_, 1);
    std::string text;
    for (std::uint64_t i = 0; i < eighths / 8; ++i) text += "█";
    return text + ends.at(eighths % 8);
  }

  Output* out_;
  const Statistics* result_;
  std::size_t name_width_ = 5;
  std::size_t nodes_width_ = 5;
  std::size_t bar_width_ = 24;
  std::uint64_t largest_ = 1;
};

int run_stat(const Arguments& arguments, Output& out) {
  const std::vector<Pattern> patterns = patterns_in(arguments);
  const bool json = arguments.has("--json");
  const auto default_depth = static_cast<std::uint64_t>(StatisticsOptions::default_depth(patterns));
  const std::uint64_t requested_depth = arguments.number("--depth").value_or(default_depth);
  const auto depth =
      static_cast<int>(std::min<std::uint64_t>(requested_depth, limits::max_subscripts));
  const bool all = depth == 0 || json || arguments.has("--all");
  StatisticsOptions options{.depth = depth,
                            .limit = arguments.number("--limit").value_or(all ? unlimited : 20),
                            .smallest_first = arguments.has("--reverse"),
                            .exact = arguments.has("--exact")};

  InputDatabase input{arguments};
  input.check_names(patterns);
  const Statistics result = [&] {
    ScanProgress progress{input, patterns, options.exact, true};
    options.progress = progress.callback();
    return statistics(input.context(), patterns, options);
  }();
  std::optional<Space> space;
  if (!input.loaded_from_export()) space = input.database().space();
  if (json) {
    write_stat_json(out, result, input.context().current_namespace(), space);
    return exit_done;
  }
  StatTable{out, result}.write();
  if (space) {
    out << fmt::format("\n{}: {}, of which {} in use and {} free\n", input.name(),
                       byte_size(space->total), byte_size(space->used),
                       byte_size(space->total - std::min(space->total, space->used)));
  }
  return exit_done;
}

}  // namespace

Verb stat_verb() {
  return {
      .name = "stat",
      .group = Group::inspect,
      .summary = "Count nodes and bytes by global or subscript, largest first",
      .details =
          "Prints a row for each global. If the patterns name only one global, it prints a row for "
          "each child of the node that they begin with. Bytes counts keys and values, and Depth is "
          "the largest number of subscripts on any node. For a database, a last line gives the "
          "size of the file and its free space.\n" +
          patterns_help(),
      .parameters = reader_parameters(
          {patterns_operand(),
           exact_option(),
           {"-d, --depth N", "Show a row for each node that is N levels down"},
           {"--limit N", "Show N rows (default: 20 in a table of subscripts, otherwise all)"},
           {"-a, --all", "Show every row"},
           {"-r, --reverse", "Put the smallest first"},
           {"--json", "Write one JSON object, with the totals, rows, rows_left_out and space"}}),
      .examples = {{"caret stat clinic.caret", "See which globals take the space"},
                   {"caret stat clinic.caret ^visit --limit 5", "Find the five largest records"},
                   {"caret stat clinic.caret --json | jq .nodes", "Count all nodes"}},
      .run = run_stat,
  };
}

}  // namespace caret::cli
