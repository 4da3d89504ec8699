#include "m/routines/macros.hpp"

#include <algorithm>
#include <utility>

#include "m/read/lexical.hpp"

namespace caret::m {
namespace {

// These limits stop macros that are recursive, or that double in size at each level.
constexpr int max_macro_depth = 32;
constexpr std::size_t max_expansion_bytes = std::size_t{1} << 20U;

// Returns the size of the string or comment at the start of `text`, or 0 if code starts there.
std::size_t size_of_non_code(std::string_view text, bool& in_comment) {
  if (in_comment || text.starts_with("/*")) {
    const std::size_t end = text.find("*/", in_comment ? 0 : 2);
    in_comment = end == std::string_view::npos;
    return in_comment ? text.size() : end + 2;
  }
  if (starts_comment(text)) return text.size();
  return text.starts_with('"') ? std::min(text.find('"', 1), text.size() - 1) + 1 : 0;
}

// Returns the offset of the first of `marks` that is in code and outside brackets, or else that of
// the line's comment or end.
std::size_t find_in_code(std::string_view text, std::string_view marks) {
  bool in_comment = false;
  int depth = 0;
  std::size_t at = 0;
  while (at < text.size() && !starts_any_comment(text.substr(at))) {
    if (depth == 0 && contains(marks, text.substr(at, 1))) break;
    if (text[at] == '(' || text[at] == '{') ++depth;
    if (text[at] == ')' || text[at] == '}') --depth;
    at += std::max<std::size_t>(size_of_non_code(text.substr(at), in_comment), 1);
  }
  return at;
}

// Removes `(a,b)` from the front of `text` and returns its items. Returns none if it is not there.
std::vector<std::string> take_items(std::string_view& text) {
  std::vector<std::string> items;
  for (char mark = '('; text.starts_with(mark); mark = ',') {
    text.remove_prefix(1);
    const std::size_t end = find_in_code(text, ",)");
    items.emplace_back(trim(text.substr(0, end)));
    text.remove_prefix(end);
  }
  if (items.empty() || !text.starts_with(')')) return {};
  text.remove_prefix(1);
  return items;
}

std::string substitute(std::string_view body, const std::vector<std::string>& parameters,
                       const std::vector<std::string>& arguments) {
  std::string text;
  for (bool in_comment = false; !body.empty();) {
    const std::size_t size =
        std::max({size_of_non_code(body, in_comment), leading_label(body).size(), std::size_t{1}});
    const auto parameter = std::ranges::find(parameters, body.substr(0, size));
    text += parameter == parameters.end()
                ? body.substr(0, size)
                : arguments[static_cast<std::size_t>(parameter - parameters.begin())];
    body.remove_prefix(size);
  }
  return text;
}

// Whether a definition uses the preprocessor's own operators, such as ##expression.
bool has_operators(std::string_view text) {
  for (std::size_t at = text.find("##"); at != std::string_view::npos;
       at = text.find("##", at + 2)) {
    if (!equals_ignoring_case(leading(text.substr(at + 2), is_letter), "class")) return true;
  }
  return false;
}

// Turns `a,b As %String = 1` into `set (a,b)=1`. A declaration without a value does nothing.
std::string dim_as_command(std::string_view text) {
  const std::size_t equals = find_in_code(text, "=");
  if (!text.substr(equals).starts_with('=')) return "";
  std::string_view names = text.substr(0, equals);
  names = trim(names.substr(0, to_upper(names).find(" AS ")));
  return "set (" + std::string{names} + ")=" + std::string{trim(text.substr(equals + 1))};
}

}  // namespace

Macros::Macros(Includer includer) : includer_{std::move(includer)} {
  for (const char* definition :
       {"OK 1", "YES 1", "NO 0", "ISOK(%s) (+(%s))", "ISERR(%s) ('(%s))", "GeneralError 5001",
        R"(ERROR(%code,%text) ("0 "_$lb($lb(%code,%text))))"}) {
    define(definition);
  }
}

void Macros::define_parameter(std::string_view name, std::string_view value) {
  macros_["..#" + std::string{name}] = {{}, '(' + std::string{value} + ')'};
}

std::string Macros::process(std::string_view source) {
  std::string text;
  while (!source.empty()) text.append(process_line(take_line(source))).push_back('\n');
  return text;
}

std::string Macros::process_line(std::string_view line) {
  const std::string_view text = trim(line);
  const bool is_directive = !in_comment_ && text.starts_with('#');
  if (is_directive || continued_) {
    const bool continues = to_upper(text).ends_with("##CONTINUE");
    // A macro of several lines stays undefined, and none of its lines may run.
    if (std::exchange(continued_, continues) || continues) return " ;" + std::string{text};
  }
  budget_ = max_expansion_bytes;
  const std::optional<std::string> command = is_directive ? run_directive(text) : std::nullopt;
  if (command && command->empty()) return " ;" + std::string{text};
  return command ? ' ' + expand(*command, in_comment_, 0) : expand(line, in_comment_, 0);
}

// Returns the code that replaces the directive, which may be empty, or nullopt to keep it.
std::optional<std::string> Macros::run_directive(std::string_view text) {
  const std::string_view word = leading(text.substr(1), is_letter);
  const std::string_view rest = trim(text.substr(1 + word.size()));
  const std::string_view operand = trim(rest.substr(0, find_in_code(rest, "")));
  if (is_one_of(word, "IF IFDEF IFNDEF IFUNDEF")) ++conditionals_;
  if (is_one_of(word, "ENDIF") && conditionals_ > 0) --conditionals_;
  if (is_one_of(word, "DIM")) return dim_as_command(rest);
  if (is_one_of(word, "INCLUDE") && conditionals_ == 0 && include(std::string{operand})) return "";
  if (!is_one_of(word, "DEFINE UNDEF")) return std::nullopt;
  // Conditions are not evaluated, so a macro that depends on one has no known value.
  macros_.erase("$$$" + std::string{leading_label(operand)});
  if (is_one_of(word, "DEFINE") && conditionals_ == 0 && !has_operators(operand)) define(operand);
  return "";
}

void Macros::define(std::string_view text) {
  const std::string_view name = leading_label(text);
  text.remove_prefix(name.size());
  std::vector<std::string> parameters = take_items(text);
  if (parameters.size() == 1 && parameters.front().empty()) parameters.clear();
  macros_["$$$" + std::string{name}] = {std::move(parameters), std::string{trim(text)}};
}

// InterSystems' own include files start with %. The built-in macros stand in for them.
bool Macros::include(const std::string& name) {
  if (included_.contains(name)) return true;
  const std::optional<std::string> text = includer_(name);
  if (!text) return name.starts_with('%');
  included_.insert(name);
  static_cast<void>(process(*text));
  in_comment_ = continued_ = false;
  conditionals_ = 0;
  return true;
}

std::string Macros::expand(std::string_view text, bool& in_comment, int depth) {
  if (!contains(text, "$$$") && !contains(text, "..#") && !contains(text, "/"))
    return std::string{text};
  std::string expanded;
  while (!text.empty()) {
    const std::size_t non_code = size_of_non_code(text, in_comment);
    const bool may_expand = non_code == 0 && depth < max_macro_depth && budget_ > 0;
    if (const std::optional<std::string> body = may_expand ? take_call(text) : std::nullopt) {
      budget_ -= std::min(budget_, body->size() + 1);
      bool body_in_comment = false;
      expanded += expand(*body, body_in_comment, depth + 1);
    } else {
      expanded += text.substr(0, std::max<std::size_t>(non_code, 1));
      text.remove_prefix(std::max<std::size_t>(non_code, 1));
    }
  }
  return expanded;
}

// If a call of a known macro starts `text`, removes it and returns the body with the arguments.
std::optional<std::string> Macros::take_call(std::string_view& text) {
  if (!text.starts_with("$$$") && !text.starts_with("..#")) return std::nullopt;
  const auto found = macros_.find(text.substr(0, 3 + leading_label(text.substr(3)).size()));
  if (found == macros_.end()) return std::nullopt;
  const Macro& macro = found->second;
  std::string_view rest = text.substr(found->first.size());
  // The parentheses after a macro without parameters are subscripts, unless they are empty.
  if (macro.parameters.empty() && rest.starts_with("()")) rest.remove_prefix(2);
  const auto arguments = macro.parameters.empty() ? macro.parameters : take_items(rest);
  if (arguments.size() != macro.parameters.size()) return std::nullopt;
  text = rest;
  return substitute(macro.body, macro.parameters, arguments);
}

}  // namespace caret::m
