#include "formats/read/prefix_cache.hpp"

#include <caret/error.hpp>

namespace caret::formats {

void PrefixCache::read(Scanner& scanner, Ref& ref) {
  const std::string_view text = scanner.rest();
  while (depth_ > 0 && !text.starts_with({text_.data(), ancestors_[depth_ - 1].text_size}))
    --depth_;
  if (depth_ > 0 && read_rest(scanner, ref)) return;

  depth_ = 0;
  scanner.reference(ref);
  // In an extended reference, the first ( might be part of the namespace.
  if (ref.depth() == 0 || ref.kind() != Kind::global || ref.environment()) return;
  text_ = text.substr(0, text.find('(') + 1);
  remember(ref.truncated(0), text_.size());
}

/// Parses the subscripts after the cached prefix. On any error it returns false without advancing
/// `scanner`, so that the caller parses the whole reference again and Scanner reports the error.
bool PrefixCache::read_rest(Scanner& scanner, Ref& ref) try {
  const std::size_t known = ancestors_[depth_ - 1].text_size;
  Scanner rest = scanner;
  rest.advance(known);
  ref = ancestors_[depth_ - 1].ref;
  while (true) {
    ref.append(rest.literal(buffer_));
    if (!rest.skip(',')) break;
    remember(ref, rest.offset() - scanner.offset());
  }
  if (!rest.skip(')')) return false;
  const std::size_t size = ancestors_[depth_ - 1].text_size;
  if (size > known) text_ = scanner.rest().substr(0, size);
  scanner = rest;
  return true;
} catch (const Error&) {
  return false;
}

void PrefixCache::remember(const Ref& ref, std::size_t text_size) {
  if (depth_ == ancestors_.size()) ancestors_.emplace_back();
  ancestors_[depth_].ref = ref;
  ancestors_[depth_++].text_size = text_size;
}

}  // namespace caret::formats
