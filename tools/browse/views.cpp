#include "browse/views.hpp"

#include <caret/list.hpp>
#include <charconv>

#include "base/utf8.hpp"
#include "terminal/terminal.hpp"

namespace caret::browse {
namespace {

std::string_view start_of(std::string_view bytes, std::size_t most) {
  if (bytes.size() <= most) return bytes;
  for (int back = 0; back < 3 && byte_at(bytes, most) >> 6U == 2; ++back) --most;
  return bytes.substr(0, most);
}

}  // namespace

std::optional<Ref> Visit::ref(std::string_view parameter) const {
  const std::string text = request[parameter];
  if (text.empty()) return std::nullopt;
  Ref node = Ref::parse(text);
  if (node.kind() == Kind::global) return node;
  throw Error{Errc::syntax, excerpt(text) + " is not the full name of a global's node"};
}

std::optional<std::uint64_t> Visit::number(std::string_view parameter) const {
  const std::string text = request[parameter];
  if (text.empty()) return std::nullopt;
  std::uint64_t whole = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), whole).ptr ==
      text.data() + text.size())
    return whole;
  throw Error{Errc::syntax, excerpt(text) + " is not a whole number"};
}

SelectOptions Visit::selection() const {
  const std::optional<Ref> before = ref("before");
  return {.direction = before ? Direction::backward : Direction::forward,
          .after = before ? before : ref("after"),
          .progress = [this](const Ref& passed) {
            if (is_over()) throw Pause{passed};
          }};
}

std::string shortened(std::string_view bytes, std::size_t most) {
  return cli::printable(start_of(bytes, most)) + (bytes.size() > most ? "…" : "");
}

std::string preview(std::string_view value) {
  constexpr std::size_t shown = 240;
  constexpr std::size_t longest_list = 32U << 10U;
  const auto list = value.size() <= longest_list ? readable_literal(value) : std::nullopt;
  return shortened(list ? *list : literal(start_of(value, shown + 4)), shown);
}

Json step_to(const Ref& node) {
  const bool is_global = node.depth() == 0;
  const Subscript last = is_global ? Subscript{} : node.subscript(node.depth());
  return {{"ref", node.str()},
          {"label", is_global ? node.str() : shortened(literal(last.str()), 200)},
          {"type", is_global       ? "global"
                   : last.number() ? "number"
                                   : "string"}};
}

}  // namespace caret::browse
