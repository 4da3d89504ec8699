// Rows as CSV, TSV and JSON Lines.
#include <array>
#include <caret/table.hpp>
#include <caret/text.hpp>

#include "base/ascii.hpp"
#include "base/bytes.hpp"
#include "base/utf8.hpp"
#include "formats/write/json_text.hpp"
#include "formats/write/output.hpp"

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
    for (const Cell& cell : cells) {
      unsigned kinds = 0;
      char* to = detail::extend(out, cell.text.size() + 1);
      for (const char c : cell.text) kinds |= kind_of(*to++ = c);
      *to = separator_;
      if (kinds == 0 || (kinds == lead && (kind_of(cell.text.front()) & lead) == 0)) continue;
      out.resize(out.size() - cell.text.size() - 1);
      append_with_care(out, cell.text);
    }
    out.pop_back();
    detail::append(out, separator_ == ',' ? "\r\n" : "\n");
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
      formats::append_json_string(keys_.emplace_back(keys_.empty() ? "{" : ","), name);
      keys_.back() += ':';
    }
  }

  void append(detail::Bytes& out, std::span<const Cell> cells) {
    for (const std::string* key = keys_.data(); const auto& [text, type] : cells) {
      detail::append(out, *key++);
      if (type == Cell::Type::absent) {
        detail::append(out, "null");
      } else if (type == Cell::Type::text && std::ranges::all_of(text, formats::is_plain_in_json)) {
        char* const quoted = detail::extend(out, text.size() + 2);
        quoted[0] = quoted[text.size() + 1] = '"';
        detail::copy_bytes(quoted + 1, text);
      } else if (type == Cell::Type::number && text.size() <= 15 &&
                 std::ranges::all_of(text, is_digit)) {
        detail::append(out, text);
      } else {
        cell_.clear();
        (type == Cell::Type::text ? formats::append_json_bytes : formats::append_json_subscript)(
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

std::uint64_t write_rows(Table& table, formats::Output& output, const TableWriteOptions& options) {
  constexpr std::size_t block = std::size_t{128} << 10U;
  detail::KeyBuffer text;
  std::uint64_t count = 0;
  const auto write_all = [&](auto&& rows) {
    for (; table.next(); ++count) {
      rows.append(text, table.row());
      if (text.size() < block) continue;
      output.write(detail::view(text));
      text.clear();
    }
  };
  if (options.format == TableFormat::jsonl) {
    write_all(JsonRows{table.columns()});
  } else {
    const SeparatedRows rows{options};
    if (options.excel) detail::append(text, "\xEF\xBB\xBF");
    std::vector<Cell> header;
    for (const std::string& name : table.columns()) header.push_back({name, Cell::Type::text});
    if (options.header) rows.append(text, header);
    write_all(rows);
  }
  output.write(detail::view(text));
  output.finish();
  return count;
}

}  // namespace

std::uint64_t write_table(Table& table, const std::filesystem::path& file,
                          const TableWriteOptions& options) {
  return write_rows(table, *formats::output_to(file), options);
}

std::uint64_t write_table(Table& table, int descriptor, const TableWriteOptions& options) {
  return write_rows(table, *formats::output_to(descriptor), options);
}

std::uint64_t write_table(Table& table, std::ostream& stream, const TableWriteOptions& options) {
  return write_rows(table, *formats::output_to(stream), options);
}

}  // namespace caret
