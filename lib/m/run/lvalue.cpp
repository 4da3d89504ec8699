#include "m/run/lvalue.hpp"

#include <caret/error.hpp>
#include <caret/limits.hpp>

namespace caret::m {

void Lvalue::append(const Value& subscript) {
  if (is_local()) {
    if (depth() == limits::max_subscripts) {
      throw Error{Errc::syntax, excerpt(str()) + ": more than the limit of 255 subscripts"};
    }
    subscripts.push_back(subscript.canonical());
  } else {
    append_subscript(ref, subscript);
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
  throw Error{Errc::command, "^$GLOBAL can be used only with $ORDER, $QUERY and $DATA"};
}

Value to_value(const Subscript& subscript) {
  // Most loops step through record numbers. Those need no conversion to text.
  if (const auto integer = subscript.integer()) return *integer;
  return Value{subscript.str()}.canonical();
}

}  // namespace caret::m
