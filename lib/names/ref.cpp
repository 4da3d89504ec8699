#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <caret/text.hpp>
#include <ostream>

#include "base/ascii.hpp"
#include "keys/codec.hpp"
#include "names/parser.hpp"
#include "names/ref_access.hpp"

namespace caret {
namespace detail {

void fail(Errc code, const Ref& ref, std::string_view cause) {
  throw Error{code, excerpt(ref.str()).append(": ").append(cause)};
}

void RefAccess::reset(Ref& ref, Kind kind, std::string_view name) {
  assign(ref.key_, name);
  if (kind != Kind::naked) ref.key_.push_back(keys::name_end);
  ref.environment_.reset();
  ref.parent_size_ = ref.depth_ = ref.first_empty_ = 0;
  ref.kind_ = kind;
}

void RefAccess::rekey(Ref& ref, std::string_view key) {
  const std::size_t head = ref.kind_ == Kind::naked ? 0 : keys::name_of(key).size() + 1;
  assign(ref.key_, key);
  ref.parent_size_ = ref.depth_ = ref.first_empty_ = 0;
  record_subscripts(ref, key, head);
}

void RefAccess::throw_too_many_subscripts(Ref& ref, std::size_t start) {
  ref.key_.resize(start);
  fail(Errc::syntax, ref, "more than the limit of 255 subscripts");
}

void RefAccess::append_encoded(Ref& ref, std::string_view subscripts) {
  while (!subscripts.empty()) {
    const std::size_t start = ref.key_.size();
    const std::size_t size = keys::measure(subscripts);
    append(ref.key_, subscripts.substr(0, size));
    record_subscript(ref, start);
    subscripts.remove_prefix(size);
  }
}

}  // namespace detail

namespace {

using detail::fail;
using detail::RefAccess;

/// Returns the size of the key of `ref` truncated to `levels` subscripts.
std::size_t size_at(const Ref& ref, int levels) {
  const std::string_view key = ref.key();
  std::size_t size = ref.kind() == Kind::naked ? 0 : keys::name_of(key).size() + 1;
  for (; levels > 0; --levels) size += keys::measure(key.substr(size));
  return size;
}

/// Compares by kind, and then by namespace, ignoring case.
std::weak_ordering compare_scopes(const Ref& a, const Ref& b) noexcept {
  if (a.kind() != b.kind()) return a.kind() <=> b.kind();
  const auto name_space = [](const Ref& ref) {
    const Environment* environment = RefAccess::environment(ref);
    return environment != nullptr ? std::string_view{environment->name} : std::string_view{};
  };
  return compare_ignoring_case(name_space(a), name_space(b));
}

}  // namespace

Ref::Ref(Kind kind, std::string_view name) {
  if (kind == Kind::naked) throw Error{Errc::name, "a naked reference has no name"};
  if (name.starts_with('^'))
    throw Error{Errc::name, excerpt(name) + ": leave out the caret, or use Ref::parse"};
  try {
    detail::Parser parser{name};
    const std::string_view significant = parser.name(kind);
    if (!parser.done()) parser.fail("invalid character in a name", Errc::name);
    RefAccess::reset(*this, kind, significant);
  } catch (const Error& error) {
    throw detail::in_text(Errc::name, name, error);
  }
}

Ref Ref::parse(std::string_view text) {
  try {
    detail::Parser parser{text};
    Ref ref;
    parser.reference(ref);
    parser.finish();
    return ref;
  } catch (const Error& error) {
    throw detail::in_text(error.code(), text, error);
  }
}

Ref Ref::from_key(std::string_view key) {
  try {
    Ref ref{Kind::global, keys::name_of(key)};
    detail::KeyBuffer buffer;
    // Decode each subscript and encode it again. The key is valid only if this reproduces it, which
    // rejects any encoding that encode() would not write.
    while (ref.key_.size() < key.size() && key.starts_with(ref.key())) {
      const std::string_view rest = key.substr(ref.key_.size());
      ref.append_text(keys::decode(rest.substr(0, keys::measure(rest)), buffer));
    }
    if (ref.key() == key) return ref;
  } catch (const Error&) {  // Every failure is reported below as a malformed key.
  }
  throw Error{Errc::damaged, "malformed key " + excerpt(key)};
}

Ref& Ref::append(const Subscript& subscript) {
  const std::size_t start = key_.size();
  detail::append(key_, subscript.key());
  RefAccess::record_subscript(*this, start);
  return *this;
}

Ref& Ref::append_text(std::string_view text) {
  const std::size_t start = key_.size();
  keys::encode(key_, text);
  RefAccess::record_subscript(*this, start);
  return *this;
}

Ref& Ref::append_integer(std::int64_t value) {
  const std::size_t start = key_.size();
  keys::encode(key_, value);
  RefAccess::record_subscript(*this, start);
  return *this;
}

Ref Ref::truncated(int levels) const {
  if (levels < 0) fail(Errc::function, *this, "the number of levels cannot be negative");
  Ref shorter{*this};
  if (levels < depth_) RefAccess::rekey(shorter, key().substr(0, size_at(*this, levels)));
  return shorter;
}

Ref Ref::parent() const {
  if (depth_ == 0) fail(Errc::function, *this, "an unsubscripted name has no parent");
  return truncated(depth_ - 1);
}

Ref Ref::in(std::optional<Environment> environment) const {
  if (kind_ != Kind::global) fail(Errc::function, *this, "only a global can have an environment");
  Ref moved{*this};
  moved.environment_.reset();
  if (environment && detail::is_private(*environment)) {
    moved.kind_ = Kind::private_global;
  } else if (environment) {
    moved.environment_ = std::make_shared<const Environment>(std::move(*environment));
  }
  return moved;
}

Ref Ref::in(std::string_view name_space) const { return in(Environment{std::string{name_space}}); }

std::string Ref::variable() const {
  return kind_ == Kind::naked ? std::string{} : std::string{keys::name_of(key())};
}

std::optional<Environment> Ref::environment() const {
  return environment_ ? std::optional{*environment_} : std::nullopt;
}

Subscript Ref::subscript(int level) const {
  if (level < 1 || level > depth_) {
    fail(Errc::function, *this, "no subscript at level " + std::to_string(level));
  }
  const std::string_view rest =
      key().substr(level == depth_ ? parent_size_ : size_at(*this, level - 1));
  Subscript subscript;
  RefAccess::set_key(subscript, rest.substr(0, keys::measure(rest)));
  return subscript;
}

std::vector<Subscript> Ref::subscripts() const {
  std::vector<Subscript> all(depth_);
  std::string_view rest = key().substr(size_at(*this, 0));
  for (Subscript& subscript : all) {
    RefAccess::set_key(subscript, rest.substr(0, keys::measure(rest)));
    rest.remove_prefix(subscript.key().size());
  }
  return all;
}

bool Ref::contains(const Ref& other) const noexcept {
  return std::is_eq(compare_scopes(*this, other)) && other.key().starts_with(key());
}

std::weak_ordering operator<=>(const Ref& a, const Ref& b) noexcept {
  const std::weak_ordering scopes = compare_scopes(a, b);
  return std::is_eq(scopes) ? a.key() <=> b.key() : scopes;
}

std::ostream& operator<<(std::ostream& out, const Ref& ref) { return out << ref.str(); }

}  // namespace caret
