// The one printer of references.
#include <algorithm>
#include <caret/naming.hpp>
#include <caret/text.hpp>

#include "keys/codec.hpp"
#include "names/keys.hpp"
#include "names/plain.hpp"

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

/// Appends all that precedes the variable's name.
void print_prefix(Bytes& out, const Ref& ref, Charset charset) {
  if (ref.kind() != Kind::local) out.push_back('^');
  if (ref.kind() == Kind::private_global) append(out, "||");
  if (const Environment* environment = detail::Keys::environment(ref)) {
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

/// Appends the subscript that starts `bytes`, and returns the size of its encoding.
std::size_t print_subscript(Bytes& out, std::string_view bytes, Charset charset) {
  if (keys::is_number(bytes)) return keys::decode_number(bytes, out);
  // A string's bytes follow its tag, and plain ones are not changed by the encoding.
  const std::string_view text = bytes.substr(1);
  const std::size_t size = detail::plain_run(text);
  if (keys::is_empty(bytes) || size == text.size() || text[size] != '\0') {
    return print_escaped(out, bytes, charset);
  }
  char* quoted = detail::extend(out, size + 2);
  quoted[0] = quoted[size + 1] = '"';
  detail::copy_bytes(quoted + 1, {text.data(), size});
  return size + 2;
}

std::string print(const Ref& ref, int levels) {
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

}  // namespace

std::string Ref::str() const { return print(*this, depth_); }

std::string name(const Ref& ref, int levels) {
  if (ref.kind() == Kind::naked) detail::fail(Errc::naked, ref, "only a Context can expand it");
  if (levels < 0) detail::fail(Errc::function, ref, "$NAME of a negative number of levels");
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
    levels_.push_back({variable.size() + 1, text_.size()});
  }
  for (std::size_t at = levels_.back().key_end; at < key.size();) {
    text_.push_back(levels_.size() == 1 ? '(' : ',');
    at += print_subscript(text_, key.substr(at), charset_);
    levels_.push_back({at, text_.size()});
  }
  if (levels_.size() > 1) text_.push_back(')');
  return detail::view(text_);
}

}  // namespace caret
