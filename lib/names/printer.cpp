// The one printer of references.
#include <algorithm>
#include <caret/naming.hpp>
#include <caret/text.hpp>

#include "keys/codec.hpp"
#include "names/keys.hpp"

namespace caret {
namespace {

/// Appends all that precedes the variable's name.
void print_prefix(std::string& out, const Ref& ref, Charset charset) {
  if (ref.kind() != Kind::local) out += '^';
  if (ref.kind() == Kind::private_global) out += "||";
  if (const Environment* environment = detail::Keys::environment(ref)) {
    out += environment->brackets ? '[' : '|';
    out += literal(environment->name, charset);
    if (environment->second) out.append(",").append(literal(*environment->second, charset));
    out += environment->brackets ? ']' : '|';
  }
}

/// Appends the subscript that starts `bytes`, and returns the size of its encoding.
std::size_t print_subscript(std::string& out, std::string_view bytes, Charset charset) {
  if (keys::is_number(bytes)) return keys::decode_number(bytes, out);
  const std::size_t size = keys::measure(bytes);
  std::string buffer;
  append_quoted(out, keys::decode(bytes.substr(0, size), buffer), charset);
  return size;
}

std::string print(const Ref& ref, int levels) {
  std::string text;
  std::string_view rest = ref.key();
  print_prefix(text, ref, Charset::utf8);
  if (ref.kind() != Kind::naked) {
    const std::string_view variable = keys::name_of(rest);
    text += variable;
    rest.remove_prefix(variable.size() + 1);
  }
  levels = std::min(levels, ref.depth());
  for (int level = 0; level < levels; ++level) {
    text += level == 0 ? '(' : ',';
    rest.remove_prefix(print_subscript(text, rest, Charset::utf8));
  }
  if (levels > 0) text += ')';
  return text;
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

const std::string& NamePrinter::operator()(std::string_view key) & {
  const auto shared = static_cast<std::size_t>(
      std::mismatch(key.begin(), key.end(), key_.begin(), key_.end()).first - key.begin());
  while (!levels_.empty() && levels_.back().key_end > shared) levels_.pop_back();
  detail::assign(key_, key);

  if (levels_.empty()) {
    const std::string_view variable = keys::name_of(key);
    text_.erase(prefix_size_).append(variable);
    levels_.push_back({variable.size() + 1, text_.size()});
  }
  text_.erase(levels_.back().text_end);
  for (std::size_t at = levels_.back().key_end; at < key.size();) {
    text_ += levels_.size() == 1 ? '(' : ',';
    at += print_subscript(text_, key.substr(at), charset_);
    levels_.push_back({at, text_.size()});
  }
  if (levels_.size() > 1) text_ += ')';
  return text_;
}

}  // namespace caret
