#include "formats/read/lister_session.hpp"

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/line_kinds.hpp"

namespace caret::formats {

void ListerSession::see(std::string_view line) {
  if (is_lister_prompt(line) && (!in_help() || line.front() == help_prompt_))
    help_prompt_ = asks_for_lister_help(line) ? line.front() : '\0';
  // ZWRITE, typed after the session, quotes its values.
  if (contains(line, ">zw") || contains(line, ">ZW")) may_be_unquoted_ = is_unquoted_ = false;
  // GT.M's prompt is "List ^", and its output is plain ZWR.
  if (in_help() || !is_lister_prompt(line) || !line.starts_with("Global") || had_prompt_) return;
  had_prompt_ = may_be_unquoted_ = true;
}

bool ListerSession::is_abbreviated(std::string_view line) const {
  const std::string_view text = after_blanks(line);
  if (!had_prompt_ && text.size() == line.size()) return false;
  return text.find_first_of("\"$-.0123456789") == 0 &&
         (contains(text, ")=") || contains(text, ") =")) &&
         !equals_ignoring_case(text.substr(0, 4), "$ze(") && after_row_number(text) == text;
}

void ListerSession::read_abbreviated(LineParser& parser, std::string_view line, Ref& ref) const {
  const int depth = ref.depth();
  ref = ref.parent();
  parser.subscripts(ref);
  // The lister aligns the closing parentheses. Pasting may remove the indentation, or shift it by
  // one column, and columns cannot be counted in bytes if there are wide characters.
  const std::string_view printed = line.substr(0, line.size() - parser.rest().size());
  const bool can_compare = line.starts_with("  ") && is_ascii(printed) && is_ascii(ref.str());
  const bool aligned = printed.size() + 1 >= reference_end_ && printed.size() <= reference_end_ + 1;
  if (ref.depth() == depth && (aligned || (had_prompt_ && !can_compare))) return;
  throw Error{Errc::format,
              "this abbreviated reference does not line up with the one above; write it in full",
              line.size() - after_blanks(line).size()};
}

std::optional<std::string_view> ListerSession::find_unquoted_value(std::string_view text,
                                                                   std::uint64_t line) {
  if (text.ends_with('\r')) text.remove_suffix(1);
  if (is_unquoted_) return text;
  const std::string_view literal = trim(text);
  if (Number::canonical(literal)) return std::nullopt;
  if (literal.starts_with('"') || literal.starts_with('$')) {
    may_be_unquoted_ = false;
    return std::nullopt;
  }
  is_unquoted_ = true;
  input_.notice({line}, "this listing does not quote its values, so each was taken as it is shown");
  return text;
}

}  // namespace caret::formats
