#include "browse/views.hpp"

#include <caret/list.hpp>
#include <charconv>

#include "terminal/terminal.hpp"

namespace caret::browse {
namespace {

/// Returns at most `max_bytes` from the start of `bytes`, without splitting a UTF-8 character.
std::string_view utf8_prefix(std::string_view bytes, std::size_t max_bytes) {
  if (bytes.size() <= max_bytes) return bytes;
  for (int back = 0; back < 3 && is_continuation_byte(bytes[max_bytes]); ++back) --max_bytes;
  return bytes.substr(0, max_bytes);
}

}  // namespace

std::optional<Ref> ApiCall::ref(std::string_view parameter) const {
  const std::string text = request[parameter];
  if (text.empty()) return std::nullopt;
  Ref node = Ref::parse(text);
  if (node.kind() == Kind::global) return node;
  throw Error{Errc::syntax, excerpt(text) + " is not the full name of a global's node"};
}

std::optional<std::uint64_t> ApiCall::number(std::string_view parameter) const {
  const std::string text = request[parameter];
  if (text.empty()) return std::nullopt;
  std::uint64_t parsed = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, parsed);
  if (stop == end && failure == std::errc{}) return parsed;
  throw Error{Errc::syntax, excerpt(text) + " is not a whole number"};
}

SelectOptions ApiCall::selection() const {
  const std::optional<Ref> before = ref("before");
  return {.direction = before ? Direction::backward : Direction::forward,
          .after = before ? before : ref("after"),
          .progress = [this](const Ref& last_skipped) {
            if (out_of_time()) throw TimeLimitReached{last_skipped};
          }};
}

std::string truncated_text(std::string_view bytes, std::size_t max_bytes) {
  return cli::printable(utf8_prefix(bytes, max_bytes)) + (bytes.size() > max_bytes ? "…" : "");
}

std::string preview(std::string_view value) {
  constexpr std::size_t max_preview_bytes = 240;
  constexpr std::size_t max_list_bytes = 32U << 10U;
  const auto list = value.size() <= max_list_bytes ? readable_literal(value) : std::nullopt;
  // Quoting one character more than fits (up to 4 bytes) makes a long value end in an ellipsis.
  return truncated_text(list ? *list : literal(utf8_prefix(value, max_preview_bytes + 4)),
                        max_preview_bytes);
}

Json path_step(const Ref& node) {
  if (node.depth() == 0) return {{"ref", node.str()}, {"label", node.str()}, {"type", "global"}};
  const Subscript last = node.subscript(node.depth());
  return {{"ref", node.str()},
          {"label", truncated_text(literal(last.str()), max_label_bytes)},
          {"type", last.number() ? "number" : "string"}};
}

}  // namespace caret::browse
