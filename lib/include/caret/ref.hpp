// References, which are the names of nodes.
#pragma once

#include <caret/export.h>

#include <caret/subscript.hpp>
#include <compare>
#include <cstdint>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

/// The kinds of variable and reference.
enum class Kind : std::uint8_t {
  local,           ///< x(1), held by a Context
  global,          ///< ^x(1), in the database
  private_global,  ///< ^||x(1), held by a Context
  naked,           ///< ^(1), completed by the naked indicator when used
};

/// The environment of an extended reference, as written: ^|"name"|x or ^["name","second"]x.
struct Environment {
  std::string name{};  ///< The namespace.
  /// Preserved in the reference's text, but must be absent or empty when the node is accessed.
  std::optional<std::string> second{};
  bool brackets = false;  ///< Whether it is written as [...] or as |...|.
};

/// The name of a node. A Ref is a plain value: it accesses no data and belongs to no database.
/// Adding more than limits::max_subscripts subscripts throws Errc::syntax. The other limits are
/// checked when the node is accessed.
class CARET_API Ref {
 public:
  /// Makes a naked reference with no subscripts, which does not name a node yet.
  Ref() noexcept {}  // NOLINT(*-use-equals-default): = default would zero the key's buffer.
  /// `name` is given without a caret, and is truncated to 31 characters. Throws Errc::name if it is
  /// invalid.
  Ref(Kind kind, std::string_view name);
  /// Parses any form of reference whose subscripts are literals. Unquoted numbers are evaluated, so
  /// ^a(01) is ^a(1). Throws Errc::syntax or Errc::name, with an offset.
  [[nodiscard]] static Ref parse(std::string_view text);
  /// Returns the global reference whose key() is `key`. Throws Errc::damaged unless `key` is
  /// exactly what encoding that reference produces.
  [[nodiscard]] static Ref from_key(std::string_view key);

  /// Returns a copy with more subscripts appended, as in client(4, "Vermont").
  template <std::convertible_to<Subscript>... Subscripts>
  [[nodiscard]] Ref operator()(const Subscripts&... subscripts) const {
    Ref longer{*this};
    (longer.append(subscripts), ...);
    return longer;
  }
  /// Adds a subscript in place.
  Ref& append(const Subscript& subscript);
  /// Adds anything that converts to a Subscript.
  template <std::convertible_to<Subscript> T>
  Ref& append(const T& subscript) {
    if constexpr (std::is_convertible_v<const T&, std::string_view>) {
      return append_text(subscript);
    } else if constexpr (Integer<T> && (std::is_signed_v<T> || sizeof(T) < sizeof(std::int64_t))) {
      return append_integer(subscript);
    } else {
      return append(Subscript{subscript});
    }
  }
  /// Returns a copy with at most `levels` subscripts. Throws Errc::function if `levels` is
  /// negative.
  [[nodiscard]] Ref truncated(int levels) const;
  /// Returns a copy without the last subscript. Throws Errc::function if there are no subscripts.
  [[nodiscard]] Ref parent() const;
  /// Returns an extended reference to the same node in another namespace, or a plain reference for
  /// nullopt. Throws Errc::function unless kind() is Kind::global.
  [[nodiscard]] Ref in(std::optional<Environment> environment) const;
  /// Like the above, for a namespace's name.
  [[nodiscard]] Ref in(std::string_view name_space) const;

  /// Returns the kind of reference.
  [[nodiscard]] Kind kind() const noexcept { return kind_; }
  /// Returns the variable's name, without the caret or bars.
  [[nodiscard]] std::string variable() const;
  /// Returns the environment of an extended reference.
  [[nodiscard]] std::optional<Environment> environment() const;
  /// Returns the number of subscripts.
  [[nodiscard]] int depth() const noexcept { return depth_; }
  /// Returns the subscript at `level`. Throws Errc::function unless `level` is from 1 to depth().
  [[nodiscard]] Subscript subscript(int level) const;
  [[nodiscard]] std::vector<Subscript> subscripts() const;  ///< Returns all subscripts.
  /// Returns whether `other` is this node or one of its descendants.
  [[nodiscard]] bool contains(const Ref& other) const noexcept;
  /// Returns the canonical text. operator<< writes the same text.
  [[nodiscard]] std::string str() const;
  /// Returns the name and subscripts, encoded as docs/format.md specifies. The view is valid until
  /// this Ref is modified or destroyed.
  [[nodiscard]] std::string_view key() const& noexcept { return {key_.data(), key_.size()}; }
  void key() const&& = delete;

  /// Orders by kind, then by namespace (ignoring case and delimiters), then in M's tree order.
  friend CARET_API std::weak_ordering operator<=>(const Ref& a, const Ref& b) noexcept;
  /// Compares as operator<=> does.
  friend bool operator==(const Ref& a, const Ref& b) noexcept { return std::is_eq(a <=> b); }
  /// Writes str().
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Ref& ref);

 private:
  friend struct detail::RefAccess;
  Ref& append_text(std::string_view text);
  Ref& append_integer(std::int64_t value);

  detail::KeyBytes<136> key_;
  std::shared_ptr<const Environment> environment_;
  std::size_t parent_size_ = 0;  // Where the last subscript starts in key_.
  std::uint8_t depth_ = 0;
  std::uint8_t first_empty_ = 0;  // The level of the first empty subscript, or 0.
  Kind kind_ = Kind::naked;
};

/// Makes the reference ^name, to a variable in the database.
[[nodiscard]] inline Ref global(std::string_view name) { return {Kind::global, name}; }
/// Makes a reference to a local, which is kept in a Context's memory.
[[nodiscard]] inline Ref local(std::string_view name) { return {Kind::local, name}; }
/// Makes the reference ^||name, to a private global, which is kept in a Context's memory.
[[nodiscard]] inline Ref private_global(std::string_view name) {
  return {Kind::private_global, name};
}

/// Makes the naked reference ^(first, more...).
template <std::convertible_to<Subscript>... More>
[[nodiscard]] Ref naked(const Subscript& first, const More&... more) {
  return Ref{}(first, more...);
}

}  // namespace caret

/// Allows a Ref as the key of an unordered container.
template <>
struct std::hash<caret::Ref> {
  /// Returns the hash.
  std::size_t operator()(const caret::Ref& ref) const noexcept {
    return std::hash<std::string_view>{}(ref.key());
  }
};
