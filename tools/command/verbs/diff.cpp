#include <array>
#include <utility>

#include "command/display/show.hpp"
#include "command/sources/scan.hpp"

namespace caret::cli {
namespace {

constexpr int diff_same = 0;
constexpr int diff_different = 1;
constexpr int diff_trouble = 2;

/// A side's patterns when none are given: all its namespaces. An export stands only for those
/// that it names, so against one a database brings no others.
std::vector<Pattern> whole_side(Subject& side, Subject& other) {
  std::vector<Pattern> patterns;
  for (const std::string& name : side.context().catalog().namespaces()) {
    if (side.is_export() || !other.is_export() || other.context().catalog().has_namespace(name)) {
      patterns.emplace_back().name_space = name;
    }
  }
  return patterns;
}

/// Leaves out those for a namespace or global that only the other side has.
std::vector<Pattern> patterns_for(Subject& side, Subject& other, std::vector<Pattern> patterns) {
  std::erase_if(patterns,
                [&](const Pattern& pattern) { return !side.has(pattern) && other.has(pattern); });
  return patterns;
}

/// Writes the lines of a difference, with a heading before the first.
class DiffPrinter {
 public:
  DiffPrinter(Output& out, std::string heading, bool lists)
      : out_{&out}, heading_{std::move(heading)}, lists_{lists} {}

  void write(char sign, const Node& node) {
    *out_ << std::exchange(heading_, {});
    const std::string& space = node.name_space();
    // Node::name() may be set to strip the namespace, without which the line would mislead.
    line_ = sign + (space.empty() ? node.name() : node.ref().in(space).str());
    append_value(line_ += '=', node.value(), lists_);
    if (out_->terminal()) {
      line_ = out_->styled(sign == '-' ? Style::removed : Style::added, printable(line_));
    }
    *out_ << line_ << '\n';
  }

 private:
  Output* out_;
  std::string heading_;
  bool lists_;
  std::string line_;
};

/// Steps through two scans together, from one difference to the next.
class Comparison {
 public:
  Comparison(Scan& first, Scan& second) : first_{&first}, second_{&second} {}

  /// False at the end. Otherwise before() or after(), or both, are the node that differs.
  bool next() {
    for (;;) {
      if (order_ <= 0) a_ = first_->next();
      if (order_ >= 0) b_ = second_->next();
      if (a_ == nullptr && b_ == nullptr) return false;
      order_ = compare();
      if (order_ != 0 || a_->value() != b_->value()) return true;
    }
  }
  [[nodiscard]] const Node* before() const { return order_ <= 0 ? a_ : nullptr; }
  [[nodiscard]] const Node* after() const { return order_ >= 0 ? b_ : nullptr; }

 private:
  [[nodiscard]] int compare() const {
    if (a_ == nullptr) return 1;
    if (b_ == nullptr) return -1;
    const int spaces = a_->name_space().compare(b_->name_space());
    return spaces != 0 ? spaces : a_->key().compare(b_->key());
  }

  Scan* first_;
  Scan* second_;
  const Node* a_ = nullptr;
  const Node* b_ = nullptr;
  int order_ = 0;
};

/// Writes at most `left` differences, and returns whether there are any.
bool write_differences(Scan& first, Scan& second, std::uint64_t left, DiffPrinter& printer,
                       Output& out) {
  Comparison comparison{first, second};
  if (!comparison.next()) return false;
  try {
    for (bool more = left > 0; more; more = --left > 0 && comparison.next()) {
      if (comparison.before() != nullptr) printer.write('-', *comparison.before());
      if (comparison.after() != nullptr) printer.write('+', *comparison.after());
      first.show_now(out);
    }
  } catch (const OutputClosed&) {
    return true;  // They differ, whether or not anybody reads how.
  }
  return true;
}

/// One alone is for OLD, unless that is an export.
std::array<std::optional<When>, 2> moments_in(const Arguments& arguments) {
  std::array<std::optional<When>, 2> moments;
  std::size_t side = arguments.has("--as-of") && names_an_export(arguments.text("OLD")) ? 1 : 0;
  for (const std::string& text : arguments.all("--as-of")) {
    if (side == moments.size()) throw UsageError{"--as-of is given at most once for each database"};
    moments.at(side++) = parse_when("--as-of", text);
  }
  return moments;
}

int run_diff(const Arguments& arguments, Output& out) {
  const std::vector<std::string>& spaces = arguments.all("-n");
  const std::vector<Pattern> patterns = patterns_in(arguments);
  const std::uint64_t limit = arguments.number("--limit").value_or(unlimited);
  const bool quiet = arguments.has("--quiet");
  if (spaces.size() > 2) throw UsageError{"-n is given once for both sides, or once for each"};
  if (arguments.text("OLD") == "-" && arguments.text("NEW") == "-") {
    throw UsageError{"standard input can be read only once"};
  }
  const std::array moments = moments_in(arguments);
  Subject before{arguments, arguments.text("OLD"), spaces.empty() ? "USER" : spaces.front(),
                 Subject::Scope::one_namespace, moments[0]};
  Subject after{arguments, arguments.text("NEW"), spaces.empty() ? "USER" : spaces.back(),
                Subject::Scope::one_namespace, moments[1]};

  const bool whole = spaces.empty() && !arguments.has("PATTERN");
  const auto old_patterns =
      whole ? whole_side(before, after) : patterns_for(before, after, patterns);
  const auto new_patterns =
      whole ? whole_side(after, before) : patterns_for(after, before, patterns);
  before.check_names(old_patterns);

  const auto title = [&](std::string_view mark, Subject& side) {
    const std::string space = spaces.empty() ? "" : '\t' + side.context().current_namespace();
    const std::string moment =
        side.moment() ? "\tas of commit " + std::to_string(*side.moment()) : "";
    return out.styled(Style::strong, std::string{mark} + side.name() + space + moment) + '\n';
  };
  DiffPrinter printer{out, title("--- ", before) + title("+++ ", after), arguments.has("--lists")};
  const SelectOptions selection{.exact = arguments.has("--exact")};
  Scan first{before, old_patterns, selection, out.terminal() || output_is_out_of_sight()};
  Scan second{after, new_patterns, selection, false};
  return write_differences(first, second, quiet ? 0 : limit, printer, out) ? diff_different
                                                                           : diff_same;
}

}  // namespace

Verb diff_verb() {
  std::vector<Parameter> parameters{
      {"OLD", "A database, an export file, or - for an export on standard input"},
      {"NEW", "Another, or the same one"},
      patterns_operand(),
      exact_option(),
      {"-n, --namespace NAME...", "The namespace of both sides; given twice, of OLD and of NEW"},
      {"--as-of WHEN...", "Read OLD as it was then, from its history; given twice, NEW too"},
      {"-q, --quiet", "Print nothing, and stop at the first difference"},
      lists_option(),
      {"--limit N", "Stop after N nodes that differ"}};
  for (const Parameter& option : export_options()) parameters.push_back(option);
  return {
      .name = "diff",
      .group = Group::look,
      .summary = "Compare two databases, namespaces or exports",
      .details =
          "Prints the nodes of OLD that differ after -, and those of NEW after +. The exit "
          "status is that of diff(1): 0 the same, 1 different, 2 trouble.\n"
          "Without -n or a pattern, two databases are compared in all their namespaces, and "
          "an export in USER and in any other that it names.\n" +
          patterns_help(),
      .parameters = parameters,
      .examples = {{"caret diff monday.zwr clinic.caret", "See what changed since an export"},
                   {"caret diff clinic.caret clinic.caret -n USER -n TEST ^stock",
                    "Compare one global in two namespaces"}},
      .run = run_diff,
      .failure_status = diff_trouble,
  };
}

}  // namespace caret::cli
