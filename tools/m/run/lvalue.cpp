#include "m/run/lvalue.hpp"

#include <caret/error.hpp>
#include <caret/limits.hpp>

#include "base/utf8.hpp"

namespace caret::m {
namespace {

// Decodes a non-negative integer of up to 18 digits from Subscript::key(), whose encoding
// docs/format.md specifies. Such an integer is stored as a code of twice its value; an odd code
// means that a fraction follows. Returns nullopt for any other subscript.
std::optional<std::int64_t> decode_integer_key(std::string_view key) {
  constexpr unsigned small_tag = 0x10;  // 10 to EF: the code is the tag minus this.
  constexpr unsigned sized_tag = 0xF0;  // F0 to F7: a big-endian code of 1 to 8 bytes follows.
  constexpr unsigned huge_tag = 0xF8;
  const unsigned tag = byte_at(key, 0);
  if (tag < small_tag || tag >= huge_tag) return std::nullopt;
  std::uint64_t code = tag < sized_tag ? tag - small_tag : 0;
  const std::size_t size = tag < sized_tag ? 0 : tag - sized_tag + 1;
  for (std::size_t i = 1; i <= size; ++i) code = code << 8U | byte_at(key, i);
  if (code % 2 != 0) return std::nullopt;
  return static_cast<std::int64_t>(code / 2);
}

}  // namespace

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
  throw Error{Errc::command, "^$GLOBAL can be used only with $ORDER, $QUERY and $DATA"};
}

Value to_value(const Subscript& subscript) {
  // Most loops step through record numbers. Subscript::number() would convert those through text.
  if (const auto integer = decode_integer_key(subscript.key())) return *integer;
  return Value{subscript.str()}.canonical();
}

}  // namespace caret::m
