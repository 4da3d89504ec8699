#include "m/strings.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <cstring>

#include "base/utf8.hpp"

namespace caret::m {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

struct Character {
  int code;
  std::size_t size;
};

// A byte that is not part of a character stands for itself.
Character first_of(std::string_view text, Unit unit) {
  std::string_view rest = text;
  const std::optional<char32_t> code = unit == Unit::byte ? std::nullopt : take_utf8(rest);
  if (!code) return {static_cast<unsigned char>(text.front()), 1};
  return {static_cast<int>(*code), text.size() - rest.size()};
}

// How many bytes the first `count` units take, or all if there are fewer.
std::size_t size_of_first(std::string_view text, std::int64_t count, Unit unit) {
  std::size_t size = 0;
  for (; count > 0 && size < text.size(); --count) size += first_of(text.substr(size), unit).size;
  return size;
}

// Unlike string_view::find, this takes linear time whatever the data.
std::size_t find_from(std::string_view text, std::string_view part, std::size_t start) {
  const void* found = memmem(text.data() + start, text.size() - start, part.data(), part.size());
  if (found == nullptr) return nowhere;
  return static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

struct Pieces {
  std::size_t start = 0;
  std::size_t size = nowhere;
  std::int64_t missing = 0;  // Delimiters that the text lacks before the first piece.
};

Pieces locate(std::string_view text, std::string_view delimiter, Span span) {
  Pieces pieces;
  std::size_t next = 0;
  for (std::int64_t number = 1;; ++number) {
    if (number <= span.first) pieces.start = next;
    const std::size_t end = find_from(text, delimiter, next);
    if (end == nowhere)
      return number < span.first ? Pieces{text.size(), 0, span.first - number} : pieces;
    if (number == span.last) return {pieces.start, end - pieces.start, 0};
    next = end + delimiter.size();
  }
}

void splice(std::string& text, std::size_t start, std::size_t size, std::string_view value) {
  require_fit(text.size() - std::min(size, text.size() - start) + value.size());
  text.replace(start, size, value);
}

}  // namespace

void require_fit(std::size_t bytes) {
  if (bytes <= limits::max_value_bytes) return;
  throw Error{Errc::max_string,
              "a string holds at most " + std::to_string(limits::max_value_bytes >> 20U) + " MiB"};
}

bool contains(std::string_view text, std::string_view part) {
  return find_from(text, part, 0) != nowhere;
}

std::string from_code(std::int64_t code, Unit unit) {
  if (code < 0 || (unit == Unit::byte && code > 0xFF)) return {};
  if (unit == Unit::byte || code < 0x80) return {static_cast<char>(code)};
  if (code > max_code_point || is_surrogate(static_cast<char32_t>(code))) {
    throw Error{Errc::illegal_value, "$CHAR takes Unicode code points, less the surrogates"};
  }
  std::string bytes;
  append_utf8(bytes, static_cast<char32_t>(code));
  return bytes;
}

int code_at(std::string_view text, std::int64_t position, Unit unit) {
  const std::string_view found = extract(text, {position, position}, unit);
  return found.empty() ? -1 : first_of(found, unit).code;
}

std::size_t length(std::string_view text, Unit unit) {
  if (unit == Unit::byte) return text.size();
  std::size_t count = 0;
  for (; !text.empty(); ++count) text.remove_prefix(first_of(text, unit).size);
  return count;
}

std::string_view extract(std::string_view text, Span span, Unit unit) {
  const std::int64_t before = std::max<std::int64_t>(span.first - 1, 0);
  text.remove_prefix(size_of_first(text, before, unit));
  return text.substr(0, size_of_first(text, span.last - before, unit));
}

void set_extract(std::string& text, Span span, std::string_view value) {
  const std::int64_t gap =
      span.first - 1 - static_cast<std::int64_t>(length(text, Unit::character));
  if (gap > 0) {
    require_fit(text.size() + static_cast<std::size_t>(gap));
    text.append(static_cast<std::size_t>(gap), ' ');
  }
  splice(text, size_of_first(text, span.first - 1, Unit::character),
         extract(text, span, Unit::character).size(), value);
}

std::size_t count_pieces(std::string_view text, std::string_view delimiter) {
  if (delimiter.empty()) return 0;
  std::size_t count = 1;
  for (std::size_t at = 0; (at = find_from(text, delimiter, at)) != nowhere; ++count) {
    at += delimiter.size();
  }
  return count;
}

std::string_view piece(std::string_view text, std::string_view delimiter, Span span) {
  if (delimiter.empty() || span.empty()) return {};
  const Pieces pieces = locate(text, delimiter, span);
  return text.substr(pieces.start, pieces.size);
}

void set_piece(std::string& text, std::string_view delimiter, Span span, std::string_view value) {
  if (delimiter.empty()) {
    // An empty delimiter never occurs, so the whole text is its first piece.
    splice(text, span.first > 1 ? text.size() : 0, nowhere, value);
    return;
  }
  const Pieces pieces = locate(text, delimiter, span);
  require_fit(text.size() + static_cast<std::size_t>(pieces.missing) * delimiter.size());
  for (std::int64_t i = 0; i < pieces.missing; ++i) text += delimiter;
  splice(text, pieces.missing > 0 ? text.size() : pieces.start, pieces.size, value);
}

}  // namespace caret::m
