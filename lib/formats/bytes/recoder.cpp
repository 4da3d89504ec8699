#include "formats/bytes/recoder.hpp"

#include <caret/error.hpp>
#include <caret/list.hpp>
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret::formats {
namespace {

[[noreturn]] void throw_recoding_error(std::string_view key, const std::string& cause) {
  throw Error{Errc::format, excerpt(Ref::from_key(key).str()) + ": " + cause};
}

}  // namespace

bool is_text(std::string_view bytes) {
  const auto control = [](unsigned char c) {
    return c < ' ' && c != '\t' && c != '\n' && c != '\r' && c != '\f';
  };
  return std::ranges::none_of(bytes, control) && (bytes.empty() || !is_list(bytes));
}

bool is_plain_name(std::string_view name) { return is_ascii(name) && !contains(name, "$ZCH("); }

std::string_view Recoder::key(Direction direction, std::string_view name_space,
                              std::string_view key) {
  if (is_plain_name(printer_(key))) return key;
  constexpr std::hash<std::string_view> hash;
  const Ref original = Ref::from_key(key);
  ref_ = original.truncated(0);
  for (const Subscript& subscript : original.subscripts()) {
    const std::string before = subscript.str();
    const std::string_view after = recode(direction, key, before, subscript_);
    ref_.append(after);
    if (is_ascii(before)) continue;
    const auto entry =
        original_hashes_.try_emplace(hash(ref_.key()) ^ hash(name_space), hash(before));
    // ASCII subscripts are not recorded, so a result in ASCII has to count as a collision.
    if (entry.first->second != hash(before) || is_ascii(after)) {
      throw_recoding_error(
          key, "this and another subscript would become one, " +
                   excerpt(literal(direction == Direction::from_utf8 ? before : after)) +
                   ", through " + page_.name() +
                   "; change one of them, or keep the bytes as they are");
    }
  }
  return ref_.key();
}

std::string_view Recoder::value(Direction direction, std::string_view key, std::string_view value) {
  return recode(direction, key, value, value_);
}

bool Recoder::take_all_was_utf8() {
  return std::exchange(all_was_utf8_, std::nullopt).value_or(false);
}

std::string_view Recoder::recode(Direction direction, std::string_view key, std::string_view bytes,
                                 std::string& out) {
  if (is_ascii(bytes) || !is_text(bytes)) return bytes;
  const bool utf8 = is_utf8(bytes);
  if (utf8 && direction == Direction::to_utf8_if_invalid) return bytes;
  if (!utf8 && direction == Direction::from_utf8) return bytes;
  out.clear();
  if (direction == Direction::from_utf8) {
    const std::string_view rest = bytes.substr(page_.encode(bytes, out));
    if (rest.empty()) return out;
    const std::size_t size = std::max<std::size_t>(1, printable_sequence(rest));
    throw_recoding_error(key, page_.name() + " has no character " + excerpt(rest.substr(0, size)));
  }
  const std::string_view rest = bytes.substr(page_.decode(bytes, out));
  if (!rest.empty()) {
    throw_recoding_error(key, "the text is not in " + page_.name() +
                                  ", which has no character at " + excerpt(rest.substr(0, 4)));
  }
  all_was_utf8_ = all_was_utf8_.value_or(true) && utf8 && out != bytes;
  return out;
}

}  // namespace caret::formats
