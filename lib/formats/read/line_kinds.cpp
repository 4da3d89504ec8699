#include "formats/read/line_kinds.hpp"

#include <array>

#include "base/ascii.hpp"
#include "formats/read/line_parser.hpp"

namespace caret::formats {
namespace {

std::optional<std::string_view> after_reference(std::string_view line) {
  if (!line.starts_with('^')) return std::nullopt;
  try {
    CharsetResolver any{std::nullopt};
    LineParser parser{line, any};
    Ref ref;
    parser.reference(ref);
    return trim(after_blanks(parser.rest()));
  } catch (const Error&) {
    return std::nullopt;
  }
}

// Matches a prompt such as USER>. It may include a host, an instance, a transaction level or a
// stack level, as in db1:IRIS:TL1:USER 2d1>. Older systems show DEV,VAH> or [DEV,VAH]>.
bool is_prompt(std::string_view line) {
  const std::string_view prompt = line.substr(0, line.find('>'));
  if (prompt.size() == line.size() || trim_front(line.substr(prompt.size() + 1)).starts_with('^')) {
    return false;
  }
  const std::string_view names = leading(prompt, [](char c) {
    return is_name_part(c) || contains("_-:,[]", {&c, 1});
  });
  const std::string_view stack = prompt.substr(names.size());
  const bool stack_fits =
      stack.empty() || (stack.size() > 2 && stack[0] == ' ' && is_digit(stack[1]) &&
                        std::ranges::all_of(stack.substr(1), is_name_part));
  return !names.empty() && stack_fits &&
         std::ranges::none_of(names.substr(names.rfind(':') + 1), is_lower);
}

// Matches "Total: 12", optionally followed by "[End of global]".
bool is_total(std::string_view line) {
  if (!line.starts_with("Total:")) return false;
  line = after_blanks(line.substr(6));
  const std::size_t digits = leading(line, is_digit).size();
  line = after_blanks(line.substr(digits));
  return digits > 0 && (line.empty() || (line.starts_with('[') && line.ends_with(']')));
}

// Matches the command that starts ^%G, and its other questions and messages.
bool is_lister_dialogue(std::string_view line) {
  constexpr std::array<std::string_view, 12> starts{"Device:",
                                                    "Output device:",
                                                    "Right margin:",
                                                    "Screen size for paging",
                                                    "For help on global specifications",
                                                    "Global variable undefined:",
                                                    "%GTM-E-GVUNDEF,",
                                                    "%YDB-E-GVUNDEF,",
                                                    "D ^%G",
                                                    "DO ^%G",
                                                    ">D ^%G",
                                                    ">DO ^%G"};
  return line == ">" || std::ranges::any_of(starts, [&](std::string_view start) {
           return equals_ignoring_case(line.substr(0, start.size()), start) &&
                  (!start.ends_with('G') || line.size() == start.size());
         });
}

}  // namespace

bool is_lister_prompt(std::string_view line) {
  // A line that ends in ~ is the label of a Caché export.
  return (line.starts_with("List ^") || line.starts_with("Global ^")) && !line.ends_with('~');
}

bool asks_for_lister_help(std::string_view line) {
  return is_lister_prompt(line) && contains(line, " ^?");
}

bool is_ignorable_line(std::string_view line) {
  const bool block = line.starts_with("/*") && line.find("*/", 2) == line.size() - 2;
  const bool dos_end = line == "\x1A";
  return line.empty() || line.starts_with(';') || line.starts_with('#') || line.starts_with("//") ||
         block || dos_end || is_prompt(line) || is_total(line) || is_lister_prompt(line) ||
         is_lister_dialogue(line);
}

bool is_end_mark(std::string_view line) {
  return line == "*" || line == "**" || (line.starts_with("***") && line.ends_with("***"));
}

bool is_assignment(std::string_view line) {
  const std::string_view node = after_set(line).value_or(after_row_number(line));
  return after_reference(node).value_or("").starts_with('=');
}

bool is_bare_reference(std::string_view line) { return after_reference(line) == ""; }

bool is_command(std::string_view line) {
  constexpr std::array<std::string_view, 23> commands{
      "set",   "kill",   "merge", "write",  "do",   "for",    "if",      "quit",
      "new",   "lock",   "halt",  "xecute", "goto", "tstart", "tcommit", "trollback",
      "zkill", "zwrite", "zw",    "zn",     "ts",   "tc",     "znspace"};
  const std::string_view word = leading(line, is_letter);
  const std::string_view rest = line.substr(word.size());
  if (!rest.empty() && !is_space(rest.front()) && rest.front() != ':') return false;
  return std::ranges::any_of(commands, [&](std::string_view command) {
    return equals_ignoring_case(word, command) || equals_ignoring_case(word, command.substr(0, 1));
  });
}

std::optional<std::string_view> after_set(std::string_view line) {
  const std::string_view word = leading(line, is_letter);
  const std::string_view rest = trim_front(line.substr(word.size()));
  const bool spaced = word.size() + rest.size() < line.size();
  if (spaced && (equals_ignoring_case(word, "s") || equals_ignoring_case(word, "set"))) return rest;
  return std::nullopt;
}

std::string_view after_row_number(std::string_view line) {
  const std::size_t digits = leading(line, is_digit).size();
  if (digits == 0 || !line.substr(digits).starts_with(':')) return line;
  const std::string_view rest = after_blanks(line.substr(digits + 1));
  return rest.starts_with('^') ? rest : line;
}

}  // namespace caret::formats
