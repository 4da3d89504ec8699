#include "search/matcher.hpp"

#include <re2/re2.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cstring>

#include "base/utf8.hpp"

namespace caret::cli {
namespace {

std::unique_ptr<RE2> compile(const std::string& sought, Matcher::Options options,
                             RE2::Options::Encoding encoding) {
  RE2::Options settings{RE2::Quiet};
  settings.set_encoding(encoding);
  settings.set_literal(!options.regex);
  settings.set_case_sensitive(!options.ignore_case);
  settings.set_dot_nl(true);
  settings.set_never_capture(true);
  return std::make_unique<RE2>(sought, settings);
}

}  // namespace

Matcher::Matcher(std::string sought, Options options) : sought_{std::move(sought)} {
  if (!options.regex && !options.ignore_case) return;
  by_character_ = compile(sought_, options, RE2::Options::EncodingUTF8);
  by_byte_ = compile(sought_, options, RE2::Options::EncodingLatin1);
  if (!by_character_->ok() && !by_byte_->ok()) {
    throw Error{Errc::syntax, "regular expression: " + excerpt(by_character_->error())};
  }
}

Matcher::~Matcher() = default;

const RE2* Matcher::expression_for(std::string_view bytes) const {
  const bool characters = !by_byte_->ok() || (by_character_->ok() && is_utf8(bytes));
  return characters ? by_character_.get() : by_byte_.get();
}

bool Matcher::occurs_in(std::string_view bytes) const {
  if (!by_byte_) return find(bytes, 0).has_value();
  return RE2::PartialMatch({bytes.data(), bytes.size()}, *expression_for(bytes));
}

std::optional<std::string_view> Matcher::find(std::string_view bytes, std::size_t from) const {
  if (by_byte_) {
    re2::StringPiece match;
    const bool found = expression_for(bytes)->Match({bytes.data(), bytes.size()}, from,
                                                    bytes.size(), RE2::UNANCHORED, &match, 1);
    return found ? std::optional{std::string_view{match.data(), match.size()}} : std::nullopt;
  }
  if (sought_.empty()) return bytes.substr(from, 0);
  if (bytes.size() < from + sought_.size()) return std::nullopt;
  // Unlike string_view::find, memmem() is never quadratic.
  const void* at = memmem(&bytes[from], bytes.size() - from, sought_.data(), sought_.size());
  if (at == nullptr) return std::nullopt;
  return std::string_view{static_cast<const char*>(at), sought_.size()};
}

}  // namespace caret::cli
