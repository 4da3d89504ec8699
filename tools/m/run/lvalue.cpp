#include "m/run/lvalue.hpp"

#include <caret/error.hpp>
#include <caret/limits.hpp>

#include "keys/codec.hpp"

namespace caret::m {

void Lvalue::append(const Value& subscript) {
  if (is_local()) {
    if (depth() == limits::max_subscripts) {
      throw Error{Errc::syntax, excerpt(str()) + ": more than the limit of 255 subscripts"};
    }
    subscripts.push_back(subscript.canonical());
  } else if (subscript.is_number() && subscript.number().exponent() == 0) {
    ref.append(subscript.number().significand());
  } else {
    ref.append(subscript.text());
  }
}

Ref Lvalue::name() const {
  if (!is_local()) return node();
  Ref named = local(symbol->name);
  for (const Value& subscript : subscripts) named.append(subscript.text());
  return named;
}

std::string Lvalue::str() const { return is_directory ? ref.str().insert(1, "$") : name().str(); }

void Lvalue::throw_directory_error() {
  throw Error{Errc::command, "^$GLOBAL is for $ORDER, $QUERY and $DATA"};
}

Value to_value(const Subscript& subscript) {
  // Entries' numbers are what most loops step through, and need not go by way of text.
  const std::string_view key = subscript.key();
  const unsigned tag = byte_at(key, 0);
  if (tag >= keys::tag::small && tag < keys::tag::huge) {
    std::uint64_t code = tag < keys::tag::sized ? tag - keys::tag::small : 0;
    const std::size_t size = tag < keys::tag::sized ? 0 : tag - keys::tag::sized + 1;
    for (std::size_t i = 1; i <= size; ++i) code = code << 8U | byte_at(key, i);
    if (code % 2 == 0) return static_cast<std::int64_t>(code / 2);
  }
  return Value{subscript.str()}.canonical();
}

}  // namespace caret::m
