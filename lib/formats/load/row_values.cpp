#include "formats/load/row_values.hpp"

#include <algorithm>
#include <caret/pieces.hpp>
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/line_parser.hpp"
#include "formats/table/cells.hpp"
#include "formats/table/spreadsheet.hpp"
#include "values/list_items.hpp"

namespace caret::formats {
namespace {

using CellType = InputCell::Type;

[[noreturn]] void throw_bad_cell(const InputCell& cell, const std::string& cause,
                                 Remedy remedy = Remedy::none) {
  throw RemediableError{Errc::format, cell.column.name() + ' ' + cause, remedy};
}

// Splits a value into its pieces, or into its encoded list items.
std::vector<std::string> split_value(std::string_view value, bool is_list,
                                     std::string_view delimiter) {
  std::vector<std::string> parts;
  for (bool more = !value.empty(); more;) {
    std::size_t size = delimiter.empty() ? value.size() : piece(value, delimiter, 1).size();
    if (is_list) size = values::item_size(value);
    parts.emplace_back(value.substr(0, size));
    more = size < value.size();
    if (more) value.remove_prefix(size + (is_list ? 0 : delimiter.size()));
  }
  return parts;
}

std::string parse_nested_list(const InputCell& cell, std::string_view text) try {
  CharsetResolver charset{Charset::utf8};
  LineParser parser{text, charset};
  std::string buffer;
  std::string list{parser.value(buffer)};
  parser.expect_end();
  return list;
} catch (const Error& error) {
  throw_bad_cell(cell, "is not a valid $lb(): " + std::string{error.cause()});
}

// Returns the item for a changed cell. In CSV, it keeps the type of the `old` one if it can.
ListItem item_for(const InputCell& cell, const std::string& text, const ListItem& old) {
  if (cell.type == CellType::null) return {};
  const auto* old_bytes = std::get_if<std::string>(&old);
  const bool was_list = old_bytes != nullptr && values::is_nonempty_list(*old_bytes);
  if (text.starts_with("$lb(") && (was_list || !cell_text(old).starts_with("$lb(")))
    return parse_nested_list(cell, text);

  const bool was_number = cell_type(old) == Cell::Type::number;
  const bool is_number = cell.type == CellType::untyped ? was_number || cell_text(old).empty()
                                                        : cell.type == CellType::number;
  const std::string spelling = was_number && !contains(text, ",")
                                   ? number_saved_as(without_trailing_zeros(text)).value_or(text)
                                   : text;
  if (const std::optional<Number> number = is_number ? Number::canonical(spelling) : std::nullopt)
    return std::holds_alternative<double>(old) ? ListItem{number->to_double()} : ListItem{*number};
  // An item that was UTF-8 stored as bytes stays so. Other text is encoded as IRIS does.
  if (old_bytes != nullptr && !was_list && !is_ascii(*old_bytes) && is_utf8(*old_bytes))
    return text;
  return values::text_item(text).value_or(text);
}

// Whether a cell of JSON has another type than write_table() gives `item`. A number that a double
// cannot hold is written as a string.
bool has_other_type(const InputCell& cell, const ListItem& item) {
  if (cell.type == CellType::untyped || cell.type == CellType::missing) return false;
  if (std::holds_alternative<std::monostate>(item)) return cell.type != CellType::null;
  if (std::holds_alternative<double>(item)) return false;
  constexpr std::size_t max_exact_digits = 15;
  if (std::holds_alternative<Number>(item))
    return cell.type == CellType::string && cell.text.size() <= max_exact_digits;
  return cell.type != CellType::string;
}

class ValueEditor {
 public:
  ValueEditor(std::string_view stored, bool is_list, const StoreOptions& options)
      : is_list_{is_list},
        had_items_{is_list && !stored.empty()},
        delimiter_{is_list ? "" : std::string_view{options.delimiter}},
        raw_{options.raw},
        parts_{split_value(stored, is_list, delimiter_)} {}

  // `is_last` is set for the last column, which may hold all remaining parts.
  void edit(const InputCell& cell, bool is_last) {
    const std::size_t index = cell.column.number - 1;
    std::string_view encoded = index < parts_.size() ? std::string_view{parts_[index]} : "";
    const ListItem old_item =
        is_list_ ? values::take_item(encoded).value_or(ListItem{}) : ListItem{};
    const std::string old = is_list_ ? cell_text(old_item) : std::string{encoded};
    if (cell.text == old) {
      if (had_items_ && has_other_type(cell, old_item))
        set(index, make_list({item_for(cell, old, old_item)}));
      return;
    }
    if (cell.type == CellType::missing)
      throw_bad_cell(cell, "is missing, because the row is too short");

    const bool may_be_escaped = cell.type == CellType::untyped && !raw_;
    const std::string text = may_be_escaped ? unescaped_like(old, cell.text) : cell.text;
    if (text == old || (is_last && index + 1 < parts_.size() && text == rest_from(index))) return;
    if (!raw_ && cell.type != CellType::string && check_notation(cell, old, text)) return;
    if (may_be_escaped && !is_utf8(cell.text))
      throw_bad_cell(cell, "is not UTF-8", Remedy::convert_encoding);

    set(index, is_list_ ? make_list({item_for(cell, text, old_item)}) : checked_piece(cell, text));
  }

  EditedValue finish() && { return {joined_from(0), std::move(remarks_)}; }

 private:
  void set(std::size_t index, std::string part) {
    parts_.resize(std::max(parts_.size(), index + 1), is_list_ ? make_list({ListItem{}}) : "");
    parts_[index] = std::move(part);
  }

  // If the stored text itself looks escaped, as '=1 does, then so may the edited text.
  static std::string unescaped_like(std::string_view old, const std::string& cell) {
    return unescaped(old) ? cell : unescaped(cell).value_or(cell);
  }

  // Returns whether the stored text is to be kept.
  bool check_notation(const InputCell& cell, std::string_view old, std::string_view text) {
    const bool keep = is_reformatted(old, text);
    if (!keep && !has_other_notation(old, text)) return false;
    const std::string before = '"' + excerpt(old) + '"';
    std::string remark = cell.column.name() + " is \"" + excerpt(text) + '"';
    remark +=
        keep ? ", which is how a spreadsheet saves " + before +
                   ", so the stored value was kept (the option raw turns this off)"
             : " and was stored as it is, although it replaces " + before + " in another notation";
    remarks_.push_back({keep ? CellRemark::Kind::kept : CellRemark::Kind::notation, remark});
    return keep;
  }

  [[nodiscard]] std::string checked_piece(const InputCell& cell, std::string text) const {
    if (delimiter_.empty() && cell.column.number > 1)
      throw_bad_cell(cell, "cannot be stored without a delimiter", Remedy::choose_delimiter);
    // A delimiter of several characters could also start inside the cell and end after it.
    if (!delimiter_.empty() &&
        std::string{text}.append(delimiter_).find(delimiter_) < text.size()) {
      throw_bad_cell(
          cell,
          "contains the delimiter " + excerpt(delimiter_) + ", which would shift the later pieces",
          Remedy::choose_delimiter);
    }
    return text;
  }

  [[nodiscard]] std::string joined_from(std::size_t first) const {
    std::string value;
    for (std::size_t i = first; i < parts_.size(); ++i)
      value.append(i > first ? delimiter_ : "").append(parts_[i]);
    return value;
  }

  [[nodiscard]] std::string rest_from(std::size_t first) const {
    return is_list_ ? List::from_bytes(joined_from(first)).str() : joined_from(first);
  }

  bool is_list_;
  bool had_items_;
  std::string_view delimiter_;  // Empty for a list.
  bool raw_;
  std::vector<std::string> parts_;
  std::vector<CellRemark> remarks_;
};

// Detects a table that was split at another delimiter, from a row whose first cells are unedited.
void check_delimiter(std::string_view stored, const InputRow& row, std::string_view delimiter) {
  const auto first =
      std::ranges::find(row, TableColumn{TableColumn::Kind::part, 1}, &InputCell::column);
  if (first == row.end() || contains(stored, delimiter) || !stored.starts_with(first->text)) return;
  stored.remove_prefix(first->text.size());
  const std::string_view gap = leading(stored, [](char c) { return !is_name_part(c); });
  if (gap.empty()) return;
  for (const InputCell& cell : row) {
    if (cell.column.kind != TableColumn::Kind::part || &cell == &*first || cell.text.empty())
      continue;
    if (contains(stored, gap.back() + cell.text)) {
      throw_bad_cell(*first,
                     "is followed by \"" + excerpt(gap) +
                         "\" in the stored value, not by the delimiter " + excerpt(delimiter),
                     Remedy::choose_delimiter);
    }
  }
}

}  // namespace

EditedValue edit_value(const std::optional<std::string>& stored, bool is_list, const InputRow& row,
                       const StoreOptions& options) {
  const auto is_part = [](const InputCell& cell) {
    return cell.column.kind == TableColumn::Kind::part;
  };
  std::size_t last = 0;
  for (const InputCell& cell : row) last = std::max(last, is_part(cell) ? cell.column.number : 0);
  if (last == 0) throw Error{Errc::format, "the row has no column for its value, such as v1"};
  if (stored && !is_list && !options.raw) check_delimiter(*stored, row, options.delimiter);

  ValueEditor editor{stored ? std::string_view{*stored} : "", is_list, options};
  for (const InputCell& cell : row) {
    if (!stored && cell.type == CellType::missing)
      throw_bad_cell(cell, "is missing, because the row is too short");
    if (is_part(cell)) editor.edit(cell, cell.column.number == last);
  }
  return std::move(editor).finish();
}

}  // namespace caret::formats
