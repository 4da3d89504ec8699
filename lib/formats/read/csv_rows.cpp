// Parses CSV and TSV as in RFC 4180, but with any separator and any kind of line end.
#include <algorithm>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/table_rows.hpp"

namespace caret::formats {
namespace {

class CsvParser {
 public:
  CsvParser(Input& input, const TableHeader& header)
      : input_{input}, bytes_{input.bytes()}, header_{header}, line_{header.line} {
    bytes_.consume(header.offset);
  }

  // Calls `take(index, text)` for each cell of the next record. Returns false if there is none.
  template <class Take>
  bool read_record(Take take) {
    if (bytes_.peek(2).empty() || bytes_.peek(2) == "\x1A") return false;
    position_ = {line_};
    std::size_t index = 0;
    do {
      read_cell();
      take(index++, cell_);
    } while (header_.separator != '\n' && skip(header_.separator));
    const bool had_return = skip('\r');
    if (!skip('\n') && !had_return && !bytes_.peek(1).empty()) {
      input_.fail({line_},
                  "text follows the closing quote of a cell; inside quotes, write a quote twice");
    }
    ++line_;
    return true;
  }

  // Where the current record starts.
  [[nodiscard]] FilePosition position() const { return position_; }

 private:
  void read_cell() {
    cell_.clear();
    skip_padding();
    if (!skip('"')) {
      append_while([&](char c) { return c != header_.separator && c != '\n' && c != '\r'; });
      if (header_.padded) cell_.erase(cell_.find_last_not_of(' ') + 1);
      return;
    }
    const FilePosition start{line_};
    for (;; cell_ += '"') {
      append_while([](char c) { return c != '"'; });
      if (!skip('"'))
        input_.fail(start, "a cell's opening quote is not closed; the file may be truncated");
      if (!skip('"')) break;
    }
    line_ += static_cast<std::uint64_t>(std::ranges::count(cell_, '\n'));
    skip_padding();
  }

  template <class Test>
  void append_while(Test test) {
    // The M literal for a binary value can be several times as long as the value.
    constexpr std::size_t max_cell_size = 10 * limits::max_value_bytes;
    do {
      const std::string_view text = leading(bytes_.unread(), test);
      cell_ += text;
      bytes_.consume(text.size());
      const bool may_be_literal = cell_.starts_with('$') || cell_.starts_with('"');
      if (cell_.size() > (may_be_literal ? max_cell_size : limits::max_value_bytes + 1))
        input_.fail(position_, value_too_long);
    } while (bytes_.unread().empty() && bytes_.more());
  }

  void skip_padding() {
    while (header_.padded && skip(' ')) {
    }
  }

  bool skip(char c) {
    if (!bytes_.peek(1).starts_with(c)) return false;
    bytes_.consume(1);
    return true;
  }

  const Input& input_;
  Buffer& bytes_;
  TableHeader header_;
  std::uint64_t line_;
  FilePosition position_;
  std::string cell_;
};

// Joined files repeat their header.
bool has_own_name(const InputCell& cell) {
  return TableColumn::parse(without_bom(cell.text)) == cell.column;
}

}  // namespace

TableColumn claim_column(const Input& input, FilePosition position, std::string_view name,
                         std::vector<bool>& used) {
  const std::optional<TableColumn> column = TableColumn::parse(name);
  if (!column) {
    input.fail(position,
               "unknown column \"" + excerpt(name) +
                   "\"; remove it, or name it s1, s2 and so on for a subscript, or v1, v2 "
                   "and so on for a part of the value");
  }
  const std::size_t slot = 2 * column->number + (column->kind == TableColumn::Kind::part ? 1 : 0);
  used.resize(std::max(used.size(), slot + 1));
  if (used[slot]) input.fail(position, "there are two columns named " + column->name());
  used[slot] = true;
  return *column;
}

void read_csv_rows(Input& input, const TableHeader& header, const RowSink& sink) {
  if (header.row_above != 0) {
    input.fail({header.row_above}, "this row is above the header in line " +
                                       std::to_string(header.line) +
                                       "; move the header to the top");
  }
  if (header.has_title) {
    input.notice({1},
                 "the text before line " + std::to_string(header.line) + " was taken for a title");
  }
  CsvParser parser{input, header};
  InputRow row;
  // For each of the file's columns, its index in `row`. Spreadsheets add columns without a name.
  std::vector<std::optional<std::size_t>> slots;
  std::vector<bool> used;
  parser.read_record([&](std::size_t /*index*/, std::string_view name) {
    slots.push_back(trim(name).empty() ? std::nullopt : std::optional{row.size()});
    if (slots.back()) row.push_back({claim_column(input, parser.position(), name, used)});
  });

  bool is_empty = true;
  const auto store = [&](std::size_t index, std::string_view text) {
    const bool is_blank = text.find_first_not_of(' ') == std::string_view::npos;
    if (const auto slot = index < slots.size() ? slots[index] : std::nullopt) {
      row[*slot].type = InputCell::Type::untyped;
      row[*slot].text = text;
    } else if (!is_blank) {
      input.fail(parser.position(), "cell " + std::to_string(index + 1) + ", \"" + excerpt(text) +
                                        "\", has no column in the header; a cell that contains the "
                                        "separator needs quotes");
    }
    is_empty = is_empty && is_blank;
  };
  for (;; is_empty = true) {
    for (InputCell& cell : row) {
      cell.type = InputCell::Type::missing;
      cell.text.clear();
    }
    if (!parser.read_record(store)) return;
    if (is_empty) continue;
    if (row.size() > 1 && std::ranges::all_of(row, has_own_name)) {
      input.notice(parser.position(), "the header is repeated here, and was skipped");
    } else {
      sink(row, parser.position());
    }
  }
}

}  // namespace caret::formats
