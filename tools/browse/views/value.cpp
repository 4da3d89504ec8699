// A node's value, a page at a time or as a whole.
#include "browse/views/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <caret/bits.hpp>
#include <caret/list.hpp>
#include <caret/pieces.hpp>
#include <caret/text.hpp>
#include <charconv>

#include "base/utf8.hpp"
#include "browse/views/display.hpp"
#include "browse/views/views.hpp"
#include "values/list_items.hpp"

namespace caret::browse {
namespace {

/// A page ends after this many bytes, or this many pieces or items.
constexpr std::size_t window_bytes = 32U << 10U;
constexpr std::size_t max_parts_per_page = 1000;

std::string selected_part(const ApiCall& call, std::string value) {
  const std::string path = call.request["item"];
  for (std::string_view rest = path; !rest.empty();) {
    const std::string_view step = piece(rest, ".", 1);
    rest.remove_prefix(std::min(step.size() + 1, rest.size()));
    std::size_t position = 0;  // If it stays 0, the subtraction below skips every item.
    std::from_chars(step.data(), step.data() + step.size(), position);
    std::string_view items = list_in(value);
    values::drop_items(items, position - 1);
    const std::optional<ListItem> item = values::take_item(items);
    if (!item) throw Error{Errc::not_found, "the value has no item " + excerpt(path)};
    const auto* bytes = std::get_if<std::string>(&*item);
    value = bytes != nullptr ? *bytes : values::item_text(*item);
  }
  const std::optional<std::uint64_t> number = call.number("piece");
  if (!number || call.delimiter().empty()) return value;
  return std::string{piece(value, call.delimiter(), static_cast<std::int64_t>(*number))};
}

Json page_of_parts(std::size_t first, std::size_t next, std::size_t count) {
  return {{"first", first}, {"last", next - 1}, {"count", count}};
}

void add_pieces(Json& forms, std::string_view value, std::string_view delimiter,
                std::size_t first) {
  const std::size_t count = std::max<std::size_t>(count_pieces(value, delimiter), 1);
  first = std::clamp<std::size_t>(first, 1, count);
  if (first > 1) value = piece(value, delimiter, static_cast<std::int64_t>(first), INT64_MAX);
  std::size_t next = first;
  for (std::size_t bytes = 0;
       next <= count && next - first < max_parts_per_page && bytes < window_bytes; ++next) {
    const std::string_view text = delimiter.empty() ? value : piece(value, delimiter, 1);
    forms["pieces"].push_back(truncated_text(text, window_bytes));
    forms["lastPieceTruncated"] = text.size() > window_bytes;
    bytes += text.size();
    value.remove_prefix(std::min(text.size() + delimiter.size(), value.size()));
  }
  forms["piecePage"] = page_of_parts(first, next, count);
}

/// One page of a $LIST's items, including nested ones, each with a path such as "2.1".
struct ItemPage {
  Json rows = Json::array();
  std::size_t bytes = 0;

  /// Moves items from `list` to the page until it is full. Returns the position of the next one.
  std::size_t add(std::string_view& list, const std::string& parent_path, std::size_t position) {
    constexpr int max_depth = 8;
    constexpr std::array types{"omitted", "string", "string", "number", "double"};
    for (; rows.size() < max_parts_per_page && bytes < window_bytes; ++position) {
      const std::optional<ListItem> item = values::take_item(list);
      if (!item) break;
      const std::string path = parent_path + std::to_string(position);
      const auto* stored = std::get_if<std::string>(&*item);
      const bool is_nested = stored != nullptr && values::is_nonempty_list(*stored);
      const std::string text = is_nested ? "" : values::item_text(*item);
      const std::size_t row = rows.size();
      rows.push_back({{"place", path},
                      {"type", is_nested ? "list" : types.at(item->index())},
                      {"text", truncated_text(text, window_bytes)}});
      bytes += text.size();
      std::string_view nested = is_nested ? std::string_view{*stored} : "";
      if (std::ranges::count(path, '.') + 1 < max_depth) add(nested, path + '.', 1);
      if (!nested.empty() || text.size() > window_bytes) rows[row]["truncated"] = true;
    }
    return position;
  }
};

void add_items(Json& forms, std::string_view list, std::size_t first) {
  const std::size_t count = values::item_count(list);
  first = std::clamp<std::size_t>(first, 1, count);
  values::drop_items(list, first - 1);
  ItemPage page;
  forms["itemPage"] = page_of_parts(first, page.add(list, "", first), count);
  forms["items"] = std::move(page.rows);
  forms["moreItems"] = !list.empty();  // Part of a released route. The page uses itemPage.
}

/// The readable form of a bit string ends in a comment that lists its set bits.
std::string set_bits_of(std::string_view bit_string) {
  constexpr std::size_t max_bytes = 1U << 20U;
  const std::string readable = readable_literal(bit_string).value_or("/*");
  const std::size_t start = readable.rfind("/*") + 2;
  return truncated_text(readable.substr(start, readable.rfind("*/") - start), max_bytes);
}

}  // namespace

Json value_in_all_forms(const ApiCall& call, std::string stored) {
  stored = selected_part(call, std::move(stored));
  const std::string_view value = stored;
  const std::size_t offset = std::min<std::size_t>(call.number("offset").value_or(0), value.size());
  const std::string_view window = value.substr(offset, window_bytes);
  const std::size_t start = next_character_boundary(value, offset);
  const std::size_t end = next_character_boundary(value, offset + window.size());
  const std::span bytes{reinterpret_cast<const unsigned char*>(window.data()), window.size()};
  Json forms{{"size", value.size()},
             {"offset", offset},
             {"window", window_bytes},
             {"text", escaped(value.substr(start, end - start))},
             {"hex", fmt::format("{:02x}", fmt::join(bytes, ""))}};
  const std::optional<std::uint64_t> first = call.number("first");
  add_pieces(forms, value, call.delimiter(),
             first.value_or(count_pieces(value.substr(0, offset), call.delimiter())));
  if (const std::string_view list = list_in(value); !list.empty()) {
    add_items(forms, list, first.value_or(1));
  } else if (!value.empty() && BitString::recognise(value)) {
    forms["bits"] = set_bits_of(value);
  }
  return forms;
}

/// Returns the bytes of a value or of a part of it. With the parameter `text`, a value that the
/// clipboard cannot hold becomes an M literal.
std::string value_view(const ApiCall& call) {
  const Ref node = call.node();
  std::optional<std::string> stored = call.context.get(node);
  if (!stored) throw Error{Errc::not_found, excerpt(node.str()) + " has no value"};
  std::string value = selected_part(call, std::move(*stored));
  if (call.request["text"].empty() || value.empty()) return value;
  if (std::optional<std::string> list = readable_literal(value)) return std::move(*list);
  return is_utf8(value) && value.find('\0') == std::string::npos ? value : literal(value);
}

}  // namespace caret::browse
