#include "formats/read/reading.hpp"

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret {
namespace formats {

Reading::Reading(const ReadOptions& options, Sink sink, Begin begin)
    : options_{options},
      sink_{std::move(sink)},
      begin_{std::move(begin)},
      files_{options, std::bind_front(&Reading::read_file, this)},
      looking_{options.not_utf8} {
  if (!options.encoding.empty()) recoder_.emplace(options.encoding);
}

Format Reading::read(const Source& source) {
  files_.read(source);
  return format_;
}

bool Reading::read_file(const std::string& name, Buffer& bytes, bool member) try {
  if (begin_) begin_(name);
  Input input{name, bytes, options_};
  const Sink careful = [&](const Ref& ref, std::string_view value, Place place) {
    if (recoder_) return convert(input, ref, value, place);
    if (looking_) look_at(input, ref, value, place);
    sink_(ref, value, place);
  };
  format_ = read_any(input, recoder_ || looking_ ? careful : sink_, member);
  if (recoder_ && recoder_->took_only_utf8()) {
    input.notice({}, "its text was converted from " + excerpt(options_.encoding) +
                         " as asked, though all of it looks like UTF-8 already");
  }
  return true;
} catch (const NoExport&) {
  return false;
}

void Reading::convert(const Input& input, const Ref& ref, std::string_view value, Place place) {
  const auto way = input.trusts_utf8() ? Recoder::Way::the_rest : Recoder::Way::in;
  const std::optional<Environment> environment = ref.environment();
  std::string_view key;
  try {
    key = recoder_->key(way, environment ? to_upper(environment->name) : "", ref.key());
    value = recoder_->value(way, ref.key(), value);
  } catch (const Error& error) {
    input.fail(place, error.detail());
  }
  if (key == ref.key()) return sink_(ref, value, place);
  sink_(Ref::from_key(key).in(environment), value, place);
}

void Reading::look_at(const Input& input, const Ref& ref, std::string_view value, Place place) {
  const auto foreign = [](std::string_view bytes) { return !is_utf8(bytes) && is_text(bytes); };
  if (!foreign(value) && (is_plain_name(printer_(ref.key())) ||
                          std::ranges::none_of(ref.subscripts(), foreign, &Subscript::str))) {
    return;
  }
  looking_ = false;
  options_.not_utf8(
      placed(input.name(), place,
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
  const auto sink = [&](const Ref& ref, std::string_view value, formats::Place /*place*/) {
    visit(ref, value);
  };
  return formats::Reading{options, sink}.read(source);
}

}  // namespace caret
