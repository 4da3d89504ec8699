#include "browse/views.hpp"

#include <caret/list.hpp>
#include <charconv>

#include "base/utf8.hpp"
#include "terminal/terminal.hpp"

namespace caret::browse {
namespace {

std::string_view utf8_prefix(std::string_view bytes, std::size_t max_bytes) {
  if (bytes.size() <= max_bytes) return bytes;
  for (int back = 0; back < 3 && byte_at(bytes, max_bytes) >> 6U == 2; ++back) --max_bytes;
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
  if (std::from_chars(text.data(), text.data() + text.size(), parsed).ptr ==
      text.data() + text.size())
    return parsed;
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
  return truncated_text(list ? *list : literal(utf8_prefix(value, max_preview_bytes + 4)),
                        max_preview_bytes);
}

Json path_step(const Ref& node) {
  const bool is_global = node.depth() == 0;
  const Subscript last = is_global ? Subscript{} : node.subscript(node.depth());
  return {{"ref", node.str()},
          {"label", is_global ? node.str() : truncated_text(literal(last.str()), 200)},
          {"type", is_global       ? "global"
                   : last.number() ? "number"
                                   : "string"}};
}

}  // namespace caret::browse
