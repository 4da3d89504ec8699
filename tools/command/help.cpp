#include "command/help.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace caret::cli {
namespace {

constexpr std::size_t help_width = 80;
// The columns at which the descriptions of parameters and of verbs start.
constexpr std::size_t help_column = 28;
constexpr std::size_t summary_column = 14;

/// Writes `text` word-wrapped and indented. The output must already be at column `indent`.
void write_wrapped(Output& out, std::string_view text, std::size_t indent) {
  std::size_t column = indent;
  for (const std::string_view word : split(text, ' ')) {
    if (column > indent) {
      const bool fits = column + 1 + word.size() <= help_width;
      out << (fits ? " " : '\n' + std::string(indent, ' '));
      column = fits ? column + 1 : indent;
    }
    out << word;
    column += word.size();
  }
  out << '\n';
}

void write_heading(Output& out, std::string_view title) {
  out << '\n' << out.styled(Style::strong, title) << '\n';
}

void write_entry(Output& out, std::string_view term, std::string_view text, std::size_t column) {
  const std::size_t used = 2 + term.size();
  out << "  " << out.styled(Style::name, term);
  out << (used + 2 <= column ? std::string(column - used, ' ') : '\n' + std::string(column, ' '));
  write_wrapped(out, text, column);
}

void write_examples(Output& out, std::span<const Example> examples) {
  write_heading(out, "Examples");
  for (const Example& example : examples) {
    out << "  " << out.styled(Style::faint, "# " + example.purpose) << "\n  " << example.command
        << '\n';
  }
}

}  // namespace

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    parts.push_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(text.size(), parts.back().size() + 1));
  }
  return parts;
}

std::string operands_synopsis(const Verb& verb) {
  std::vector<std::string_view> operands;
  for (const Parameter& parameter : verb.parameters) {
    if (!parameter.is_option()) operands.emplace_back(parameter.synopsis);
  }
  return fmt::to_string(fmt::join(operands, " "));
}

std::string parameter_help(const Parameter& parameter) {
  if (parameter.choices.empty()) return parameter.help;
  return fmt::format("{}: {}", parameter.help, fmt::join(parameter.choices, ", "));
}

void write_overview(Output& out, std::span<const Verb> verbs) {
  out << "caret: " << tagline << "\n\n";
  write_wrapped(out, introduction, 0);
  out << '\n';
  out << out.styled(Style::strong, "Usage:") << " caret VERB DB ...\n";
  std::optional<Group> group;
  for (const Verb& verb : verbs) {
    if (verb.group != group) {
      write_heading(out, group_titles.at(static_cast<std::size_t>(verb.group)));
    }
    group = verb.group;
    write_entry(out, verb.name, verb.summary, summary_column);
  }
  const std::vector<Example> examples{
      {"caret load clinic.caret export.zwr", "Make a database from an export"},
      {"caret tree clinic.caret", "See what is in it"},
      {"caret dump clinic.caret '^client(4)'", "Write one subtree as ZWR"}};
  write_examples(out, examples);
  out << "\n'caret VERB --help' explains a verb; 'caret --version' shows the version.\n"
         "The exit status is 0 for success, 1 for failure and 2 for a usage error.\n";
}

void write_help(Output& out, const Verb& verb) {
  out << "caret " << verb.name << ": " << verb.summary << "\n\n";
  out << out.styled(Style::strong, "Usage:") << " caret " << verb.name << ' '
      << operands_synopsis(verb) << " [OPTION...]\n";
  bool in_table = false;
  for (const std::string_view line : split(verb.details, '\n')) {
    if (!in_table || !line.starts_with(' ')) out << '\n';
    in_table = line.starts_with(' ');
    if (in_table) {
      out << line << '\n';
    } else {
      write_wrapped(out, line, 0);
    }
  }
  write_heading(out, "Arguments");
  for (const Parameter& parameter : verb.parameters) {
    write_entry(out, parameter.synopsis, parameter_help(parameter), help_column);
  }
  write_entry(out, "-h, --help", "Show this help", help_column);
  write_examples(out, verb.examples);
}

}  // namespace caret::cli
