// Functions that measure, search and split strings by position.
#include <array>
#include <caret/pieces.hpp>

#include "base/utf8.hpp"
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"
#include "values/list_items.hpp"

namespace caret::m {
namespace {

template <Unit unit>
Value ascii_at(const Arguments& args) {
  const int position = args.integer(1, 1);
  const std::string_view found = extract(args.text(0), {position, position}, unit);
  return found.empty() ? -1 : ascii_of(decode(found, unit).front());
}

template <Unit unit>
Value characters(const Arguments& args) {
  std::string text;
  for (std::size_t i = 0; i < args.size(); ++i) {
    // Caché's codes are UTF-16 units, so two arguments may form one surrogate pair.
    const auto pair = join_surrogates(static_cast<char32_t>(args.integer(i)),
                                      static_cast<char32_t>(args.integer(i + 1)));
    text += pair ? from_code(*pair, unit) : from_code(args.integer(i), unit);
    if (pair) ++i;
  }
  check_string_size(text.size());
  return text;
}

Value byte_pairs(const Arguments& args) {
  std::string bytes;
  for (std::size_t i = 0; i < args.size(); ++i) {
    const int code = args.integer(i);
    if (code < 0 || code > 0xFFFF) continue;
    values::append_little_endian(bytes, static_cast<std::uint64_t>(code), 2);
  }
  return bytes;
}

template <Unit unit>
Value length_of(const Arguments& args) {
  return args.has(1) ? count_pieces(args.text(0), args.text(1)) : length(args.text(0), unit);
}

template <Unit unit>
Value extract_of(const Arguments& args) {
  const std::string_view text = args.text(0);
  return extract(text, args.span(1, [&] { return length(text, unit); }), unit);
}

template <Unit unit>
void set_extract(Assignment& set) {
  std::string& text = set.text();
  const std::size_t count = length(text, unit);
  const Span span = set.arguments.span(1, [&] { return count; });
  if (span.empty()) return set.contents.reset();
  if (const std::int64_t gap = span.first - 1 - static_cast<std::int64_t>(count); gap > 0) {
    check_string_size(text.size() + static_cast<std::size_t>(gap));
    text.append(static_cast<std::size_t>(gap), ' ');
  }
  const std::size_t old_size = extract(text, span, unit).size();
  check_string_size(text.size() - old_size + set.value.text().size());
  text.replace(extract(text, {1, span.first - 1}, unit).size(), old_size, set.value.text());
}

Value piece_of(const Arguments& args) {
  const std::string_view text = args[0].text();
  const std::string_view delimiter = args[1].text();
  const Span span = args.span(2, [&] { return count_pieces(text, delimiter); });
  return piece(text, delimiter, span.first, span.last);
}

// A fast path for $PIECE, the most frequently called function, which nearly always asks for a
// single piece.
Value piece_call(Machine& machine, const Expression& call) {
  const std::vector<Expression>& args = call.operands;
  if (args.size() > 3 || args.back().form == Form::from_end) return pure<piece_of>(machine, call);
  const Value text = machine.value(args[0]);
  const Value delimiter = machine.value(args[1]);
  const int number =
      args.size() == 2 ? 1 : machine.with_value(args[2], std::mem_fn(&Value::integer));
  return piece(text.text(), delimiter.text(), number);
}

void set_piece_of(Assignment& set) {
  std::string& text = set.text();
  const std::string_view delimiter = set.arguments.text(1);
  const Span span = set.arguments.span(2, [&] { return count_pieces(text, delimiter); });
  if (span.empty()) return set.contents.reset();
  set_piece(text, delimiter, span.first, span.last, set.value.text());
}

template <Unit unit>
Value find_in(const Arguments& args) {
  const std::string_view text = args.text(0);
  const std::string_view part = args.text(1);
  const int from = std::max(args.integer(2, 1), 1);
  if (part.empty()) return from;
  const std::size_t found = offset_of(text, part, extract(text, {1, from - 1}, unit).size());
  if (found == std::string_view::npos) return 0;
  return length(text.substr(0, found + part.size()), unit) + 1;
}

constexpr auto string_table = std::to_array<Function>({
    {"ASCII A", "Ee", pure<ascii_at<Unit::character>>},
    {"CHAR C", "Ee*", pure<characters<Unit::character>>},
    {"EXTRACT E", "Epp", pure<extract_of<Unit::character>>, set_extract<Unit::character>},
    {"FIND F", "EEe", pure<find_in<Unit::character>>},
    {"LENGTH L", "Ee", pure<length_of<Unit::character>>},
    {"PIECE P ZPIECE ZPI", "EEpp", piece_call, set_piece_of},
    {"ZASCII ZA", "Ee", pure<ascii_at<Unit::byte>>},
    {"ZCHAR ZCH", "Ee*", pure<characters<Unit::byte>>},
    {"ZEXTRACT ZE", "Epp", pure<extract_of<Unit::byte>>, set_extract<Unit::byte>},
    {"ZFIND", "EEe", pure<find_in<Unit::byte>>},
    {"ZLENGTH ZL", "Ee", pure<length_of<Unit::byte>>},
    {"ZWCHAR ZWC", "Ee*", pure<byte_pairs>},
});

}  // namespace

std::span<const Function> string_functions() { return string_table; }

}  // namespace caret::m
