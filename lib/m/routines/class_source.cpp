#include "m/routines/class_source.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <utility>

#include "m/read/lexical.hpp"

namespace caret::m {
namespace {

// If `line` starts with `keyword` and a blank, returns the rest of it.
std::optional<std::string_view> after_keyword(std::string_view line, std::string_view keyword) {
  line = trim(line);
  const bool found = line.size() > keyword.size() && is_blank(line[keyword.size()]) &&
                     equals_ignoring_case(line.substr(0, keyword.size()), keyword);
  return found ? std::optional{trim(line.substr(keyword.size()))} : std::nullopt;
}

// Reads `NAME As Type [ keywords ] = value;`. A value in braces is an expression.
void read_parameter(std::string_view text, Macros& macros) {
  const std::size_t keywords_end = text.find('[') < text.find('=') ? text.find(']') : 0;
  const std::size_t equals = text.find('=', keywords_end);
  if (equals == std::string_view::npos)
    return macros.define_parameter(leading_label(text), R"("")");
  std::string_view value = trim(text.substr(equals + 1));
  bool quoted = false;
  value = trim(leading(value, [&](char c) {
    quoted = quoted != (c == '"');
    return quoted || c != ';';
  }));
  if (value.starts_with('{') && value.ends_with('}')) value = value.substr(1, value.size() - 2);
  macros.define_parameter(leading_label(text), value);
}

// Reads `Name` or `(One, Two)`.
void read_includes(std::string_view names, Macros& macros) {
  while (!names.empty()) {
    const std::string name{leading(names, is_name_part)};
    if (!name.empty()) static_cast<void>(macros.process_line("#include " + name));
    names.remove_prefix(std::max<std::size_t>(name.size(), 1));
  }
}

// Removes the lines of a method from `text`, up to the brace that closes its body, and returns
// them. The braces of a default value close on the same line, so they do not end the method.
std::string_view take_method(std::string_view& text) {
  const std::string_view start = text;
  BraceTracker braces;
  for (bool opened = false; !text.empty() && !(opened && braces.closed());) {
    const std::string_view line = take_line(text);
    braces.scan(line);
    opened = opened || !braces.closed() || trim(line).ends_with('}') || trim(line).starts_with('{');
    // Invalid code must not take the next method with it.
    if (text.starts_with("ClassMethod ") && !braces.in_comment) break;
  }
  return start.substr(0, start.size() - text.size());
}

// The body of an unsupported method may not be M, and its lines must not be taken for labels.
std::string without_foreign_body(std::string_view method) {
  const std::string_view header = method.substr(0, method.find('\n'));
  if (!unsupported_method_keyword(header)) return std::string{method};
  const auto lines = static_cast<std::size_t>(std::ranges::count(method, '\n'));
  return std::string{header.substr(0, header.find(']', header.rfind('[')))} + "] {}" +
         std::string(lines, '\n');
}

}  // namespace

std::string_view class_name_in(std::string_view text) {
  while (!text.empty()) {
    const std::optional<std::string_view> rest = after_keyword(take_line(text), "Class");
    const std::string_view name = leading(rest.value_or(""), is_name_part);
    if (contains(name, ".")) return name;
  }
  return {};
}

std::string class_methods_in(std::string_view text, Macros& macros) {
  std::string routine;
  for (bool in_comment = false; !text.empty();) {
    if (!in_comment && after_keyword(text.substr(0, text.find('\n')), "ClassMethod")) {
      routine += without_foreign_body(take_method(text));
      continue;
    }
    const std::string_view line = trim(take_line(text));
    routine += '\n';
    in_comment = in_comment || line.starts_with("/*");
    if (std::exchange(in_comment, in_comment && !contains(line, "*/"))) continue;
    if (const auto parameter = after_keyword(line, "Parameter")) read_parameter(*parameter, macros);
    if (const auto names = after_keyword(line, "Include")) read_includes(*names, macros);
    if (after_keyword(line, "Class") && contains(to_upper(line), "NOT PROCEDUREBLOCK")) {
      throw Error{Errc::unimplemented,
                  "CaretDB does not support classes that are Not ProcedureBlock"};
    }
  }
  return routine;
}

}  // namespace caret::m
