// The views that complete a pattern, and that suggest what a mistyped one meant.
#include <algorithm>

#include "base/ascii.hpp"
#include "base/suggest.hpp"
#include "browse/views/views.hpp"
#include "shell/completion.hpp"

namespace caret::browse {
namespace {

/// Returns the offset of the last subscript in a partly typed pattern, or 0 if the text does not
/// end inside parentheses.
std::size_t last_subscript_start(std::string_view text) {
  std::size_t start = 0;
  int depth = 0;
  for (bool quoted = false; const char& c : text) {
    if (c == '"') quoted = !quoted;
    if (quoted) continue;
    if (c == '(') ++depth;
    if (c == ')') --depth;
    if (depth == 1 && (c == '(' || c == ','))
      start = static_cast<std::size_t>(&c - text.data()) + 1;
  }
  return depth > 0 ? start : 0;
}

/// Returns `text` with a similar name, and with each other namespace that has the global.
Json similar_globals(const ApiCall& call, const std::string& text, const Pattern& pattern) {
  const std::string subscripts = text.substr(std::min(text.find('('), text.size()));
  const auto in = [&](const std::string& name_space, std::string_view name) {
    return (name_space.empty() ? global(name) : global(name).in(name_space)).str() + subscripts;
  };
  Json similar = Json::array();
  const std::vector<std::string> names = call.context.globals(pattern.name_space);
  if (const auto name = closest_word(pattern.name, names))
    similar.push_back(in(pattern.name_space, *name));
  for (const std::string& name_space : call.context.catalog().namespaces()) {
    if (call.out_of_time()) break;
    if (call.exists(global(pattern.name).in(name_space)))
      similar.push_back(in(name_space, pattern.name));
  }
  return similar;
}

}  // namespace

/// Completes the global name or last subscript of a pattern. If earlier subscripts are wildcards,
/// the choices come from the first node that matches them.
Json completion_view(const ApiCall& call) {
  const std::string text = call.request["text"];
  const std::size_t start = last_subscript_start(text);
  std::string prefix = text.substr(0, start);
  std::string to_complete = text.starts_with('^') ? text : '^' + text;
  if (start == 0) prefix = to_complete.substr(0, to_complete.find_last_of("^|]") + 1);
  try {
    if (start > 0) {
      const Pattern pattern{prefix + ')'};
      Range<Node> nodes = call.context.select(pattern, call.selection());
      if (nodes.begin() == nodes.end()) return Json::array();
      const Ref parent =
          nodes.begin()->ref().truncated(static_cast<int>(pattern.levels.size()) - 1);
      // Format the parent with a dummy subscript, and replace the final "0)" with the typed text.
      to_complete = parent(0).str();
      to_complete.replace(to_complete.size() - 2, 2, text.substr(start));
    }
  } catch (const std::exception&) {
    // The text is not yet a valid pattern, or time ran out before the first match.
    return Json::array();
  }
  Json choices = Json::array();
  for (const std::string& choice : shell::complete(call.context, to_complete).choices) {
    choices.push_back(prefix + choice);
  }
  return choices;
}

/// For a reference or a pattern that selects nothing, returns similar ones that may. If a subscript
/// is missing, that is the same one in capitals, or else the node above it.
Json similar_view(const ApiCall& call) {
  const std::string text = call.request["text"];
  const std::vector<Pattern> patterns = Pattern::parse_all(text);
  const Pattern& pattern = patterns.front();
  if (patterns.size() > 1 || !pattern.names_one_global()) return Json::array();
  Ref node = global(pattern.name);
  if (!pattern.name_space.empty()) node = node.in(pattern.name_space);
  if (!call.exists(node)) return similar_globals(call, text, pattern);
  bool has_changed = false;
  for (const Pattern::Level& level : pattern.levels) {
    if (!level.is_point() || !level.high) break;
    const Ref typed = node(*level.high);
    const Ref child = call.exists(typed) ? typed : node(to_upper(level.high->str()));
    has_changed = has_changed || !call.exists(typed);
    if (!call.exists(child)) break;
    node = child;
  }
  return has_changed ? Json::array({node.str()}) : Json::array();
}

}  // namespace caret::browse
