#include "formats/read/relative_pairs.hpp"

#include "base/ascii.hpp"
#include "formats/read/line_parser.hpp"

namespace caret::formats {

bool RelativePairs::next() {
  while (lines_.next(/*raw=*/true)) {
    if (!line().empty() && line() != "\x1A") return true;
  }
  return false;
}

void RelativePairs::require_next() {
  if (!next()) fail_truncated();
}

void RelativePairs::require_next_raw() {
  if (!lines_.next(/*raw=*/true)) fail_truncated();
}

std::string_view RelativePairs::line() const { return trim(lines_.line()); }

template <class Step>
void RelativePairs::parse(Step step) const try {
  CharsetResolver charset{input_.options().charset.value_or(Charset::m)};
  LineParser parser{lines_.line(), charset};
  step(parser);
  parser.expect_end();
} catch (const Error& error) {
  if (!lines_.has_end()) fail_truncated();
  const FilePosition position{lines_.number(), error.offset().value_or(0) + 1};
  if (error.remedy() != Remedy::none) input_.fail(position, error.cause(), error.remedy());
  input_.fail(position, "expected the subscripts of a node, not " + excerpt(line()) + " (" +
                            std::string{error.cause()} +
                            "); if a long line was broken in two, join them");
}

Ref RelativePairs::reference() const {
  Ref ref;
  parse([&](LineParser& parser) { parser.reference(ref); });
  return ref;
}

Ref RelativePairs::under(Ref root, std::string_view text) const {
  parse([&](LineParser& parser) {
    parser.skip_to(text);
    parser.subscripts(root);
  });
  return root;
}

void RelativePairs::emit(const Ref& ref) {
  const FilePosition start = position();
  const bool crlf = lines_.line().ends_with('\r');
  require_next_raw();
  std::string_view value = lines_.line();
  if (crlf && value.ends_with('\r')) value.remove_suffix(1);
  sink_(ref, value, start);
}

void RelativePairs::fail_truncated() const {
  input_.fail({lines_.number() - (lines_.line().empty() ? 1 : 0)},
              "the file ends before its " + std::string{end_mark_} + " line: it is truncated");
}

}  // namespace caret::formats
