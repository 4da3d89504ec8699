#include "browse/views/display.hpp"

#include <algorithm>
#include <caret/list.hpp>
#include <caret/text.hpp>

#include "base/utf8.hpp"
#include "terminal/terminal.hpp"
#include "values/list_items.hpp"

namespace caret::browse {
namespace {

constexpr std::size_t max_preview_bytes = 240;
/// How much text is shown before a match or a difference.
constexpr std::size_t lead_bytes = 40;

/// Returns at most `max_bytes` from the start of `bytes`, without splitting a UTF-8 character.
std::string_view utf8_prefix(std::string_view bytes, std::size_t max_bytes) {
  if (bytes.size() <= max_bytes) return bytes;
  for (int back = 0; back < 3 && is_continuation_byte(bytes[max_bytes]); ++back) --max_bytes;
  return bytes.substr(0, max_bytes);
}

/// Returns where an excerpt of `text` should start, so that it shows what is at `offset`.
std::size_t excerpt_start(std::string_view text, std::size_t offset) {
  return offset > max_preview_bytes / 2 ? next_character_boundary(text, offset - lead_bytes) : 0;
}

/// Formats bytes that go between the quotes of a literal.
std::string quoted_text(std::string_view bytes) {
  std::string text;
  for (const char c : escaped(bytes)) {
    if (c == '"') text += c;
    text.append(c == '\n' ? "\\x0A" : std::string_view{&c, 1});
  }
  return text;
}

/// A literal in which the matches are marked.
struct MarkedText {
  std::string text;
  std::size_t position = 0;  ///< The offset at which it starts, or the item with the first match.
};

/// Formats literals with marks. Its functions return nullopt if there is no match.
class MatchMarker {
 public:
  MatchMarker(const Matcher& matcher, bool may_truncate)
      : matcher_{matcher}, max_bytes_{may_truncate ? max_preview_bytes : SIZE_MAX} {}

  [[nodiscard]] std::optional<MarkedText> value(std::string_view bytes) const {
    return list_in(bytes).empty() ? string(bytes) : list(bytes, 1);
  }

 private:
  [[nodiscard]] std::optional<MarkedText> string(std::string_view text) const {
    // Each search may read the whole of a long value.
    constexpr int max_marks = 50;
    std::optional<std::string_view> match = matcher_.find_in(text);
    if (!match) return std::nullopt;
    const auto offset_of = [&](std::string_view part) {
      return static_cast<std::size_t>(part.data() - text.data());
    };
    const std::size_t start = text.size() > max_bytes_ ? excerpt_start(text, offset_of(*match)) : 0;
    const std::size_t end = start + utf8_prefix(text.substr(start), max_bytes_).size();
    const std::string quote = Number::canonical(text) ? "" : "\"";
    std::string marked = start > 0 ? "…" : quote;
    std::size_t written = start;
    for (int marks = 0; match && offset_of(*match) < end && marks < max_marks; ++marks) {
      const std::size_t at = offset_of(*match);
      const std::string_view shown = match->substr(0, end - at);
      marked += quoted_text(text.substr(written, at - written)) + '\1' + quoted_text(shown) + '\1';
      written = at + shown.size();
      match =
          matcher_.find_in(text, match->empty() ? next_character_boundary(text, at + 1) : written);
    }
    marked += quoted_text(text.substr(written, end - written)) + (end < text.size() ? "…" : quote);
    return MarkedText{marked, start};
  }

  [[nodiscard]] std::optional<MarkedText> list(std::string_view bytes, int depth) const {
    MarkedText marked;
    std::string_view items = list_in(bytes);
    for (std::size_t position = 1; const auto item = values::take_item(items); ++position) {
      if (position > 1) marked.text += ',';
      const bool found = marked.position > 0;
      const bool is_full = marked.text.size() > (found ? max_bytes_ : max_bytes_ / 2);
      if (found && is_full) {
        marked.text += "…";
        break;
      }
      if (std::holds_alternative<std::monostate>(*item)) continue;
      const auto* stored = std::get_if<std::string>(&*item);
      const bool is_nested =
          stored != nullptr && depth < values::max_list_depth && !list_in(*stored).empty();
      const std::string text = is_nested ? *stored : values::item_text(*item);
      if (const auto match = is_nested ? list(text, depth + 1) : string(text)) {
        if (is_full) marked.text = "…item " + std::to_string(position) + ": ";
        if (!found) marked.position = position;
        marked.text += match->text;
      } else if (!is_full) {
        marked.text += preview(text);
      }
    }
    if (marked.position == 0) return std::nullopt;
    marked.text = (values::is_status(bytes) ? "\"0 \"_$lb(" : "$lb(") + marked.text + ')';
    return marked;
  }

  const Matcher& matcher_;
  std::size_t max_bytes_;
};

}  // namespace

std::string escaped(std::string_view bytes) {
  const auto is_hex = [](char c) { return is_digit(c) || (c >= 'A' && c <= 'F'); };
  std::string text;
  std::size_t written = 0;
  for (std::size_t at = 0; at + 3 < bytes.size(); ++at) {
    if (bytes.substr(at, 2) != "\\x" || !is_hex(bytes[at + 2]) || !is_hex(bytes[at + 3])) continue;
    text += cli::printable(bytes.substr(written, at - written)) + "\\x5C";
    written = at + 1;
  }
  return text + cli::printable(bytes.substr(written));
}

std::string truncated_text(std::string_view bytes, std::size_t max_bytes) {
  return escaped(utf8_prefix(bytes, max_bytes)) + (bytes.size() > max_bytes ? "…" : "");
}

std::size_t next_character_boundary(std::string_view text, std::size_t offset) {
  const std::size_t last = std::min(offset + 3, text.size());
  while (offset > 0 && offset < last && is_continuation_byte(text[offset])) ++offset;
  return std::min(offset, last);
}

std::string_view list_in(std::string_view value) {
  if (values::is_status(value)) return value.substr(2);
  return values::is_nonempty_list(value) ? value : "";
}

std::string preview(std::string_view value) {
  constexpr std::size_t max_list_bytes = 32U << 10U;
  std::string_view items = list_in(value);
  std::string_view start = value;
  if (value.size() > max_list_bytes && !items.empty()) {  // Format only the first items.
    values::drop_items(items, max_preview_bytes);
    start.remove_suffix(items.size());
  }
  const auto list = start.size() <= max_list_bytes ? readable_literal(start) : std::nullopt;
  // Quoting one character more than fits (up to 4 bytes) makes a long value end in an ellipsis.
  return truncated_text(list ? *list : literal(utf8_prefix(value, max_preview_bytes + 4)),
                        max_preview_bytes);
}

std::string preview_of_difference(std::string_view value, std::string_view other) {
  const auto as_literal = [](std::string_view bytes) {
    std::optional<std::string> list = readable_literal(bytes);
    return list ? std::move(*list) : literal(bytes);
  };
  const std::string text = as_literal(value);
  const std::string other_text = as_literal(other);
  const auto difference = std::ranges::mismatch(text, other_text).in1;
  const std::size_t start =
      std::max(text.size(), other_text.size()) > max_preview_bytes
          ? excerpt_start(text, static_cast<std::size_t>(difference - text.begin()))
          : 0;
  return (start > 0 ? "…" : "") +
         truncated_text(std::string_view{text}.substr(start), max_preview_bytes);
}

std::string first_child_preview(Context& context, const Ref& node) {
  Range<Child> children = context.children(node);
  const auto first = children.begin();
  if (first == children.end() || !first->value()) return "";
  constexpr std::size_t max_subscript_bytes = 40;
  return truncated_text(literal(first->subscript().str()), max_subscript_bytes) + " = " +
         preview(*first->value());
}

Json path_step(const Ref& node) {
  if (node.depth() == 0) return {{"ref", node.str()}, {"label", node.str()}, {"type", "global"}};
  const Subscript last = node.subscript(node.depth());
  return {{"ref", node.str()},
          {"label", escaped(literal(last.str()))},
          {"type", last.number() ? "number" : "string"}};
}

Json marked_matches(const Node& node, const Matcher& matcher) {
  std::string label{node.name().substr(0, node.name().find('('))};
  for (char separator = '('; const Subscript& subscript : node.ref().subscripts()) {
    const auto marked = MatchMarker{matcher, /*may_truncate=*/false}.value(subscript.str());
    label += std::exchange(separator, ',');
    label += marked ? marked->text : escaped(literal(subscript.str()));
  }
  if (node.ref().depth() > 0) label += ')';
  const auto marked = MatchMarker{matcher, /*may_truncate=*/true}.value(node.value());
  Json row{{"label", label}, {"value", marked ? marked->text : preview(node.value())}};
  if (marked && node.value().size() > large_value_bytes)
    row[list_in(node.value()).empty() ? "offset" : "first"] = std::to_string(marked->position);
  return row;
}

}  // namespace caret::browse
