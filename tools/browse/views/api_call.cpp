#include "browse/views/api_call.hpp"

#include <charconv>

#include "base/suggest.hpp"

namespace caret::browse {

void ApiCall::check_deadline() const {
  if (!has_taken(std::chrono::seconds{20}) && !request.abandoned()) return;
  throw Error{Errc::max_string,
              "a query or a download is limited to 20 seconds: select fewer rows, or use caret "
              "table or caret sql"};
}

std::optional<Ref> ApiCall::ref(std::string_view parameter) const {
  const std::string text = request[parameter];
  if (text.empty()) return std::nullopt;
  Ref node = Ref::parse(text);
  if (node.kind() == Kind::global) return node;
  throw Error{Errc::syntax, excerpt(text) + " is not the full name of a global's node"};
}

Ref ApiCall::node() const {
  const std::optional<Ref> given = ref("ref");
  if (!given) throw Error{Errc::syntax, "a node's reference is needed"};
  const std::string name_space = given->environment().value_or(Environment{}).name;
  if (!name_space.empty()) enter_namespace(context, name_space);
  return given->in(std::nullopt);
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

Pattern ApiCall::table_pattern() const {
  const std::vector<Pattern> all = Pattern::parse_all(request["pattern"]);
  if (all.size() > 1) throw Error{Errc::syntax, "a table takes one pattern"};
  return all.front();
}

SelectOptions ApiCall::selection() const {
  const std::optional<Ref> before = ref("before");
  return {.direction = before ? Direction::backward : Direction::forward,
          .after = before ? before : ref("after"),
          .progress = [this](const Ref& last_skipped) {
            if (out_of_time()) throw TimeLimitReached{last_skipped};
          }};
}

}  // namespace caret::browse
