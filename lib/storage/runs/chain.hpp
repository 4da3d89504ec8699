#pragma once

#include <memory>

#include "storage/core/damage.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Finds a table's runs and long values among its entries. It returns only what it has verified,
/// and otherwise throws Damage that names the sound nodes on either side.
class Chain {
 public:
  /// A value that `entries` has given must last until the table is written. `database` is a name
  /// for messages.
  Chain(Cursor& entries, Table table, std::string_view database)
      : entries_{entries}, table_{table}, database_{database} {}

  [[nodiscard]] Run covering(std::string_view key);
  /// These two need a run that is not at that end of the table.
  [[nodiscard]] Run after(const Run& run);
  [[nodiscard]] Run before(const Run& run);
  [[nodiscard]] std::string_view long_value(std::string_view key, const Packed& node);

 private:
  template <class Move, class Fits>
  Run fetch(std::string_view place, Move move, Fits fits);
  [[nodiscard]] std::optional<Run> run_here() const;
  [[nodiscard]] std::string sound_node_beside(std::string_view place, bool forward);
  [[noreturn]] void fail(std::string_view place, const std::string& cause);

  Cursor& entries_;
  Table table_;
  std::string_view database_;
  detail::KeyBuffer key_;
};

}  // namespace caret::storage::runs
