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
  struct Rule {
    std::string pattern;
    const Namespace* target;
  };

  /// The namespace whose table holds the global that has, or starts, this key.
  [[nodiscard]] const Namespace& home_of(std::string_view key) const {
    return mapped ? follow_rules(key) : *this;
  }
  [[nodiscard]] const Namespace& follow_rules(std::string_view key) const;

  std::string name;
  storage::Table table;
  std::vector<Rule> rules{};
  bool mapped = false;  ///< It has rules, and they are followed.
};

/// The catalog of one generation, parsed.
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
  /// Errc::damaged if the catalog makes no sense.
  explicit Schema(storage::View& view);
  Schema(Schema&&) noexcept = default;
  Schema& operator=(Schema&&) noexcept = default;

  void ignore_mappings() noexcept {
    for (auto& [name, space] : namespaces_) space.mapped = false;
  }

  void clear_is_copy() noexcept { is_copy_ = false; }

  [[nodiscard]] bool is_copy() const noexcept { return is_copy_; }
  [[nodiscard]] const std::string& generation() const noexcept { return generation_; }
  [[nodiscard]] const Namespaces& namespaces() const noexcept { return namespaces_; }
  [[nodiscard]] const Namespace* find(std::string_view name) const;
  /// Errc::name_space if there is none.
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

/// A namespace's name, or a mapping's pattern, as the catalog holds it. An Error if it is invalid.
std::string valid_namespace(std::string_view name);
std::string valid_pattern(std::string_view pattern);

/// Writes the catalog of a new database.
void initialize_catalog(storage::Transaction& transaction);

}  // namespace caret::detail
