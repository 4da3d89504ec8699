// Rows as CSV, TSV and JSON Lines.
#include <array>
#include <caret/table.hpp>
#include <caret/text.hpp>

#include "base/ascii.hpp"
#include "base/bytes.hpp"
#include "base/utf8.hpp"
#include "formats/table/rows.hpp"
#include "formats/table/spreadsheet.hpp"
#include "formats/table/write_cells.hpp"
#include "formats/write/encoder.hpp"
#include "formats/write/output_file.hpp"
#include "system/output.hpp"
#include "values/json.hpp"

namespace caret {
namespace {

constexpr std::size_t flush_size = std::size_t{128} << 10U;

/// Formats rows as CSV or TSV.
class DelimitedRowPrinter {
 public:
  explicit DelimitedRowPrinter(const TableWriteOptions& options)
      : separator_{options.format == TableFormat::csv ? ',' : '\t'}, raw_{options.raw} {
    for (const char c : {separator_, '"', '\r', '\n'})
      byte_flags_.at(byte_at({&c, 1}, 0)) |= needs_quotes;
    if (raw_) return;
    // EF is the first byte of each full-width sign in UTF-8.
    for (const char c : std::string_view{"=+-@ \t\r\n\xEF"})
      byte_flags_.at(byte_at({&c, 1}, 0)) |= may_start_formula;
    for (std::size_t byte = 0x80; byte < byte_flags_.size(); ++byte)
      byte_flags_.at(byte) |= may_be_binary;
    byte_flags_.front() |= may_be_binary;
  }

  void append(detail::Bytes& out, std::span<const Cell> cells) const {
    // Most readers skip an empty line, so a row of one empty cell must be quoted.
    if (cells.size() == 1 && cells.front().text.empty()) detail::append(out, "\"\"");
    // Space is reserved on the assumption that no cell needs escaping. `remaining` is the part of
    // it that is for the cells not yet copied, with their separators.
    std::size_t remaining = cells.size();
    for (const Cell& cell : cells) remaining += cell.text.size();
    char* to = detail::extend(out, remaining);
    for (const char separator = separator_; const Cell& cell : cells) {
      const std::string_view text = cell.text;
      unsigned flags = 0;
      detail::copy_bytes(to, text);
      for (const char c : text) flags |= flags_of(c);
      to += text.size();
      *to++ = separator;
      remaining -= text.size() + 1;
      if (flags == 0) continue;
      if (flags == may_start_formula && (flags_of(text.front()) & may_start_formula) == 0) continue;
      // The cell may need escaping after all, so discard the copy and write it again.
      out.resize(out.size() - remaining - text.size() - 1, boost::container::default_init);
      append_escaped(out, text);
      to = detail::extend(out, remaining);
    }
    out.back() = separator_ == ',' ? '\r' : '\n';
    if (separator_ == ',') out.push_back('\n');
  }

 private:
  // The bits of byte_flags_.
  static constexpr unsigned needs_quotes = 1;
  static constexpr unsigned may_start_formula = 2;
  static constexpr unsigned may_be_binary = 4;  // NUL, or a byte that is not ASCII.

  [[nodiscard]] unsigned flags_of(char c) const {
    return byte_flags_[static_cast<unsigned char>(c)];
  }

  void append_escaped(detail::Bytes& out, std::string_view text) const {
    std::string as_literal;
    if (!raw_ && formats::is_binary(text)) {
      as_literal = literal(text);
      text = as_literal;
    }
    const bool quote =
        std::ranges::any_of(text, [&](char c) { return (flags_of(c) & needs_quotes) != 0; });
    if (quote) out.push_back('"');
    if (!raw_ && (flags_of(text.front()) & may_start_formula) != 0 &&
        formats::looks_like_formula(text))
      out.push_back('\'');
    for (std::size_t end = text.find('"'); end != std::string_view::npos; end = text.find('"')) {
      detail::append(out, text.substr(0, end + 1));
      out.push_back('"');
      text.remove_prefix(end + 1);
    }
    detail::append(out, text);
    if (quote) out.push_back('"');
    out.push_back(separator_);
  }

  char separator_;
  bool raw_;
  std::array<unsigned, 256> byte_flags_{};
};

class JsonRowPrinter {
 public:
  /// If `numbers_are_json`, a number's text is written unchanged. Otherwise it is in M's form.
  JsonRowPrinter(const std::vector<std::string>& names, bool numbers_are_json)
      : numbers_are_json_{numbers_are_json} {
    for (const std::string& name : names) {
      if (!is_utf8(name))
        throw Error{Errc::format, excerpt(name) + ": a column name must be UTF-8"};
      values::append_json_string(keys_.emplace_back(keys_.empty() ? "{" : ","), name);
      keys_.back() += ':';
    }
  }

  void append(detail::Bytes& out, std::span<const Cell> cells) {
    for (const std::string* key = keys_.data(); const auto& [text, type] : cells) {
      detail::append(out, *key++);
      if (type == Cell::Type::absent) {
        detail::append(out, "null");
      } else if (type == Cell::Type::text && std::ranges::all_of(text, values::is_plain_in_json)) {
        char* const quoted = detail::extend(out, text.size() + 2);
        quoted[0] = quoted[text.size() + 1] = '"';
        detail::copy_bytes(quoted + 1, text);
      } else if (type == Cell::Type::number && (numbers_are_json_ || is_short_integer(text))) {
        detail::append(out, text);
      } else {
        cell_.clear();
        if (type == Cell::Type::text) {
          values::append_json_bytes(cell_, text);
        } else {
          values::append_json_subscript(cell_, text);
        }
        detail::append(out, cell_);
      }
    }
    detail::append(out, "}\n");
  }

 private:
  static bool is_short_integer(std::string_view text) {
    constexpr std::size_t max_exact_digits = 15;  // A double preserves this many digits.
    return text.size() <= max_exact_digits && std::ranges::all_of(text, is_digit);
  }

  bool numbers_are_json_;
  std::vector<std::string> keys_;  // The text before each cell: {"name": or ,"name":
  std::string cell_;
};

template <class Printer>
class RowEncoder final : public formats::Encoder {
 public:
  RowEncoder(std::string& out, const formats::RowShape& shape, Printer printer)
      : out_{out}, splitter_{shape}, printer_{std::move(printer)} {}

  void row(std::span<const Cell> cells) {
    line_.clear();
    printer_.append(line_, cells);
    out_ += detail::view(line_);
  }
  void node(std::string_view key, std::string_view value) override {
    row(splitter_.split(key, value));
  }
  void set_namespace(std::string_view /*name*/) override {}

 private:
  std::string& out_;
  formats::RowSplitter splitter_;
  Printer printer_;
  detail::KeyBuffer line_;
};

template <class Printer>
std::uint64_t print_rows(detail::Rows& rows, const Printer& printer, std::string text,
                         os::Output& output) {
  // The parallel encoder sizes its chunks by the bytes of their nodes. In a wide table, padding can
  // make the output many times larger than that, so wide tables are formatted serially.
  constexpr std::size_t max_parallel_width = 64;
  const auto make = [&](std::string& out) {
    return std::make_unique<RowEncoder<Printer>>(out, rows.shape(), printer);
  };
  const bool use_worker = rows.shape().parts > 0 && rows.shape().width <= max_parallel_width;
  const auto parallel = use_worker ? formats::parallel_encoder(text, make) : nullptr;
  const auto serial = make(text);
  std::uint64_t count = 0;
  for (; rows.step(); ++count) {
    if (parallel) {
      parallel->node(rows.node().key(), rows.node().value());
    } else {
      rows.fill();
      serial->row(rows.row());
    }
    if (text.size() < flush_size) continue;
    output.write(text);
    text.clear();
  }
  if (parallel) parallel->finish();
  output.write(text);
  output.finish();
  return count;
}

/// Calls `print(printer, start)` with the printer for the format and the text before the first row.
template <class Print>
std::uint64_t with_printer(const std::vector<std::string>& names, const TableWriteOptions& options,
                           bool numbers_are_json, Print print) {
  if (options.format == TableFormat::jsonl)
    return print(JsonRowPrinter{names, numbers_are_json}, "");
  const DelimitedRowPrinter printer{options};
  detail::KeyBuffer start;
  if (options.excel) detail::append(start, "\xEF\xBB\xBF");
  std::vector<Cell> header;
  header.reserve(names.size());
  for (const std::string& name : names) header.push_back({name, Cell::Type::text});
  if (options.header) printer.append(start, header);
  return print(printer, detail::view(start));
}

std::uint64_t write_rows(Table& table, os::Output& output, const TableWriteOptions& options) {
  detail::Rows& rows = detail::Rows::of(table);
  return with_printer(rows.names(), options, /*numbers_are_json=*/false,
                      [&](const auto& printer, std::string_view start) {
                        return print_rows(rows, printer, std::string{start}, output);
                      });
}

}  // namespace

std::uint64_t formats::write_cells(const std::vector<std::string>& names, const NextRow& next_row,
                                   os::Output& output, const TableWriteOptions& options) {
  const auto print = [&](auto printer, std::string_view start) {
    detail::KeyBuffer text;
    detail::append(text, start);
    std::uint64_t count = 0;
    for (std::span<const Cell> row = next_row(); !row.empty(); row = next_row(), ++count) {
      printer.append(text, row);
      if (text.size() < flush_size) continue;
      output.write(detail::view(text));
      text.clear();
    }
    output.write(detail::view(text));
    output.finish();
    return count;
  };
  return with_printer(names, options, /*numbers_are_json=*/true, print);
}

std::uint64_t write_table(Table& table, const std::filesystem::path& file,
                          const TableWriteOptions& options) {
  return write_rows(table, *formats::output_file(file), options);
}

std::uint64_t write_table(Table& table, int descriptor, const TableWriteOptions& options) {
  return write_rows(table, *os::output_to(descriptor), options);
}

std::uint64_t write_table(Table& table, std::ostream& stream, const TableWriteOptions& options) {
  return write_rows(table, *os::output_to(stream), options);
}

}  // namespace caret
