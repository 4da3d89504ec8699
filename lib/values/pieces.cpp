#include <algorithm>
#include <caret/pieces.hpp>
#include <cstring>

#include "values/list_items.hpp"

namespace caret {
namespace {

constexpr std::size_t no_delimiter = std::string_view::npos;

// Unlike string_view::find, memmem takes linear time whatever the data.
std::size_t next_delimiter(std::string_view text, std::string_view delimiter, std::size_t start) {
  if (start == text.size()) return no_delimiter;
  if (delimiter.size() == 1) return text.find(delimiter.front(), start);
  const void* found = memmem(&text[start], text.size() - start, delimiter.data(), delimiter.size());
  if (found == nullptr) return no_delimiter;
  return static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

struct PieceSpan {
  std::size_t start = 0;
  std::size_t size = 0;
  std::size_t missing = 0;  // How many delimiters must be appended to reach the first piece.
};

PieceSpan locate_pieces(std::string_view text, std::string_view delimiter, std::int64_t first,
                        std::int64_t last) {
  std::size_t start = 0;
  std::size_t next = 0;
  for (std::int64_t number = 1;; ++number) {
    if (number <= first) start = next;
    const std::size_t end =
        delimiter.empty() ? no_delimiter : next_delimiter(text, delimiter, next);
    if (end == no_delimiter && number < first) {
      return {.start = text.size(), .size = 0, .missing = static_cast<std::size_t>(first - number)};
    }
    if (end == no_delimiter || number == last) {
      return {.start = start, .size = std::min(end, text.size()) - start};
    }
    next = end + delimiter.size();
  }
}

// Fast path for the common case: a single piece and a one-byte delimiter.
std::string_view one_piece(std::string_view text, char delimiter, std::int64_t number) {
  for (; number > 1; --number) {
    const std::size_t end = text.find(delimiter);
    if (end == no_delimiter) return {};
    text.remove_prefix(end + 1);
  }
  return text.substr(0, text.find(delimiter));
}

}  // namespace

std::string_view piece(std::string_view text, std::string_view delimiter, std::int64_t first,
                       std::int64_t last) noexcept {
  if (delimiter.empty() || last < first || last < 1) return {};
  if (delimiter.size() == 1 && first == last) return one_piece(text, delimiter.front(), first);
  const PieceSpan span = locate_pieces(text, delimiter, first, last);
  return text.substr(span.start, span.size);
}

std::size_t count_pieces(std::string_view text, std::string_view delimiter) noexcept {
  if (delimiter.empty()) return 0;
  std::size_t count = 1;
  std::size_t at = next_delimiter(text, delimiter, 0);
  while (at != no_delimiter) {
    ++count;
    at = next_delimiter(text, delimiter, at + delimiter.size());
  }
  return count;
}

void set_piece(std::string& text, std::string_view delimiter, std::int64_t first, std::int64_t last,
               std::string_view value) {
  if (last < first || last < 1) return;
  const PieceSpan span = locate_pieces(text, delimiter, first, last);
  const std::size_t missing = delimiter.empty() ? 0 : span.missing;
  values::require_storable(missing);  // Checked first, so that the product cannot overflow.
  values::require_storable(text.size() - span.size + missing * delimiter.size() + value.size());
  if (missing == 0) {
    text.replace(span.start, span.size, value);
    return;
  }
  // Build the tail separately, because `delimiter` and `value` may be views of `text`.
  std::string tail;
  for (std::size_t i = 0; i < missing; ++i) tail += delimiter;
  text += tail.append(value);
}

}  // namespace caret
