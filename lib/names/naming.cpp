// $QLENGTH and $QSUBSCRIPT, which work on the text of a reference. $NAME is in printer.cpp.
#include <caret/naming.hpp>

#include "names/parser.hpp"
#include "names/ref_access.hpp"

namespace caret {
namespace {

using detail::Parser;

/// Parses all of `text`, passing its head and each subscript to the visitors, and returns the
/// number of subscripts. Any parse error is rethrown as Errc::function.
template <class HeadVisitor, class SubscriptVisitor>
int scan(std::string_view text, HeadVisitor visit_head, SubscriptVisitor visit_subscript) {
  try {
    Parser parser{text, Charset::utf8, BareNumbers::refused};
    const Parser::Head head = parser.head();
    if (head.kind == Kind::naked) parser.fail("a naked reference is not a full name");
    visit_head(head);
    const int depth = parser.for_each_subscript(visit_subscript);
    parser.finish();
    return depth;
  } catch (const Error& error) {
    throw detail::in_text(Errc::function, text, error);
  }
}

[[noreturn]] void throw_bad_position(std::string_view text, int position) {
  throw Error{Errc::function, excerpt(text) + ": there is no position " + std::to_string(position)};
}

std::string_view prefix_of(Kind kind) {
  if (kind == Kind::local) return "";
  return kind == Kind::global ? "^" : "^||";
}

Ref with_environment(const Ref& root, std::string_view value) {
  if (root.kind() == Kind::local) {
    if (value.empty()) return root;
    detail::fail(Errc::function, root, "a local cannot have an environment");
  }
  Ref plain = global(root.variable());
  if (value.empty()) return plain;
  if (value == "^") return private_global(root.variable());
  Environment environment = root.environment().value_or(Environment{});
  environment.name = value;
  return plain.in(environment);
}

Ref with_name(const Ref& root, std::string_view value) {
  Kind kind = root.kind();
  if (value.starts_with('^')) {
    kind = value.starts_with("^||") ? Kind::private_global : Kind::global;
    value.remove_prefix(prefix_of(kind).size());
  }
  try {
    const Ref renamed{kind, value};
    return kind == Kind::global ? renamed.in(root.environment()) : renamed;
  } catch (const Error& error) {
    throw Error{Errc::function, error.detail()};
  }
}

}  // namespace

int qlength(std::string_view text) {
  return scan(
      text, [](const Parser::Head& /*head*/) {}, [](int /*level*/, std::string_view /*text*/) {});
}

std::string qsubscript(std::string_view text, int position) {
  if (position < -1) throw_bad_position(text, position);
  std::string part;
  scan(
      text,
      [&](const Parser::Head& head) {
        if (position == 0) part.append(prefix_of(head.kind)).append(head.name);
        if (position == -1 && head.environment) part = head.environment->name;
      },
      [&](int level, std::string_view subscript) {
        if (level == position) part.append(subscript);
      });
  return part;
}

void set_qsubscript(std::string& text, int position, std::string_view value) {
  if (position < -1 || position > limits::max_subscripts) throw_bad_position(text, position);
  Ref ref;
  std::vector<Subscript> subscripts;
  scan(
      text,
      [&](const Parser::Head& head) {
        ref = Ref{head.kind, head.name};
        if (head.environment) ref = ref.in(*head.environment);
      },
      [&](int /*level*/, std::string_view subscript) { subscripts.emplace_back(subscript); });

  if (position == -1) {
    ref = with_environment(ref, value);
  } else if (position == 0) {
    ref = with_name(ref, value);
  } else {
    const auto level = static_cast<std::size_t>(position);
    subscripts.resize(std::max(subscripts.size(), level));
    subscripts[level - 1] = value;
  }
  for (const Subscript& subscript : subscripts) ref.append(subscript);
  text = ref.str();
}

}  // namespace caret
