#include "schema/rows/converter.hpp"

#include <array>
#include <caret/pieces.hpp>
#include <charconv>
#include <cmath>

#include "base/utf8.hpp"
#include "keys/codec.hpp"
#include "schema/rows/dates.hpp"
#include "values/json.hpp"
#include "values/list_items.hpp"

namespace caret::schema {
namespace {

/// A double preserves this many decimal digits.
constexpr std::size_t max_real_digits = 15;
constexpr std::array<double, max_real_digits + 1> powers_of_ten{
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

/// Whether every byte is from 0x20 to 0x7F. Such bytes are text, and cannot be a $LIST.
bool is_plain_text(std::string_view bytes) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t flags = 0;
  const auto test = [&](std::uint64_t word) { flags |= word | (word - ones * 0x20); };
  if (bytes.size() < sizeof flags) {
    for (const char c : bytes) test(static_cast<unsigned char>(c) * ones);
  } else {
    for (std::size_t at = 0; at + sizeof flags < bytes.size(); at += sizeof flags)
      test(detail::load<std::uint64_t>(&bytes[at]));
    test(detail::load<std::uint64_t>(&bytes[bytes.size() - sizeof flags]));
  }
  return (flags & ones * 0x80) == 0;
}

/// IRIS stores NULL as "", and so stores the empty string as $CHAR(0).
bool is_iris_empty_string(std::string_view bytes) {
  return bytes.size() == 1 && bytes.front() == '\0';
}

bool holds_list(const SqlValue& value) {
  const auto* blob = std::get_if<Blob>(&value);
  return blob != nullptr && values::is_nonempty_list(blob->bytes);
}

/// A fast path for the most common numbers. Returns 0 unless `text` is a short positive integer in
/// canonical form.
std::int64_t parse_natural(std::string_view text) {
  if (text.size() > max_real_digits || text.starts_with('0')) return 0;
  std::int64_t value = 0;
  bool all_digits = true;
  for (const char c : text) {
    all_digits &= is_digit(c);
    value = value * 10 + (c - '0');
  }
  return all_digits ? value : 0;
}

/// Parses a plain decimal, such as -12 or .5. Returns NULL for any other text, and for a number
/// that would lose digits. Unless `canonical_only`, it also accepts 0.5 and 1.50.
SqlValue parse_decimal(std::string_view text, bool canonical_only) {
  const bool negative = text.starts_with('-');
  const std::string_view whole = leading(text.substr(negative ? 1 : 0), is_digit);
  std::string_view fraction = text.substr((negative ? 1 : 0) + whole.size());
  if (whole.starts_with('0') && (whole.size() > 1 || (canonical_only && text != "0"))) return {};
  if (fraction.empty()) {
    std::int64_t integer = 0;
    if (std::from_chars(text.begin(), text.end(), integer).ec != std::errc{}) return {};
    return integer;
  }
  if (fraction.front() != '.' || fraction.size() == 1) return {};
  fraction.remove_prefix(1);
  if (leading(fraction, is_digit).size() < fraction.size()) return {};
  if (canonical_only && fraction.back() == '0') return {};
  fraction = fraction.substr(0, fraction.find_last_not_of('0') + 1);
  if (whole.size() + fraction.size() > max_real_digits) return {};

  std::int64_t digits = 0;
  for (const char digit : whole) digits = digits * 10 + (digit - '0');
  for (const char digit : fraction) digits = digits * 10 + (digit - '0');
  if (negative) digits = -digits;
  if (fraction.empty()) return digits;
  // Both operands are exact, so the quotient is correctly rounded.
  return static_cast<double>(digits) / powers_of_ten[fraction.size()];
}

/// Returns the offset of the character at `index`, counted from 0. Text must be valid UTF-8.
std::size_t offset_of(std::string_view bytes, std::size_t index, bool is_text) {
  std::size_t offset = 0;
  for (; offset < bytes.size(); ++offset) {
    const bool continues = is_text && is_continuation_byte(bytes[offset]);
    if (!continues && index-- == 0) break;
  }
  return offset;
}

/// Like values::item_size(), with an inline fast path for short items.
std::size_t size_of_item(std::string_view list) {
  const std::size_t size = byte_at(list, 0);
  return size != 0 && size <= list.size() ? size : values::item_size(list);
}

std::int64_t unsigned_little_endian(std::string_view bytes) {
  std::int64_t value = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) value = value * 256 + byte_at(bytes, i);
  return value;
}

}  // namespace

SqlValue Converter::classify(std::string_view bytes, std::string& buffer) const {
  if (bytes.empty()) return {};
  if (is_plain_text(bytes)) return bytes;
  if (bytes.find('\0') != std::string_view::npos || values::is_nonempty_list(bytes))
    return Blob{bytes};
  return decoder_(bytes, buffer);
}

SqlValue Converter::subscript(std::string_view encoded) {
  if (const std::optional<std::int64_t> integer = keys::decode_natural(encoded)) return *integer;
  const std::string_view text = keys::decode(encoded, subscript_);
  if (text.empty() || keys::is_number(encoded)) return text;
  return Blob{text};
}

SqlValue Converter::select(SqlValue value, std::span<const Step> steps) {
  for (const Step& step : steps) {
    if (is_null(value)) break;
    switch (step.kind) {
      case Step::Kind::piece:
        value = part_of(value, piece(stored_text(value), step.delimiter,
                                     static_cast<std::int64_t>(step.first)));
        break;
      case Step::Kind::extract: {
        std::string_view text = stored_text(value);
        const bool is_text = is_utf8(text);  // A $LIST item may be text that is not classified yet.
        text = text.substr(0, offset_of(text, step.last, is_text));
        value = part_of(value, text.substr(offset_of(text, step.first - 1, is_text)));
        break;
      }
      case Step::Kind::item:
        list_error_ = list_error_ || !std::holds_alternative<Blob>(value);
        value =
            std::holds_alternative<Blob>(value) ? item(bytes_of(value), step.first) : SqlValue{};
        break;
      case Step::Kind::empty_string:
        if (is_iris_empty_string(bytes_of(value))) value = std::string_view{""};
        break;
      case Step::Kind::unwrap_id:
        if (holds_list(value)) value = item(bytes_of(value), 1);
        break;
      case Step::Kind::unwrap_serial:
        if (holds_list(value) && is_null(item(bytes_of(value), 3))) {
          const SqlValue content = item(bytes_of(value), 1);
          if (holds_list(content)) value = content;
        }
        break;
    }
  }
  return value;
}

SqlValue Converter::item(std::string_view list, std::size_t position) {
  for (; !list.empty(); --position) {
    const std::size_t size = size_of_item(list);
    if (size == 0) break;
    if (position == 1) return item_value(list.substr(0, size));
    list.remove_prefix(size);
  }
  list_error_ = list_error_ || !list.empty();
  return {};
}

SqlValue Converter::item_value(std::string_view encoded) {
  // Fast paths for short items. values/list_items.hpp describes the encoding.
  constexpr std::size_t max_exact_bytes = 6;  // At most 15 digits.
  if (encoded.size() == 1) return {};
  if (encoded.front() != '\0') {
    const std::string_view data = encoded.substr(2);
    const auto type = values::ItemType{encoded[1]};
    if (type == values::ItemType::string && is_iris_empty_string(data)) return std::string_view{""};
    if (type == values::ItemType::string) return part_of(Blob{}, data);
    if (type == values::ItemType::integer && data.size() <= max_exact_bytes)
      return unsigned_little_endian(data);
    if (type == values::ItemType::decimal && !data.empty() && data.size() <= max_exact_bytes) {
      const std::size_t places = 256 - byte_at(data, 0);
      if (places < powers_of_ten.size())
        return static_cast<double>(unsigned_little_endian(data.substr(1))) / powers_of_ten[places];
    }
  }
  std::string_view rest = encoded;
  const std::optional<ListItem> parsed = values::take_item(rest);
  list_error_ = list_error_ || !parsed;
  if (!parsed) return {};
  if (const auto* bytes = std::get_if<std::string>(&*parsed))
    return part_of(Blob{}, encoded.substr(encoded.size() - bytes->size()));
  if (const auto* real = std::get_if<double>(&*parsed); real != nullptr && std::isfinite(*real))
    return *real;
  item_ = values::item_text(*parsed);
  return part_of({}, item_);
}

std::string_view Converter::stored_text(const SqlValue& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value))
    return number_ = std::to_string(*integer);
  if (const auto* real = std::get_if<double>(&value)) return number_ = values::item_text(*real);
  return bytes_of(value);
}

SqlValue Converter::convert(SqlValue value, Type type, std::span<const ColumnDef> elements) {
  if (type == Type::json && holds_list(value)) {
    std::string json;
    append_json_array(json, bytes_of(value), elements, 0);
    return std::string_view{result_ = std::move(json)};
  }
  if (is_null(value)) return value;
  if (type == Type::blob) return Blob{stored_text(value)};
  if (std::holds_alternative<Blob>(value)) {
    value = classify(bytes_of(value), decoded_);
    if (type != Type::any && holds_list(value))
      return std::string_view{result_ = List::from_bytes(std::string{bytes_of(value)}).str()};
    if (!std::holds_alternative<std::string_view>(value)) return value;
  }
  if (const auto* text = std::get_if<std::string_view>(&value)) return convert_text(*text, type);
  if (type != Type::any && !is_numeric(type)) return convert_text(stored_text(value), type);
  // A whole number is an integer, as it is in a numeric column of SQLite.
  const auto* real = std::get_if<double>(&value);
  if (real != nullptr && std::abs(*real) < 0x1p63 && std::trunc(*real) == *real)
    return static_cast<std::int64_t>(*real);
  return value;
}

SqlValue Converter::convert_text(std::string_view text, Type type) {
  const auto formatted = [&](auto format) {
    return format(text, date_) ? detail::view(date_) : text;
  };
  switch (type) {
    case Type::any:
    case Type::integer:
    case Type::number: {
      if (const std::int64_t natural = parse_natural(text); natural > 0) return natural;
      const SqlValue number = parse_decimal(text, /*canonical_only=*/type == Type::any);
      return is_null(number) ? text : number;
    }
    case Type::fileman_date:
      return formatted(format_fileman_date);
    case Type::horolog_date:
      return formatted(format_horolog);
    case Type::time:
      return formatted(format_time);
    case Type::posix_time:
      return formatted(format_posix_time);
    default:
      return text;
  }
}

void Converter::append_json_array(std::string& out, std::string_view list,
                                  std::span<const ColumnDef> elements, int depth) {
  static const ColumnDef untyped{.name = "", .type = Type::json};
  const bool has_members = !elements.empty() && !elements.front().name.empty();
  char separator = '[';
  for (std::size_t size = 0; !list.empty(); list.remove_prefix(size)) {
    out += std::exchange(separator, ',');
    size = size_of_item(list);
    const SqlValue element = item_value(list.substr(0, size));
    if (!has_members || !holds_list(element)) {
      append_json(out, element, elements.empty() || has_members ? untyped : elements.front(),
                  depth);
      continue;
    }
    for (const ColumnDef& member : elements) {
      out += &member == &elements.front() ? '{' : ',';
      values::append_json_string(out, member.name);
      out += ':';
      append_json(out, element, member, depth);
    }
    out += '}';
  }
  out += ']';
}

void Converter::append_json(std::string& out, SqlValue value, const ColumnDef& column, int depth) {
  value = select(value, column.steps);
  if (column.type != Type::json) {
    value = convert(value, column.type);
  } else if (holds_list(value) && depth < values::max_list_depth) {
    return append_json_array(out, bytes_of(value), column.elements, depth + 1);
  } else if (std::holds_alternative<Blob>(value)) {
    value = classify(bytes_of(value), decoded_);
  } else {
    value = convert(value, Type::any);
  }
  if (is_null(value)) {
    out += "null";
  } else if (std::holds_alternative<std::int64_t>(value) || std::holds_alternative<double>(value)) {
    out += sql_text(value);
  } else {
    values::append_json_bytes(out, bytes_of(value));
  }
}

}  // namespace caret::schema

std::string caret::sql_text(const SqlValue& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return std::to_string(*integer);
  if (const auto* real = std::get_if<double>(&value)) {
    // The shortest text that reads back as the same double. Like SQLite's, it never looks like an
    // integer.
    const double size = std::abs(*real);
    const bool is_fixed = size == 0 || (size >= 1e-5 && size < 1e15);
    const auto format = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
    std::array<char, 32> digits{};
    std::string text{digits.data(), std::to_chars(digits.begin(), digits.end(), *real, format).ptr};
    return is_fixed && !contains(text, ".") ? text + ".0" : text;
  }
  const std::string_view bytes = schema::bytes_of(value);
  return schema::holds_list(value) ? List::from_bytes(std::string{bytes}).str()
                                   : std::string{bytes};
}
