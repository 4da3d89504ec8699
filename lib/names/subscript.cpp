#include <caret/subscript.hpp>
#include <ostream>

#include "keys/codec.hpp"

namespace caret {

Subscript::Subscript() { key_.push_back(static_cast<char>(keys::tag::empty)); }

Subscript::Subscript(std::string_view text) { keys::encode(key_, text); }

Subscript::Subscript(const Number& number) {
  if (number.exponent() == 0) {
    keys::encode(key_, number.significand());
  } else {
    keys::encode(key_, number.str());
  }
}

std::string Subscript::str() const {
  std::string text;
  if (key_.empty()) return text;  // Moved from.
  const std::string_view decoded = keys::decode(key(), text);
  if (decoded.data() != text.data()) text = decoded;
  return text;
}

std::optional<Number> Subscript::number() const {
  if (empty() || !keys::is_number(key())) return std::nullopt;
  return Number::parse(str());
}

bool Subscript::empty() const noexcept { return key_.empty() || keys::is_empty(key()); }

std::ostream& operator<<(std::ostream& out, const Subscript& subscript) {
  return out << subscript.str();
}

}  // namespace caret
