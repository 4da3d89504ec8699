#include "command/sources/input_database.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "base/suggest.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {

namespace {

std::string display_operand(const std::string& location) {
  return location == "-" ? "standard input" : display_location(location);
}

Database open_export_operand(const Arguments& arguments, const std::string& location,
                             std::string_view name_space, bool has_as_of) {
  if (has_as_of)
    throw UsageError{display_operand(location) + " is an export, which has no history for --as-of"};
  return Importer{{location}, arguments, "--input-"}.open(name_space);
}

}  // namespace

bool is_export_operand(const std::string& location) {
  return location == "-" || is_export(location, {.read_only = true});
}

InputDatabase::InputDatabase(const Arguments& arguments, Scope scope)
    : InputDatabase{arguments, arguments.text("DB"), arguments.text("-n", "USER"), scope,
                    arguments.declares("--as-of") && arguments.has("--as-of")
                        ? std::optional{parse_when("--as-of", arguments.text("--as-of"))}
                        : std::nullopt} {
  if (arguments.has("-n") || scope == Scope::all_namespaces) return;
  other_namespaces_ = context_.catalog().namespaces();
  std::erase(other_namespaces_, "USER");
  if (loaded_from_export_) mention_other_namespaces();
}

InputDatabase::InputDatabase(const Arguments& arguments, Database salvaged_database, Scope scope)
    : loaded_from_export_{false},
      name_{display_location(arguments.text("DB"))},
      database_{std::move(salvaged_database)},
      context_{database_, {.follow_mappings = scope == Scope::one_namespace}} {
  if (arguments.has("--as-of"))
    throw UsageError{"--as-of cannot be used with --salvage, which does not recover history"};
  enter_namespace(context_, arguments.text("-n", "USER"));
  snapshot_.emplace(context_);
  if (arguments.has("-n") || scope == Scope::all_namespaces) return;
  other_namespaces_ = context_.catalog().namespaces();
  std::erase(other_namespaces_, "USER");
  mention_other_namespaces();
}

void InputDatabase::mention_other_namespaces() {
  if (other_namespaces_.empty()) return;
  const std::string names =
      fmt::format("{}", fmt::join(std::exchange(other_namespaces_, {}), ", "));
  note(fmt::format("caret: reading only the namespace USER of {}; -n selects {}", name_,
                   excerpt(names)));
}

InputDatabase::InputDatabase(const Arguments& arguments, const std::string& location,
                             std::string_view name_space, Scope scope,
                             const std::optional<When>& as_of)
    : loaded_from_export_{is_export_operand(location)},
      name_{display_operand(location)},
      database_{loaded_from_export_
                    ? open_export_operand(arguments, location, name_space, as_of.has_value())
                    : open_read_only(location)},
      context_{database_, {.follow_mappings = scope == Scope::one_namespace}} {
  if (as_of) as_of_commit_ = commit_for(context_.history(), *as_of);
  as_of_commit_ ? snapshot_.emplace(context_, *as_of_commit_) : snapshot_.emplace(context_);
  enter_namespace(context_, name_space);
}

bool InputDatabase::has(const Pattern& pattern) {
  if (!pattern.name_space.empty() && !context_.catalog().has_namespace(pattern.name_space)) {
    return false;
  }
  return !pattern.names_one_global() ||
         context_.data(global(pattern.name).in(pattern.name_space)) != Data::none;
}

void InputDatabase::check_names(const std::vector<Pattern>& patterns) {
  for (const Pattern& pattern : patterns) {
    // A user who selects every global should learn that other namespaces are not included.
    if (pattern.name == "*" && pattern.name_space.empty() && is_terminal(STDERR_FILENO)) {
      mention_other_namespaces();
    }
    if (has(pattern)) {
      if (pattern.names_one_global() && is_terminal(STDERR_FILENO))
        mention_missing_subtree(pattern);
      continue;
    }
    const std::string name_space =
        pattern.name_space.empty() ? context_.current_namespace() : pattern.name_space;
    require_namespace(context_, name_space);
    std::vector<std::string> known = context_.globals(name_space);
    for (std::string& name : known) name.insert(0, 1, '^');
    note(fmt::format("caret: no global ^{} in {}{}", pattern.name, name_space,
                     suggestion('^' + pattern.name, known)));
  }
}

/// Warns if a subtree that the pattern names is empty. It checks only the leading literal
/// subscripts, with one seek for each.
void InputDatabase::mention_missing_subtree(const Pattern& pattern) {
  Ref node = global(pattern.name);
  if (!pattern.name_space.empty()) node = node.in(pattern.name_space);
  for (const Pattern::Level& level : pattern.levels) {
    if (!level.is_point()) return;
    node.append(*level.high);
    if (Range<Node> nodes = context_.select(node); nodes.begin() != nodes.end()) continue;
    return note("caret: there is nothing at or under " + excerpt(node.str()));
  }
}

std::vector<Parameter> reader_parameters(const std::vector<Parameter>& own) {
  std::vector<Parameter> all{
      {"DB", "A database, an export, a folder or archive of exports, or - for standard input"}};
  all.insert(all.end(), own.begin(), own.end());
  all.push_back(namespace_option());
  all.push_back(as_of_option());
  const bool writes_export = std::ranges::count(own, "--encoding NAME", &Parameter::synopsis) > 0;
  for (Parameter& option : export_input_options(writes_export)) all.push_back(std::move(option));
  return all;
}

std::vector<Parameter> export_input_options(bool writes_export) {
  return {
      {"--input-format FORMAT", "Override the detected format of an export", input_format_names()},
      {"--input-charset CHARSET", "Override the detected character set of an export",
       charset_names()},
      {writes_export ? "--input-encoding NAME" : "--encoding, --input-encoding NAME",
       "Convert an export's text from this code page to UTF-8"},
      skip_unreadable_option()};
}

Parameter patterns_operand() { return {"[PATTERN...]", "Which nodes (default: every global)"}; }

std::string patterns_help() {
  return R"(A pattern selects nodes together with their descendants. The leading ^ is optional.
  ^a(1) or ^a(1,*)   that node
  ^a(1,)             its children
  ^a(,"B")           any first subscript, then "B"
  ^a(#,0)            any number, then 0
  ^a(1:10)           an inclusive range; either end may be left out
  ^a("B","LIV"*)     subscripts with that prefix
  DI*   A:D          globals by wildcard, or by range
  ^|"LAB"|a(1)       in another namespace)";
}

std::vector<Pattern> patterns_in(const Arguments& arguments) {
  if (!arguments.has("PATTERN")) return {Pattern{}};
  std::vector<Pattern> all;
  try {
    for (const std::string& text : arguments.all("PATTERN")) {
      if (is_server_url(text))
        throw UsageError{display_location(text) + " is a database, not a pattern"};
      for (Pattern& pattern : Pattern::parse_all(text)) all.push_back(std::move(pattern));
    }
  } catch (const Error& error) {
    throw UsageError{error.what()};
  }
  return all;
}

std::vector<Pattern> history_patterns_in(const Arguments& arguments) {
  if (!arguments.has("PATTERN") && !arguments.has("-n")) return {};
  std::vector<Pattern> all = patterns_in(arguments);
  for (Pattern& pattern : all) {
    if (pattern.name_space.empty()) pattern.name_space = arguments.text("-n");
  }
  return all;
}

Parameter lists_option() { return {"--lists", "Decode $LIST, %Status and bit string values"}; }

Parameter reverse_option() { return {"-r, --reverse", "Go from the last node to the first"}; }

Parameter exact_option() {
  return {"--exact", "Select only the nodes that match, without their descendants"};
}

SelectOptions selection_in(const Arguments& arguments) {
  return {.exact = arguments.has("--exact"), .direction = direction_in(arguments)};
}

Direction direction_in(const Arguments& arguments) {
  return arguments.has("--reverse") ? Direction::backward : Direction::forward;
}

}  // namespace caret::cli
