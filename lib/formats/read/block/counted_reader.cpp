// GO in counted records (~Format=5.V~): each has a 16-bit size in place of a line end. Two make
// the header, a reference and a value each node, and two empty ones the end.
#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/recoder.hpp"
#include "formats/read/block/coding.hpp"
#include "formats/read/block/gate.hpp"
#include "formats/read/line_parser.hpp"

namespace caret::formats {
namespace {

constexpr std::string_view counted_mark = "~Format=5.V~";

class CountedReader {
 public:
  CountedReader(Input& input, const Sink& sink)
      : input_{input}, bytes_{input.bytes()}, gate_{input, sink} {}

  void read() {
    if (!record().ends_with(counted_mark)) {
      input_.fail({}, "this export in counted records was " + std::string{transfer_as_text});
    }
    record();
    for (std::string_view name = record(); !name.empty(); name = record()) node(name);
    if (!record().empty()) lost_step();
    while (bytes_.peek(1) == std::string_view{"\0", 1}) bytes_.consume(1);  // More empty ones.
    if (!bytes_.unread().empty()) lost_step();
    gate_.begin({});
  }

 private:
  std::string_view record() {
    place_ = at_offset(offset_);
    const std::size_t size = little_endian(bytes_.peek(2));
    if (size == 0xFFFF) gate_.stuck(place_, "a value of 64 KiB or more");
    const std::string_view bytes = bytes_.peek(2 + size);
    if (bytes.size() < 2 + size) {
      // Sizes that are out of step point past the end too, but not to a reference.
      if (due_reference_ && bytes.size() > 2 && bytes[2] != '^') lost_step();
      input_.fail(place_,
                  "the file is truncated: it is cut short before the two empty records that end "
                  "it; copy it again in binary mode");
    }
    bytes_.consume(bytes.size());
    offset_ += bytes.size();
    due_reference_ = ++records_ % 2 == 0;
    return bytes.substr(2);
  }

  void node(std::string_view name) {
    const Place place = place_;
    const bool plain = is_ascii(name) && !contains(name, "$");
    try {
      Decoding bytes{Charset::m};
      LineParser parser{name, bytes};
      parser.reference(ref_, &stem_);
      parser.expect_end();
    } catch (const Error& error) {
      if (error.remedy() != Remedy::charset_utf8) lost_step();
      enter(leading(name.substr(1), is_name_part));
      gate_.unreadable(place, "a subscript beyond ASCII");
      record();
      return;
    }
    if (const std::string_view variable = name.substr(0, name.find('(')); variable != variable_) {
      variable_ = variable;
      gate_.begin(ref_.variable());
    }
    // No file has shown how other bytes are written. An encoding that is given settles it for text.
    const bool any_text = !input_.options().encoding.empty();
    if (!plain && !any_text && !is_plain_name(ref_.str())) {
      gate_.unreadable(place, "a subscript beyond ASCII");
    }
    const std::string_view value = record();
    if (!is_text(value)) gate_.unreadable(place_, "a binary value, such as a $LIST");
    if (!any_text && !is_ascii(value)) gate_.unreadable(place_, "text beyond ASCII");
    if (!gate_.shut()) gate_.give(ref_, value, place);
  }

  void enter(std::string_view name) {
    if (name == gate_.name()) return;
    variable_ = '^' + std::string{name};
    gate_.begin(name);
  }

  [[noreturn]] void lost_step() const {
    const std::string name = gate_.name().empty() ? "NAME" : gate_.name();
    input_.fail(place_, "expected a ^global or the end" +
                            (gate_.name().empty() ? "" : " after ^" + name) + ": the file was " +
                            std::string{transfer_as_text} +
                            "; or, if it has a value of 64 KiB or more, " + export_as_xml(name));
  }

  Input& input_;
  Buffer& bytes_;
  Gate gate_;
  Stem stem_;
  Ref ref_;
  std::string variable_;  // As the file spells it.
  std::uint64_t offset_ = 0;
  std::uint64_t records_ = 0;
  bool due_reference_ = false;
  Place place_;
};

}  // namespace

bool is_counted_go(std::string_view start) {
  if (start.size() < 2) return false;
  if (start.substr(2, little_endian(start.substr(0, 2))).ends_with(counted_mark)) return true;
  // A transfer as text leaves the mark, and after it something other than a line end.
  const std::size_t mark = start.find(counted_mark);
  return mark < start.find('\n', 2) && contains(start.substr(0, 3), {"\0", 1});
}

void read_counted(Input& input, const Sink& sink) { CountedReader{input, sink}.read(); }

}  // namespace caret::formats
