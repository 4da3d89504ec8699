// The view of one node: its path, its value in each form, and suggested table patterns.
#include <fmt/format.h>

#include <caret/bits.hpp>
#include <caret/list.hpp>

#include "browse/views.hpp"
#include "terminal/terminal.hpp"
#include "values/list_items.hpp"

namespace caret::browse {
namespace {

/// A long value is sent in windows of this size.
constexpr std::size_t window_bytes = 32U << 10U;
constexpr std::size_t max_items = 1000;
constexpr int max_list_depth = 8;
constexpr std::size_t max_item_bytes = 2000;
constexpr std::size_t max_bits_text_bytes = 4000;

/// Appends the items of a $LIST, including nested ones, each with a path such as "2.1". Returns
/// false if max_items cut the list short.
bool add_items(Json& items, std::string_view list, const std::string& parent_path, int depth) {
  for (int position = 1; const std::optional<ListItem> item = values::take_item(list); ++position) {
    if (items.size() == max_items) return false;
    const std::string item_path = parent_path + std::to_string(position);
    const auto* bytes = std::get_if<std::string>(&*item);
    const bool nested =
        bytes != nullptr && !bytes->empty() && depth < max_list_depth && is_list(*bytes);
    constexpr std::array types{"omitted", "string", "string", "number", "double"};
    items.push_back(
        {{"place", item_path},
         {"type", nested ? "list" : types.at(item->index())},
         {"text", nested ? "" : truncated_text(values::item_text(*item), max_item_bytes)}});
    if (nested && !add_items(items, *bytes, item_path + '.', depth + 1)) return false;
  }
  return true;
}

/// Returns the first offset at or after `offset` that is not inside a UTF-8 character.
std::size_t next_character_boundary(std::string_view value, std::size_t offset) {
  const std::size_t last = std::min(offset + 3, value.size());
  while (offset > 0 && offset < last && is_continuation_byte(value[offset])) ++offset;
  return std::min(offset, last);
}

/// Splits `text` into at most max_items pieces. The last piece holds any remainder.
Json pieces_of(std::string_view text, std::string_view delimiter) {
  Json pieces = Json::array();
  for (std::size_t end = 0; end != std::string_view::npos;) {
    end = delimiter.empty() || pieces.size() + 1 == max_items ? std::string_view::npos
                                                              : text.find(delimiter);
    pieces.push_back(cli::printable(text.substr(0, end)));
    if (end != std::string_view::npos) text.remove_prefix(end + delimiter.size());
  }
  return pieces;
}

Json value_in_all_forms(std::string_view value, std::size_t offset, std::string_view delimiter) {
  offset = std::min(offset, value.size());
  const std::string_view window = value.substr(offset, window_bytes);
  const std::size_t start = next_character_boundary(value, offset);
  const std::string_view text =
      value.substr(start, next_character_boundary(value, offset + window.size()) - start);
  const std::span bytes{reinterpret_cast<const unsigned char*>(window.data()), window.size()};
  Json forms{{"size", value.size()},
             {"offset", offset},
             {"window", window_bytes},
             {"text", cli::printable(text)},
             {"pieces", pieces_of(text, delimiter)},
             {"hex", fmt::format("{:02x}", fmt::join(bytes, ""))}};
  // An error %Status is "0 " followed by a $LIST.
  const std::string_view list = values::is_status(value) ? value.substr(2) : value;
  if (!list.empty() && is_list(list)) {
    Json items = Json::array();
    forms["moreItems"] = !add_items(items, list, "", 1);
    forms["items"] = std::move(items);
  } else if (const auto bits = value.empty() ? std::nullopt : BitString::recognise(value)) {
    // The readable form of a bit string ends in a comment that lists its set bits.
    const std::string readable = readable_literal(value).value_or("/*");
    const std::size_t comment_start = readable.rfind("/*") + 2;
    forms["bits"] = truncated_text(
        readable.substr(comment_start, readable.rfind("*/") - comment_start), max_bits_text_bytes);
  }
  return forms;
}

/// Suggests table patterns for a node: one for its children, and one for each subscript found under
/// its first few children. Those with the most data come first, and the whole subtree comes last.
Json table_patterns(const ApiCall& call, const Ref& node) {
  constexpr int sample_size = 12;
  constexpr std::size_t max_patterns = 6;
  // Each value adds a fixed weight to its pattern, plus its size up to a limit.
  constexpr std::size_t node_weight = 40;
  constexpr std::size_t max_size_weight = 80;
  // Format the node with a dummy subscript, and remove the final "0)".
  std::string prefix = node(0).str();
  prefix.resize(prefix.size() - 2);
  std::vector<std::pair<std::string, std::size_t>> weights;
  const auto add = [&](const std::string& pattern, std::string_view value) {
    auto known = std::ranges::find(weights, pattern, [](auto& entry) { return entry.first; });
    if (known == weights.end()) known = weights.emplace(known, pattern, 0);
    known->second += node_weight + std::min(value.size(), max_size_weight);
  };
  for (int children = 0; const Child& child : call.context.children(node)) {
    ++children;
    if (children > sample_size || call.out_of_time()) break;
    if (const auto value = child.value()) add(prefix + ')', *value);
    for (int fields = 0; auto [field, value] : call.context.children(child.ref())) {
      ++fields;
      if (fields > sample_size) break;
      if (value) add(prefix + ',' + literal(field.str()) + ')', *value);
    }
  }
  std::stable_sort(weights.begin(), weights.end(),
                   [](auto& a, auto& b) { return a.second > b.second; });
  Json patterns = Json::array();
  for (const auto& [pattern, weight] : weights) {
    if (patterns.size() < max_patterns || pattern == prefix + ')') patterns.push_back(pattern);
  }
  patterns.push_back(prefix + "*)");
  return patterns;
}

}  // namespace

Json node_view(const ApiCall& call) {
  const std::optional<Ref> given = call.ref("ref");
  if (!given) throw Error{Errc::syntax, "a node's reference is needed"};
  const Ref node = given->in(std::nullopt);
  const std::string space = given->environment().value_or(Environment{}).name;
  if (!space.empty()) call.context.set_namespace(space);
  const std::size_t offset = call.number("offset").value_or(0);

  std::string value;
  const Data data = call.context.data(node, value);
  Json answer{{"namespace", call.context.current_namespace()},
              {"path", Json::array()},
              {"branches", has_descendants(data)},
              {"tables", table_patterns(call, node)}};
  for (int depth = 0; depth <= node.depth(); ++depth)
    answer["path"].push_back(path_step(node.truncated(depth)));
  if (has_value(data)) answer["value"] = value_in_all_forms(value, offset, call.delimiter());
  return answer;
}

}  // namespace caret::browse
