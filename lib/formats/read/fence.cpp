#include "formats/read/fence.hpp"

#include "base/ascii.hpp"
#include "formats/read/header.hpp"
#include "formats/read/line_kinds.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t fence_lookahead = 4096;

std::string_view first_line(std::string_view text) { return trim(text.substr(0, text.find('\n'))); }

bool is_fence(std::string_view line) {
  if (!line.starts_with("```") && !line.starts_with("~~~")) return false;
  const std::size_t end = std::min(line.find_first_not_of(line.front()), line.size());
  if (line.front() == '`') return !contains(line.substr(end), "`");
  // Users also draw rules under headers with tildes, so only a language name may follow them.
  return std::ranges::all_of(trim(line.substr(end)),
                             [](char c) { return is_name_part(c) || c == '-'; });
}

bool looks_like_data(std::string_view line) {
  return line.find_first_of("{<") == 0 || line == "[" || line.starts_with("[{") ||
         is_assignment(line) || is_bare_reference(line);
}

// A Buffer::Fill that copies the lines inside fences, and an empty line for every other line.
class FenceStripper {
 public:
  FenceStripper(Buffer& from, const Input& input) : from_{from}, input_{input} {}

  std::size_t operator()(std::span<char> dest) {
    std::size_t size = 0;
    while (size < dest.size() && !from_.peek(1).empty()) {
      if (at_line_start_) start_line();
      std::string_view part = from_.unread().substr(0, dest.size() - size);
      const std::size_t end = part.find('\n');
      at_line_start_ = end != std::string_view::npos;
      part = part.substr(0, at_line_start_ ? end + 1 : end);
      if (keep_) {
        size += part.copy(&dest[size], part.size());
      } else if (at_line_start_) {
        dest[size++] = '\n';
      }
      from_.consume(part.size());
    }
    return size;
  }

 private:
  void start_line() {
    ++line_number_;
    const std::string_view line = first_line(from_.peek(fence_lookahead));
    const bool fence = is_fence(line);
    keep_ = inside_ && !fence;
    inside_ = inside_ != fence;
    if (keep_ || fence || line.empty()) return;
    if (looks_like_data(line)) {
      input_.fail({line_number_, 1}, "this looks like data, but is outside the Markdown fence");
    }
    if (!reported_) {
      reported_ = true;
      input_.notice({line_number_}, "the text outside the Markdown fence was skipped");
    }
  }

  Buffer& from_;
  const Input& input_;
  std::uint64_t line_number_ = 0;
  bool at_line_start_ = true;
  bool inside_ = false;
  bool keep_ = false;
  bool reported_ = false;
};

}  // namespace

void strip_markdown_fences(Input& input, bool allow_leading_prose) {
  std::string_view text = input.bytes().peek(fence_lookahead);
  // A label may itself look like a fence, but then the next line is not a label.
  const bool label_is_second = first_line(text.substr(text.find('\n') + 1)).ends_with('~');
  if (starts_with_label(text) && !(is_fence(first_line(text)) && label_is_second)) return;
  for (std::string_view line = first_line(text); !is_fence(line); line = first_line(text)) {
    const std::size_t end = text.find('\n');
    if (end == std::string_view::npos || looks_like_data(line)) return;
    if (!line.empty() && !allow_leading_prose) return;
    text.remove_prefix(end + 1);
  }
  input.add_layer(FenceStripper{input.bytes(), input});
}

}  // namespace caret::formats
