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
enum class RefInKind { keep = 0, strip = 1 };

/// Seen from `name_space`, the globals that match `pattern` are those stored in `target`.
struct Mapping {
  std::string name_space;
  std::string pattern;  ///< A name, or a prefix and `*`, without the caret.
  std::string target;

  friend bool operator==(const Mapping&, const Mapping&) = default;
};

/// A database's namespaces, mappings and switches, reached through Context::catalog(). It works
/// in that Context's thread, snapshot and transaction; outside one, each change is durable at once.
/// Namespace names ignore case. An unknown or invalid one is Errc::name_space.
class CARET_API Catalog {
 public:
  /// In upper case, sorted.
  [[nodiscard]] std::vector<std::string> namespaces() const;
  [[nodiscard]] bool has_namespace(std::string_view name) const;
  /// False if it was there already.
  bool create_namespace(std::string_view name);
  /// Deletes it, with its globals and mappings. Refused for USER and for a mapping's target.
  void drop_namespace(std::string_view name);

  [[nodiscard]] std::vector<Mapping> mappings() const;
  /// Adds or replaces a mapping. An exact name beats a prefix, and a longer prefix a shorter one;
  /// the target's own mappings do not apply. No data moves: what it covers is hidden meanwhile.
  void map(std::string_view name_space, std::string_view pattern, std::string_view target);
  /// False if there was no such mapping.
  bool unmap(std::string_view name_space, std::string_view pattern);

  /// Whether a global's subscript may be "". Off in a new database.
  [[nodiscard]] bool null_subscripts() const;
  void set_null_subscripts(bool allowed);
  /// For each Context that has not chosen its own.
  [[nodiscard]] RefInKind ref_in_kind() const;
  void set_ref_in_kind(RefInKind mode);

 private:
  friend class Context;
  friend class History;
  explicit Catalog(std::shared_ptr<detail::Session> session) noexcept
      : session_{std::move(session)} {}

  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
