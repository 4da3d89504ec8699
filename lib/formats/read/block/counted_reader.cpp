// Reads GO in counted records (~Format=5.V~). Each record starts with a 16-bit size instead of
// ending with a line end. The header is two records, each node is a reference record and a value
// record, and two empty records end the file.
#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/recoder.hpp"
#include "formats/read/block/coding.hpp"
#include "formats/read/block/global_filter.hpp"
#include "formats/read/line_parser.hpp"

namespace caret::formats {
namespace {

constexpr std::string_view counted_mark = "~Format=5.V~";

class CountedReader {
 public:
  CountedReader(Input& input, const Sink& sink)
      : input_{input}, bytes_{input.bytes()}, filter_{input, sink} {}

  void read() {
    if (!read_record().ends_with(counted_mark)) {
      input_.fail({}, "this export in counted records was " + std::string{text_transfer_damage});
    }
    read_record();
    for (std::string_view name = read_record(); !name.empty(); name = read_record())
      read_node(name);
    if (!read_record().empty()) fail_out_of_sync();
    skip_leftover();
    filter_.begin({});
  }

 private:
  // Accepts further empty records, and the rest of a longer export, which also ends with two.
  void skip_leftover() {
    constexpr std::string_view end_records{"\0\0\0\0", 4};
    while (bytes_.peek(1) == end_records.substr(0, 1)) bytes_.consume(1);
    if (bytes_.unread().empty()) return;
    if (contains(bytes_.peek(4096), counted_mark) || !input_.skip_to_end().ends_with(end_records))
      fail_out_of_sync();
    input_.notice_leftover(at_offset(offset_));
  }

  std::string_view read_record() {
    position_ = at_offset(offset_);
    const std::size_t size = little_endian(bytes_.peek(2));
    if (size == 0xFFFF) filter_.fail_unsupported(position_, "a value of 64 KiB or more");
    const std::string_view bytes = bytes_.peek(2 + size);
    if (bytes.size() < 2 + size) {
      // A size also points past the end if the reader has lost the record boundaries. In that case,
      // the bytes where a reference is expected do not start with ^.
      if (reference_is_next_ && bytes.size() > 2 && bytes[2] != '^') fail_out_of_sync();
      input_.fail(position_,
                  "the file is truncated: it is cut short before the two empty records that end "
                  "it; copy it again in binary mode");
    }
    bytes_.consume(bytes.size());
    offset_ += bytes.size();
    ++records_;
    reference_is_next_ = records_ % 2 == 0;
    return bytes.substr(2);
  }

  void read_node(std::string_view name) {
    const FilePosition position = position_;
    const bool plain = is_ascii(name) && !contains(name, "$");
    try {
      CharsetResolver bytes{Charset::m};
      LineParser parser{name, bytes};
      parser.reference(ref_, &prefix_cache_);
      parser.expect_end();
    } catch (const Error& error) {
      if (error.remedy() != Remedy::charset_utf8) fail_out_of_sync();
      enter_global(leading(name.substr(1), is_name_part));
      filter_.report_unreadable(position, "a subscript beyond ASCII");
      read_record();
      return;
    }
    if (const std::string_view variable = name.substr(0, name.find('(')); variable != variable_) {
      variable_ = variable;
      filter_.begin(ref_.variable());
    }
    // No sample file shows how this format stores non-ASCII bytes. They are accepted only in text,
    // and only if the caller has specified an encoding.
    const bool has_encoding = !input_.options().encoding.empty();
    if (!plain && !has_encoding && !is_plain_name(ref_.str())) {
      filter_.report_unreadable(position, "a subscript beyond ASCII");
    }
    const std::string_view value = read_record();
    if (!is_text(value)) filter_.report_unreadable(position_, "a binary value, such as a $LIST");
    if (!has_encoding && !is_ascii(value))
      filter_.report_unreadable(position_, "text beyond ASCII");
    if (!filter_.is_skipping()) filter_.emit(ref_, value, position);
  }

  void enter_global(std::string_view name) {
    if (name == filter_.name()) return;
    variable_ = '^' + std::string{name};
    filter_.begin(name);
  }

  [[noreturn]] void fail_out_of_sync() const {
    const std::string name = filter_.name().empty() ? "NAME" : filter_.name();
    input_.fail(position_, "expected a ^global or the end" +
                               (filter_.name().empty() ? "" : " after ^" + name) +
                               ": the file was " + std::string{text_transfer_damage} +
                               "; or, if it has a value of 64 KiB or more, " +
                               xml_export_advice(name));
  }

  Input& input_;
  Buffer& bytes_;
  GlobalFilter filter_;
  PrefixCache prefix_cache_;
  Ref ref_;
  std::string variable_;  // The current global's name, as it is written in the file.
  std::uint64_t offset_ = 0;
  std::uint64_t records_ = 0;
  bool reference_is_next_ = false;
  FilePosition position_;
};

}  // namespace

bool is_counted_go(std::string_view start) {
  if (start.size() < 2) return false;
  if (start.substr(2, little_endian(start.substr(0, 2))).ends_with(counted_mark)) return true;
  // Also recognize a file that was damaged by a text-mode transfer. It still has the marker before
  // the first line end, and a zero byte from the record's size near the start.
  const std::size_t mark = start.find(counted_mark);
  return mark < start.find('\n', 2) && contains(start.substr(0, 3), {"\0", 1});
}

void read_counted(Input& input, const Sink& sink) { CountedReader{input, sink}.read(); }

}  // namespace caret::formats
