// Prints references, for Ref::str(), $NAME and NamePrinter. A *plain* subscript is one that the
// fast path handles: a non-negative integer of up to 18 digits, or a non-empty string that needs no
// escaping.
#include <algorithm>
#include <array>
#include <caret/naming.hpp>
#include <caret/text.hpp>
#include <charconv>

#include "keys/codec.hpp"
#include "names/plain.hpp"
#include "names/ref_access.hpp"

namespace caret {
namespace {

using detail::append;
using detail::Bytes;
using detail::KeyBuffer;

void print_environment(Bytes& out, const Environment& environment, Charset charset) {
  out.push_back(environment.brackets ? '[' : '|');
  append(out, literal(environment.name, charset));
  if (environment.second) append(out, ',' + literal(*environment.second, charset));
  out.push_back(environment.brackets ? ']' : '|');
}

/// Appends the caret and the environment, which precede the variable's name.
void print_prefix(Bytes& out, const Ref& ref, Charset charset) {
  if (ref.kind() != Kind::local) out.push_back('^');
  if (ref.kind() == Kind::private_global) append(out, "||");
  if (const Environment* environment = detail::RefAccess::environment(ref)) {
    print_environment(out, *environment, charset);
  }
}

[[gnu::noinline]] std::size_t print_escaped(Bytes& out, std::string_view bytes, Charset charset) {
  const std::size_t size = keys::measure(bytes);
  detail::KeyBuffer buffer;
  std::string quoted;
  append_quoted(quoted, keys::decode(bytes.substr(0, size), buffer), charset);
  append(out, quoted);
  return size;
}

/// A plain subscript and its separator print as at most this many characters per encoded byte.
constexpr std::size_t max_expansion = 4;

/// Prints the first subscript of `bytes` at `out`, removes it from `bytes`, and returns the end of
/// the output. If the subscript is not plain, returns null and changes nothing.
[[gnu::always_inline]] inline char* print_plain(char* out, std::string_view& bytes) {
  const unsigned first = byte_at(bytes, 0);
  if (first >= keys::tag::small && first < keys::tag::huge) {
    const std::size_t size = first < keys::tag::sized ? 1 : first - keys::tag::sized + 2;
    if (size > bytes.size()) return nullptr;
    std::uint64_t code = size == 1 ? first - keys::tag::small : 0;
    for (std::size_t at = 1; at < size; ++at) code = code << 8U | byte_at(bytes, at);
    if (code % 2 != 0) return nullptr;
    bytes.remove_prefix(size);
    return std::to_chars(out, out + size * max_expansion, code / 2).ptr;
  }
  if (first != keys::tag::string) return nullptr;
  // A string's bytes follow its tag, and the encoding leaves printable ASCII unchanged.
  const std::string_view text{bytes.data() + 1, bytes.size() - 1};
  const std::size_t size = detail::plain_prefix_length(text);
  if (size == text.size() || text[size] != '\0') return nullptr;
  out[0] = out[size + 1] = '"';
  detail::copy_bytes(out + 1, {text.data(), size});
  bytes.remove_prefix(size + 2);
  return out + size + 2;
}

/// Appends the text of the first subscript of `bytes`, and returns the size of its encoding.
std::size_t print_subscript(Bytes& out, std::string_view bytes, Charset charset) {
  const std::size_t start = out.size();
  std::string_view rest = bytes;
  const char* const end = print_plain(detail::extend(out, bytes.size() * max_expansion), rest);
  const std::size_t used = end != nullptr ? static_cast<std::size_t>(end - out.data()) : start;
  out.resize(used, boost::container::default_init);
  if (end != nullptr) return bytes.size() - rest.size();
  return keys::is_number(bytes) ? keys::decode_number(bytes, out)
                                : print_escaped(out, bytes, charset);
}

[[gnu::noinline]] std::string print_general(const Ref& ref, int levels) {
  KeyBuffer text;
  std::string_view rest = ref.key();
  print_prefix(text, ref, Charset::utf8);
  if (ref.kind() != Kind::naked) {
    const std::string_view variable = keys::name_of(rest);
    append(text, variable);
    rest.remove_prefix(variable.size() + 1);
  }
  levels = std::min(levels, ref.depth());
  for (int level = 0; level < levels; ++level) {
    text.push_back(level == 0 ? '(' : ',');
    rest.remove_prefix(print_subscript(text, rest, Charset::utf8));
  }
  if (levels > 0) text.push_back(')');
  return std::string{detail::view(text)};
}

/// Prints `ref` with at most `levels` subscripts. The common case, a short global with plain
/// subscripts, always fits a stack buffer and so needs no bounds checks.
std::string print(const Ref& ref, int levels) {
  constexpr std::size_t max_key_size = 128;
  std::string_view rest = ref.key();
  if (ref.kind() != Kind::global || detail::RefAccess::environment(ref) != nullptr ||
      rest.size() > max_key_size || levels < ref.depth()) {
    return print_general(ref, levels);
  }
  std::array<char, max_key_size * max_expansion> text;
  char* out = text.data();
  *out++ = '^';
  for (; rest.front() != keys::name_end; rest.remove_prefix(1)) *out++ = rest.front();
  rest.remove_prefix(1);
  for (char separator = '('; !rest.empty(); separator = ',') {
    *out++ = separator;
    out = print_plain(out, rest);
    if (out == nullptr) return print_general(ref, levels);
  }
  if (ref.depth() > 0) *out++ = ')';
  return {text.data(), out};
}

}  // namespace

std::string Ref::str() const { return print(*this, depth_); }

std::string name(const Ref& ref, int levels) {
  if (ref.kind() == Kind::naked) {
    detail::fail(Errc::naked, ref, "a naked reference can only be expanded by a Context");
  }
  if (levels < 0)
    detail::fail(Errc::function, ref, "the number of levels for $NAME cannot be negative");
  return print(ref, levels);
}

NamePrinter::NamePrinter(const Ref& like, Charset charset) : charset_{charset} {
  print_prefix(text_, like, charset);
  prefix_size_ = text_.size();
}

NamePrinter::NamePrinter(Charset charset) : NamePrinter{Ref{}, charset} {}

std::string_view NamePrinter::operator()(std::string_view key) & {
  const std::size_t common = detail::common_prefix(key, detail::view(key_));
  while (!levels_.empty() && levels_.back().key_end > common) levels_.pop_back();
  detail::assign(key_, key);

  text_.resize(levels_.empty() ? prefix_size_ : levels_.back().text_end);
  if (levels_.empty()) {
    const std::string_view variable = keys::name_of(key);
    append(text_, variable);
    levels_.push_back({.key_end = variable.size() + 1, .text_end = text_.size()});
  }
  for (std::size_t at = levels_.back().key_end; at < key.size();) {
    text_.push_back(levels_.size() == 1 ? '(' : ',');
    at += print_subscript(text_, key.substr(at), charset_);
    levels_.push_back({.key_end = at, .text_end = text_.size()});
  }
  if (levels_.size() > 1) text_.push_back(')');
  return detail::view(text_);
}

}  // namespace caret
