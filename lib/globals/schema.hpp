#pragma once

#include <caret/catalog.hpp>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/ascii.hpp"
#include "storage/core/store.hpp"

namespace caret::detail {

/// The keys of the catalog table; docs/format.md is the specification.
namespace catalog_key {
inline constexpr std::string_view mapping = "mapping:";
inline constexpr std::string_view null_subscripts = "null-subscripts";
inline constexpr std::string_view ref_in_kind = "ref-in-kind";
inline constexpr std::string_view copy_of = "~copy-of";
}  // namespace catalog_key

/// The value of copy_of once the copy has been written to.
inline constexpr std::string_view written_copy = "written";
inline constexpr std::string_view first_namespace = "USER";

struct Namespace {
  /// A mapping; see caret::Mapping.
  struct Rule {
    std::string pattern;
    const Namespace* target;
  };

  /// Returns the namespace that stores a global once this namespace's mappings are applied. `key`
  /// is the key of any node of that global.
  [[nodiscard]] const Namespace& home_of(std::string_view key) const {
    return mapped ? follow_rules(key) : *this;
  }
  [[nodiscard]] const Namespace& follow_rules(std::string_view key) const;

  std::string name;
  storage::Table table;
  std::vector<Rule> rules{};
  bool mapped = false;  ///< True if there are rules and mappings are not being ignored.
};

/// A parsed copy of the catalog: the namespaces, their tables and mappings, and the settings. Its
/// generation is a number that increases whenever they change.
class Schema {
 public:
  struct IgnoringCase {
    using is_transparent = void;
    bool operator()(std::string_view a, std::string_view b) const noexcept {
      return std::is_lt(compare_ignoring_case(a, b));
    }
  };
  using Namespaces = std::map<std::string, Namespace, IgnoringCase>;

  Schema() = default;
  /// Reads the catalog from `view`. Throws Errc::damaged if it is malformed.
  explicit Schema(storage::View& view);
  Schema(Schema&&) noexcept = default;
  Schema& operator=(Schema&&) noexcept = default;

  void ignore_mappings() noexcept {
    for (auto& [name, space] : namespaces_) space.mapped = false;
  }

  void clear_is_copy() noexcept { is_copy_ = false; }

  /// Whether the database is a copy that has not been written to, and so can still be updated.
  [[nodiscard]] bool is_copy() const noexcept { return is_copy_; }
  [[nodiscard]] const std::string& generation() const noexcept { return generation_; }
  [[nodiscard]] const Namespaces& namespaces() const noexcept { return namespaces_; }
  [[nodiscard]] const Namespace* find(std::string_view name) const;
  /// Throws Errc::name_space if there is no such namespace.
  [[nodiscard]] const Namespace& at(std::string_view name) const;
  [[nodiscard]] bool null_subscripts() const noexcept { return null_subscripts_; }
  [[nodiscard]] RefInKind ref_in_kind() const noexcept { return ref_in_kind_; }

 private:
  void add_namespace(std::string_view name, std::string_view table);
  void add_mapping(std::string_view source, std::string_view target);

  std::string generation_;
  Namespaces namespaces_;
  bool is_copy_ = false;
  bool null_subscripts_ = false;
  RefInKind ref_in_kind_ = RefInKind::keep;
};

/// These validate a namespace's name or a mapping's pattern, and return it in the form that the
/// catalog stores. They throw an Error if it is invalid.
std::string valid_namespace(std::string_view name);
std::string valid_pattern(std::string_view pattern);

/// Writes the catalog of a new database.
void initialize_catalog(storage::Transaction& transaction);

}  // namespace caret::detail
