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
constexpr std::size_t most_items = 1000;

/// False if some were left out.
bool add_items(Json& items, std::string_view list, const std::string& place, int depth) {
  for (int position = 1; const std::optional<ListItem> item = values::take_item(list); ++position) {
    if (items.size() == most_items) return false;
    const std::string own = place + std::to_string(position);
    const auto* bytes = std::get_if<std::string>(&*item);
    const bool nested = bytes != nullptr && !bytes->empty() && depth < 8 && is_list(*bytes);
    constexpr std::array types{"omitted", "string", "string", "number", "double"};
    items.push_back({{"place", own},
                     {"type", nested ? "list" : types.at(item->index())},
                     {"text", nested ? "" : shortened(values::item_text(*item), 2000)}});
    if (nested && !add_items(items, *bytes, own + '.', depth + 1)) return false;
  }
  return true;
}

/// Moves a place on to the start of a character.
std::size_t between_characters(std::string_view value, std::size_t place) {
  const std::size_t last = std::min(place + 3, value.size());
  while (place > 0 && place < last && byte_at(value, place) >> 6U == 2) ++place;
  return std::min(place, last);
}

Json pieces_of(std::string_view text, std::string_view delimiter) {
  Json pieces = Json::array();
  for (std::size_t end = 0; end != std::string_view::npos;) {
    end = delimiter.empty() || pieces.size() + 1 == most_items ? std::string_view::npos
                                                               : text.find(delimiter);
    pieces.push_back(cli::printable(text.substr(0, end)));
    if (end != std::string_view::npos) text.remove_prefix(end + delimiter.size());
  }
  return pieces;
}

Json value_in_all_forms(std::string_view value, std::size_t offset, std::string_view delimiter) {
  offset = std::min(offset, value.size());
  const std::string_view window = value.substr(offset, window_bytes);
  const std::size_t start = between_characters(value, offset);
  const std::string_view text =
      value.substr(start, between_characters(value, offset + window.size()) - start);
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
    const std::string spelled = readable_literal(value).value_or("/*");
    const std::size_t ones = spelled.rfind("/*") + 2;
    forms["bits"] = shortened(spelled.substr(ones, spelled.rfind("*/") - ones), 4000);
  }
  return forms;
}

/// Patterns for the children, and for the fields that the first few of them have, fullest first.
Json tables_under(const Visit& visit, const Ref& node) {
  constexpr int sampled = 12;
  constexpr std::size_t offered = 6;
  std::string opening = node(0).str();
  opening.resize(opening.size() - 2);
  std::vector<std::pair<std::string, std::size_t>> weights;
  const auto add = [&](const std::string& pattern, std::string_view value) {
    auto known = std::ranges::find(weights, pattern, [](auto& entry) { return entry.first; });
    if (known == weights.end()) known = weights.emplace(known, pattern, 0);
    known->second += 40 + std::min<std::size_t>(value.size(), 80);
  };
  for (int children = 0; const Child& child : visit.context.children(node)) {
    if (++children > sampled || visit.is_over()) break;
    if (const auto value = child.value()) add(opening + ')', *value);
    for (int fields = 0; auto [field, value] : visit.context.children(child.ref())) {
      if (++fields > sampled) break;
      if (value) add(opening + ',' + literal(field.str()) + ')', *value);
    }
  }
  std::stable_sort(weights.begin(), weights.end(),
                   [](auto& a, auto& b) { return a.second > b.second; });
  Json patterns = Json::array();
  for (const auto& [pattern, weight] : weights) {
    if (patterns.size() < offered || pattern == opening + ')') patterns.push_back(pattern);
  }
  patterns.push_back(opening + "*)");
  return patterns;
}

}  // namespace

Json node_view(const Visit& visit) {
  const std::optional<Ref> given = visit.ref("ref");
  if (!given) throw Error{Errc::syntax, "a node's reference is needed"};
  const Ref node = given->in(std::nullopt);
  const std::string space = given->environment().value_or(Environment{}).name;
  if (!space.empty()) visit.context.set_namespace(space);
  const std::size_t offset = visit.number("offset").value_or(0);

  std::string value;
  const Data data = visit.context.data(node, value);
  Json answer{{"namespace", visit.context.current_namespace()},
              {"path", Json::array()},
              {"branches", has_descendants(data)},
              {"tables", tables_under(visit, node)}};
  for (int depth = 0; depth <= node.depth(); ++depth)
    answer["path"].push_back(step_to(node.truncated(depth)));
  if (has_value(data)) answer["value"] = value_in_all_forms(value, offset, visit.delimiter());
  return answer;
}

}  // namespace caret::browse
