#include "formats/table/cells.hpp"

#include <caret/pieces.hpp>

#include "keys/codec.hpp"
#include "values/list_items.hpp"

namespace caret::formats {

using values::is_nonempty_list;

Cell::Type cell_type(const ListItem& item) {
  if (std::holds_alternative<std::monostate>(item)) return Cell::Type::absent;
  const bool is_number =
      std::holds_alternative<Number>(item) || std::holds_alternative<double>(item);
  return is_number ? Cell::Type::number : Cell::Type::text;
}

// An 8-bit string item has no marker for its content, which may be a nested list, UTF-8 stored as
// bytes, or Latin-1. They are tried in that order.
std::string cell_text(const ListItem& item) {
  const auto* bytes = std::get_if<std::string>(&item);
  if (bytes != nullptr && is_nonempty_list(*bytes)) return List::from_bytes(*bytes).str();
  return bytes != nullptr && is_utf8(*bytes) ? *bytes : values::item_text(item);
}

std::size_t count_parts(std::string_view value, std::string_view delimiter) {
  std::size_t count = 0;
  if (is_nonempty_list(value)) {
    count = values::item_count(value);
  } else if (delimiter.size() == 1) {
    count = 1 + static_cast<std::size_t>(std::ranges::count(value, delimiter.front()));
  } else {
    count = count_pieces(value, delimiter);
  }
  return std::max<std::size_t>(count, 1);
}

RowSplitter::RowSplitter(const RowShape& shape)
    : shape_{shape},
      levels_(shape.is_open.size()),
      cells_(shape.width),
      cell_storage_(shape.width) {
  for (std::size_t i = 0; i < levels_.size(); ++i) levels_[i].is_open = shape.is_open[i];
}

std::span<Cell> RowSplitter::split(std::string_view key, std::string_view value) {
  Cell* cell = fill_subscripts(cells_.data(), key);
  if (shape_.parts == 0) return cells_;
  cell = is_nonempty_list(value) ? fill_items(cell, value) : fill_pieces(cell, value);
  std::fill(cell, cells_.data() + cells_.size(), Cell{});
  return cells_;
}

Cell* RowSplitter::fill_subscripts(Cell* cell, std::string_view key) {
  const std::string_view name = keys::name_of(key);
  if (shape_.has_global_column) *cell++ = {name, Cell::Type::text};
  key.remove_prefix(name.size() + 1);
  for (Level& level : levels_) {
    const std::string_view encoded{key.data(), key.empty() ? 0 : keys::measure(key)};
    key.remove_prefix(encoded.size());
    if (!level.is_open) continue;
    if (encoded.empty() || detail::same_bytes(encoded, detail::view(level.encoded))) {
      *cell++ = encoded.empty() ? Cell{} : level.cell;
      continue;
    }
    detail::assign(level.encoded, encoded);
    const std::string_view text = keys::decode(detail::view(level.encoded), level.text);
    const Cell::Type type = keys::is_number(encoded) ? Cell::Type::number : Cell::Type::text;
    level.cell = {text, type};
    *cell++ = {text, type};
  }
  return cell;
}

Cell* RowSplitter::fill_pieces(Cell* cell, std::string_view rest) {
  const std::string_view delimiter = shape_.delimiter;
  for (const Cell* const last = &cells_.back(); !delimiter.empty() && cell != last;) {
    const std::size_t size =
        delimiter.size() == 1
            ? static_cast<std::size_t>(std::ranges::find(rest, delimiter[0]) - rest.begin())
            : piece(rest, delimiter, 1).size();
    if (size == rest.size()) break;
    *cell++ = {{rest.data(), size}, Cell::Type::text};
    rest.remove_prefix(size + delimiter.size());
  }
  *cell++ = {rest, Cell::Type::text};
  return cell;
}

Cell* RowSplitter::fill_items(Cell* cell, std::string_view rest) {
  for (; !rest.empty(); ++cell) {
    std::string& storage = cell_storage_[static_cast<std::size_t>(cell - cells_.data())];
    if (cell == &cells_.back() && values::item_size(rest) < rest.size()) {
      // The last column gets all remaining items, as one list.
      storage = List::from_bytes(std::string{rest}).str();
      *cell = {storage, Cell::Type::text};
      rest = {};
    } else if (const auto text = values::short_string(rest);
               text && is_ascii(*text) && !is_nonempty_list(*text)) {
      *cell = {*text, Cell::Type::text};
      rest.remove_prefix(text->size() + 2);  // A length byte and a type byte precede the text.
    } else {
      const ListItem item = values::take_item(rest).value_or(ListItem{});
      storage = cell_text(item);
      *cell = {storage, cell_type(item)};
    }
  }
  return cell;
}

}  // namespace caret::formats
