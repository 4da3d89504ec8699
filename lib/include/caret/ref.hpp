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

enum class Kind : std::uint8_t {
  local,           ///< x(1), held by a Context
  global,          ///< ^x(1), in the database
  private_global,  ///< ^||x(1), held by a Context
  naked,           ///< ^(1), completed by the naked indicator when used
};

/// The environment of an extended reference, as written: ^|"name"|x or ^["name","second"]x.
struct Environment {
  std::string name{};
  std::optional<std::string> second{};  ///< Kept as text; on access it must be empty.
  bool brackets = false;
};

/// The name of a node. A value: it touches no data and belongs to no database.
/// More than limits::max_subscripts is Errc::syntax; other limits apply on access.
class CARET_API Ref {
 public:
  /// A naked reference with no subscripts yet. It names nothing.
  Ref() noexcept {}  // NOLINT(*-use-equals-default): that would have the key's buffer zeroed.
  /// `name` has no caret and is cut to 31 characters. Errc::name if it is invalid.
  Ref(Kind kind, std::string_view name);
  /// Reads any spelling with literal subscripts, evaluating bare numbers: ^a(01) is ^a(1).
  /// Errc::syntax or Errc::name, with an offset.
  [[nodiscard]] static Ref parse(std::string_view text);
  /// The global whose key() is `key`. Errc::damaged unless the encoding is exact.
  [[nodiscard]] static Ref from_key(std::string_view key);

  /// This reference with more subscripts: client(4, "Vermont").
  template <std::convertible_to<Subscript>... Subscripts>
  [[nodiscard]] Ref operator()(const Subscripts&... subscripts) const {
    Ref longer{*this};
    (longer.append(subscripts), ...);
    return longer;
  }
  /// Adds a subscript in place.
  Ref& append(const Subscript& subscript);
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
  /// This reference with at most `levels` subscripts. Errc::function if negative.
  [[nodiscard]] Ref truncated(int levels) const;
  /// One subscript fewer. Errc::function if there are none.
  [[nodiscard]] Ref parent() const;
  /// The same global as another namespace sees it; nullopt gives a plain reference.
  /// Errc::function on any other kind of variable.
  [[nodiscard]] Ref in(std::optional<Environment> environment) const;
  [[nodiscard]] Ref in(std::string_view name_space) const;

  [[nodiscard]] Kind kind() const noexcept { return kind_; }
  /// The variable's name, without caret or bars.
  [[nodiscard]] std::string variable() const;
  [[nodiscard]] std::optional<Environment> environment() const;
  [[nodiscard]] int depth() const noexcept { return depth_; }
  /// Levels run from 1 to depth(); any other is Errc::function.
  [[nodiscard]] Subscript subscript(int level) const;
  [[nodiscard]] std::vector<Subscript> subscripts() const;
  /// Whether `other` is this node or one of its descendants.
  [[nodiscard]] bool contains(const Ref& other) const noexcept;
  /// The canonical text. Streaming writes the same.
  [[nodiscard]] std::string str() const;
  /// Name and subscripts as docs/format.md encodes them. Valid until this Ref changes or dies.
  [[nodiscard]] std::string_view key() const& noexcept { return {key_.data(), key_.size()}; }
  void key() const&& = delete;

  /// By kind, then namespace (whatever its case and delimiters), then in M's tree order.
  friend CARET_API std::weak_ordering operator<=>(const Ref& a, const Ref& b) noexcept;
  friend bool operator==(const Ref& a, const Ref& b) noexcept { return std::is_eq(a <=> b); }
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Ref& ref);

 private:
  friend struct detail::Keys;
  Ref& append_text(std::string_view text);
  Ref& append_integer(std::int64_t value);

  detail::KeyBytes<136> key_;
  std::shared_ptr<const Environment> environment_;
  std::size_t parent_size_ = 0;  // Where the last subscript starts in key_.
  std::uint8_t depth_ = 0;
  std::uint8_t first_empty_ = 0;  // The level of the first empty subscript, or 0.
  Kind kind_ = Kind::naked;
};

/// ^name, name and ^||name.
[[nodiscard]] inline Ref global(std::string_view name) { return {Kind::global, name}; }
[[nodiscard]] inline Ref local(std::string_view name) { return {Kind::local, name}; }
[[nodiscard]] inline Ref private_global(std::string_view name) {
  return {Kind::private_global, name};
}

/// ^(subscripts).
template <std::convertible_to<Subscript>... More>
[[nodiscard]] Ref naked(const Subscript& first, const More&... more) {
  return Ref{}(first, more...);
}

}  // namespace caret

template <>
struct std::hash<caret::Ref> {
  std::size_t operator()(const caret::Ref& ref) const noexcept {
    return std::hash<std::string_view>{}(ref.key());
  }
};
