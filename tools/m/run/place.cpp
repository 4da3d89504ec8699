#include "m/run/place.hpp"

#include <caret/error.hpp>
#include <caret/limits.hpp>

namespace caret::m {

void Place::append(const Value& subscript) {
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

Ref Place::name() const {
  if (!is_local()) return node();
  Ref named = local(symbol->name);
  for (const Value& subscript : subscripts) named.append(subscript.text());
  return named;
}

std::string Place::str() const { return is_directory ? ref.str().insert(1, "$") : name().str(); }

void Place::refuse_directory() {
  throw Error{Errc::command, "^$GLOBAL is for $ORDER, $QUERY and $DATA"};
}

Value to_value(const Subscript& subscript) { return Value{subscript.str()}.canonical(); }

}  // namespace caret::m
