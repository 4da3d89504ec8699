#pragma once

#include <memory>

#include "storage/core/damage.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Finds a table's runs and long values among its entries. It returns only what it has verified,
/// and otherwise throws Damage that names the sound nodes on either side.
class RunReader {
 public:
  /// A value that `entries` has given must last until the table is written. `database` is a name
  /// for messages.
  RunReader(Cursor& entries, Table table, std::string_view database)
      : entries_{entries}, table_{table}, database_{database} {}

  [[nodiscard]] Run covering(std::string_view key);
  /// These two need a run that is not at that end of the table.
  [[nodiscard]] Run after(const Run& run);
  [[nodiscard]] Run before(const Run& run);
  [[nodiscard]] std::string_view long_value(std::string_view key, const PackedNode& node);

 private:
  template <class Seek, class Predicate>
  Run fetch(std::string_view target, Seek seek, Predicate is_expected);
  [[nodiscard]] std::optional<Run> current_run() const;
  [[nodiscard]] std::string nearest_intact_key(std::string_view target, bool forward);
  [[noreturn]] void throw_damage(std::string_view target, const std::string& cause);

  Cursor& entries_;
  Table table_;
  std::string_view database_;
  detail::KeyBuffer key_;
};

}  // namespace caret::storage::runs
