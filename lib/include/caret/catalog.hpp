// Namespaces, the mappings of globals between them, and the settings of a database.
#pragma once

#include <caret/export.h>

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace caret {

namespace detail {
class Session;
}

/// Whether $NAME and $QUERY keep the environment of an extended reference.
enum class RefInKind {
  keep = 0,   ///< The result is ^|"LAB"|a(1).
  strip = 1,  ///< The result is ^a(1).
};

/// In the namespace `name_space`, globals that match `pattern` refer to those stored in `target`.
struct Mapping {
  std::string name_space;  ///< Where the globals become visible.
  std::string pattern;     ///< A global's name, or a prefix followed by `*`, without the caret.
  std::string target;      ///< The namespace that stores them.

  friend bool operator==(const Mapping&, const Mapping&) = default;  ///< Compares all fields.
};

/// A database's namespaces, mappings and settings, obtained from Context::catalog(). It uses that
/// Context's thread, snapshot and transaction. Outside a transaction, each change is durable on
/// return. Namespace names are case-insensitive, and an unknown or invalid name throws
/// Errc::name_space.
class CARET_API Catalog {
 public:
  /// Returns the names in upper case, sorted.
  [[nodiscard]] std::vector<std::string> namespaces() const;
  /// Returns whether the namespace exists.
  [[nodiscard]] bool has_namespace(std::string_view name) const;
  /// Returns false if the namespace already exists.
  bool create_namespace(std::string_view name);
  /// Deletes a namespace with its globals and mappings. Throws Errc::name_space for USER, or if
  /// another namespace has a mapping to it.
  void drop_namespace(std::string_view name);

  /// Returns the mappings of all namespaces.
  [[nodiscard]] std::vector<Mapping> mappings() const;
  /// Adds or replaces a mapping. An exact name takes precedence over a prefix, and a longer prefix
  /// over a shorter one. The target's own mappings do not apply. No data is moved: matching globals
  /// that `name_space` already stores are hidden while the mapping exists.
  void map(std::string_view name_space, std::string_view pattern, std::string_view target);
  /// Returns false if there was no such mapping.
  bool unmap(std::string_view name_space, std::string_view pattern);

  /// Whether a global's subscript may be "". This is off in a new database. Context::order() still
  /// treats "" as the end, so only query() and the ranges show such a node.
  [[nodiscard]] bool null_subscripts() const;
  void set_null_subscripts(bool allowed);  ///< Changes null_subscripts().
  /// The default for every Context that has not called Context::set_ref_in_kind().
  [[nodiscard]] RefInKind ref_in_kind() const;
  void set_ref_in_kind(RefInKind mode);  ///< Changes ref_in_kind().

 private:
  friend class Context;
  friend class History;
  explicit Catalog(std::shared_ptr<detail::Session> session) noexcept
      : session_{std::move(session)} {}

  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
