// One node: the way to it, its value in each form, and the tables that lie under it.
#include <fmt/format.h>

#include <caret/bits.hpp>
#include <caret/list.hpp>

#include "base/utf8.hpp"
#include "browse/views.hpp"
#include "terminal/terminal.hpp"
#include "values/list_items.hpp"

namespace caret::browse {
namespace {

constexpr std::size_t window_bytes = 32U << 10U;
constexpr std::size_t max_items = 1000;

/// False if some were left out.
bool add_items(Json& items, std::string_view list, const std::string& parent_path, int depth) {
  for (int position = 1; const std::optional<ListItem> item = values::take_item(list); ++position) {
    if (items.size() == max_items) return false;
    const std::string item_path = parent_path + std::to_string(position);
    const auto* bytes = std::get_if<std::string>(&*item);
    const bool nested = bytes != nullptr && !bytes->empty() && depth < 8 && is_list(*bytes);
    constexpr std::array types{"omitted", "string", "string", "number", "double"};
    items.push_back({{"place", item_path},
                     {"type", nested ? "list" : types.at(item->index())},
                     {"text", nested ? "" : truncated_text(values::item_text(*item), 2000)}});
    if (nested && !add_items(items, *bytes, item_path + '.', depth + 1)) return false;
  }
  return true;
}

/// Moves a place on to the start of a character.
std::size_t next_character_boundary(std::string_view value, std::size_t offset) {
  const std::size_t last = std::min(offset + 3, value.size());
  while (offset > 0 && offset < last && byte_at(value, offset) >> 6U == 2) ++offset;
  return std::min(offset, last);
}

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
  const std::string_view list = values::is_status(value) ? value.substr(2) : value;
  if (!list.empty() && is_list(list)) {
    Json items = Json::array();
    forms["moreItems"] = !add_items(items, list, "", 1);
    forms["items"] = std::move(items);
  } else if (const auto bits = value.empty() ? std::nullopt : BitString::recognise(value)) {
    const std::string readable = readable_literal(value).value_or("/*");
    const std::size_t comment_start = readable.rfind("/*") + 2;
    forms["bits"] =
        truncated_text(readable.substr(comment_start, readable.rfind("*/") - comment_start), 4000);
  }
  return forms;
}

/// Patterns for the children, and for the fields that the first few of them have, fullest first.
Json table_patterns(const ApiCall& call, const Ref& node) {
  constexpr int sample_size = 12;
  constexpr std::size_t max_patterns = 6;
  std::string prefix = node(0).str();
  prefix.resize(prefix.size() - 2);
  std::vector<std::pair<std::string, std::size_t>> weights;
  const auto add = [&](const std::string& pattern, std::string_view value) {
    auto known = std::ranges::find(weights, pattern, [](auto& entry) { return entry.first; });
    if (known == weights.end()) known = weights.emplace(known, pattern, 0);
    known->second += 40 + std::min<std::size_t>(value.size(), 80);
  };
  for (int children = 0; const Child& child : call.context.children(node)) {
    if (++children > sample_size || call.out_of_time()) break;
    if (const auto value = child.value()) add(prefix + ')', *value);
    for (int fields = 0; auto [field, value] : call.context.children(child.ref())) {
      if (++fields > sample_size) break;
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
