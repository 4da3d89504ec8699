#include "formats/read/source_reader.hpp"

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret {
namespace formats {

SourceReader::SourceReader(const ReadOptions& options, Sink sink, OnFile on_file)
    : options_{options},
      sink_{std::move(sink)},
      on_file_{std::move(on_file)},
      files_{options, std::bind_front(&SourceReader::read_file, this)},
      checking_utf8_{options.not_utf8} {
  if (!options.encoding.empty()) recoder_.emplace(options.encoding);
}

Format SourceReader::read(const Source& source) {
  files_.read(source);
  return format_;
}

bool SourceReader::read_file(const std::string& name, Buffer& bytes, bool member) try {
  if (on_file_) on_file_(name);
  Input input{name, bytes, options_};
  const Sink checking_sink = [&](const Ref& ref, std::string_view value, FilePosition position) {
    if (recoder_) return convert(input, ref, value, position);
    if (checking_utf8_) report_if_not_utf8(input, ref, value, position);
    sink_(ref, value, position);
  };
  format_ = read_any(input, recoder_ || checking_utf8_ ? checking_sink : sink_, member);
  if (recoder_ && recoder_->take_all_was_utf8()) {
    input.notice({}, "its text was converted from " + excerpt(options_.encoding) +
                         " as asked, though all of it looks like UTF-8 already");
  }
  return true;
} catch (const NotAnExport&) {
  return false;
}

void SourceReader::convert(const Input& input, const Ref& ref, std::string_view value,
                           FilePosition position) {
  const auto direction =
      input.trusts_utf8() ? Recoder::Direction::to_utf8_if_invalid : Recoder::Direction::to_utf8;
  const std::optional<Environment> environment = ref.environment();
  std::string_view key;
  try {
    key = recoder_->key(direction, environment ? to_upper(environment->name) : "", ref.key());
    value = recoder_->value(direction, ref.key(), value);
  } catch (const Error& error) {
    input.fail(position, error.detail());
  }
  if (key == ref.key()) return sink_(ref, value, position);
  sink_(Ref::from_key(key).in(environment), value, position);
}

void SourceReader::report_if_not_utf8(const Input& input, const Ref& ref, std::string_view value,
                                      FilePosition position) {
  const auto is_non_utf8_text = [](std::string_view bytes) {
    return !is_utf8(bytes) && is_text(bytes);
  };
  if (!is_non_utf8_text(value) &&
      (is_plain_name(printer_(ref.key())) ||
       std::ranges::none_of(ref.subscripts(), is_non_utf8_text, &Subscript::str))) {
    return;
  }
  checking_utf8_ = false;
  options_.not_utf8(
      with_position(input.name(), position,
                    excerpt(ref.str()) + " looks like text in an encoding other than UTF-8"));
}

}  // namespace formats

bool Source::is_file() const {
  std::error_code ignored;
  return !descriptor_ && stream_ == nullptr && std::filesystem::is_regular_file(name_, ignored);
}

bool Source::is_folder() const {
  std::error_code ignored;
  return !descriptor_ && stream_ == nullptr && std::filesystem::is_directory(name_, ignored);
}

Format read(const Source& source, const NodeVisitor& visit, const ReadOptions& options) {
  const auto sink = [&](const Ref& ref, std::string_view value,
                        formats::FilePosition /*position*/) { visit(ref, value); };
  return formats::SourceReader{options, sink}.read(source);
}

}  // namespace caret
