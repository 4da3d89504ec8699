// Rows as CSV, TSV and JSON Lines.
#include <array>
#include <caret/table.hpp>
#include <caret/text.hpp>

#include "base/ascii.hpp"
#include "base/bytes.hpp"
#include "base/utf8.hpp"
#include "formats/table/rows.hpp"
#include "formats/write/encoder.hpp"
#include "system/output.hpp"
#include "values/json.hpp"

namespace caret {
namespace {

/// As a spreadsheet reads them: -5, +.5 or -1.5E+3.
bool is_signed_number(std::string_view text) {
  const auto take = [&](std::string_view any_of) {
    const bool there = !text.empty() && contains(any_of, text.substr(0, 1));
    text.remove_prefix(there ? 1 : 0);
    return there;
  };
  const auto take_digits = [&] {
    const std::size_t count = leading(text, is_digit).size();
    text.remove_prefix(count);
    return count;
  };
  take("+-");
  std::size_t digits = take_digits();
  if (take(".")) digits += take_digits();
  if (take("Ee")) {
    take("+-");
    if (take_digits() == 0) return false;
  }
  return digits > 0 && text.empty();
}

/// Some spreadsheets skip blanks first, and some take the full-width signs too.
bool looks_like_formula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r') || text.starts_with('\n')) return true;
  text = trim_front(text);
  for (const std::string_view sign : {"=", "+", "-", "@", "＝", "＋", "－", "＠"}) {
    if (text.starts_with(sign)) return !is_signed_number(text);
  }
  return false;
}

class SeparatedRows {
 public:
  explicit SeparatedRows(const TableWriteOptions& options)
      : separator_{options.format == TableFormat::csv ? ',' : '\t'}, raw_{options.raw} {
    for (const char c : {separator_, '"', '\r', '\n'}) kinds_.at(byte_at({&c, 1}, 0)) |= quoted;
    if (raw_) return;
    for (const char c : std::string_view{"=+-@ \t\r\n\xEF"}) kinds_.at(byte_at({&c, 1}, 0)) |= lead;
    for (std::size_t byte = 0x80; byte < kinds_.size(); ++byte) kinds_.at(byte) |= odd;
    kinds_.front() |= odd;
  }

  void append(detail::Bytes& out, std::span<const Cell> cells) const {
    // A line with nothing on it is no row to most readers.
    if (cells.size() == 1 && cells.front().text.empty()) detail::append(out, "\"\"");
    std::size_t room = cells.size();  // For the cells still to come, as they are.
    for (const Cell& cell : cells) room += cell.text.size();
    char* to = detail::extend(out, room);
    for (const char separator = separator_; const Cell& cell : cells) {
      const std::string_view text = cell.text;
      unsigned kinds = 0;
      detail::copy_bytes(to, text);
      for (const char c : text) kinds |= kind_of(c);
      to += text.size();
      *to++ = separator;
      room -= text.size() + 1;
      if (kinds == 0 || (kinds == lead && (kind_of(text.front()) & lead) == 0)) continue;
      out.resize(out.size() - room - text.size() - 1, boost::container::default_init);
      append_with_care(out, text);
      to = detail::extend(out, room);
    }
    out.back() = separator_ == ',' ? '\r' : '\n';
    if (separator_ == ',') out.push_back('\n');
  }

 private:
  static constexpr unsigned quoted = 1;
  static constexpr unsigned lead = 2;  // May start a formula.
  static constexpr unsigned odd = 4;   // May not be text.

  [[nodiscard]] unsigned kind_of(char c) const { return kinds_[static_cast<unsigned char>(c)]; }

  void append_with_care(detail::Bytes& out, std::string_view text) const {
    std::string spelled;
    if (!raw_ && (text.find('\0') != std::string_view::npos || !is_utf8(text))) {
      text = spelled = literal(text);
    }
    const bool quote =
        std::ranges::any_of(text, [&](char c) { return (kind_of(c) & quoted) != 0; });
    if (quote) out.push_back('"');
    if (!raw_ && (kind_of(text.front()) & lead) != 0 && looks_like_formula(text))
      out.push_back('\'');
    for (std::size_t end = 0; (end = text.find('"')) != std::string_view::npos;) {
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
  std::array<unsigned, 256> kinds_{};
};

class JsonRows {
 public:
  explicit JsonRows(const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      if (!is_utf8(name)) throw Error{Errc::format, excerpt(name) + ": a name must be UTF-8"};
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
      } else if (type == Cell::Type::number && text.size() <= 15 &&
                 std::ranges::all_of(text, is_digit)) {
        detail::append(out, text);
      } else {
        cell_.clear();
        (type == Cell::Type::text ? values::append_json_bytes : values::append_json_subscript)(
            cell_, text);
        detail::append(out, cell_);
      }
    }
    detail::append(out, "}\n");
  }

 private:
  std::vector<std::string> keys_;
  std::string cell_;
};

template <class Printer>
class RowEncoder final : public formats::Encoder {
 public:
  RowEncoder(std::string& out, const formats::RowShape& shape, Printer printer)
      : out_{out}, cells_{shape}, printer_{std::move(printer)} {}

  void row(std::span<const Cell> cells) {
    line_.clear();
    printer_.append(line_, cells);
    out_ += detail::view(line_);
  }
  void node(std::string_view key, std::string_view value) override { row(cells_.of(key, value)); }
  void set_namespace(std::string_view /*name*/) override {}

 private:
  std::string& out_;
  formats::Cells cells_;
  Printer printer_;
  detail::KeyBuffer line_;
};

template <class Printer>
std::uint64_t print_rows(detail::Rows& rows, const Printer& printer, std::string text,
                         os::Output& output) {
  constexpr std::size_t block = std::size_t{128} << 10U;
  // The threads take nodes by their bytes, which padding can multiply.
  constexpr std::size_t widest_shared = 64;
  const auto make = [&](std::string& out) {
    return std::make_unique<RowEncoder<Printer>>(out, rows.shape(), printer);
  };
  const bool is_shared = rows.shape().parts > 0 && rows.shape().width <= widest_shared;
  const auto shared = is_shared ? formats::on_two_cores(text, make) : nullptr;
  const auto alone = make(text);
  std::uint64_t count = 0;
  for (; rows.step(); ++count) {
    if (shared) {
      shared->node(rows.node().key(), rows.node().value());
    } else {
      rows.fill();
      alone->row(rows.row());
    }
    if (text.size() < block) continue;
    output.write(text);
    text.clear();
  }
  if (shared) shared->finish();
  output.write(text);
  output.finish();
  return count;
}

std::uint64_t write_rows(Table& table, os::Output& output, const TableWriteOptions& options) {
  detail::Rows& rows = detail::Rows::of(table);
  if (options.format == TableFormat::jsonl)
    return print_rows(rows, JsonRows{rows.names()}, "", output);
  const SeparatedRows printer{options};
  detail::KeyBuffer start;
  if (options.excel) detail::append(start, "\xEF\xBB\xBF");
  std::vector<Cell> header;
  for (const std::string& name : rows.names()) header.push_back({name, Cell::Type::text});
  if (options.header) printer.append(start, header);
  return print_rows(rows, printer, std::string{detail::view(start)}, output);
}

}  // namespace

std::uint64_t write_table(Table& table, const std::filesystem::path& file,
                          const TableWriteOptions& options) {
  return write_rows(table, *os::output_to(file), options);
}

std::uint64_t write_table(Table& table, int descriptor, const TableWriteOptions& options) {
  return write_rows(table, *os::output_to(descriptor), options);
}

std::uint64_t write_table(Table& table, std::ostream& stream, const TableWriteOptions& options) {
  return write_rows(table, *os::output_to(stream), options);
}

}  // namespace caret
