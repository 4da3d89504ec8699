#pragma once

#include <memory>

#include "storage/core/damage.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Looks up a table's runs and long values in the underlying entries, and verifies them. If that
/// fails, it throws Damage, which names the nearest intact nodes on either side.
class RunReader {
 public:
  /// Values returned by `entries` must stay valid until the table is written. `database` is the
  /// name to use in error messages.
  RunReader(Cursor& entries, Table table, std::string_view database)
      : entries_{entries}, table_{table}, database_{database} {}

  [[nodiscard]] Run covering(std::string_view key);
  /// These return the adjacent run. `run` must not be the table's last or first run, respectively.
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
