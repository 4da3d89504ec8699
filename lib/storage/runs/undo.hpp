#pragma once

#include <map>
#include <string>
#include <vector>

#include "storage/runs/transaction.hpp"

namespace caret::storage::runs {

/// Passes writes on, and can take back those since a savepoint. It keeps a copy only of an entry
/// that the transaction itself had written; any other can be had from the last commit.
class Undo final : public Store {
 public:
  explicit Undo(Backing& backing) : backing_{backing} {}

  void save() { savepoints_.emplace_back(); }
  /// Both end the innermost savepoint.
  void keep();
  void restore();

  Cursor& cursor(Table table) override { return backing_.cursor(table); }
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;

 private:
  struct Old {
    enum class State : std::uint8_t { absent, committed, copied } state = State::absent;
    std::string copy{};
  };
  void remember(Table table, std::string_view key);

  Backing& backing_;
  std::vector<std::map<std::pair<Table, std::string>, Old>> savepoints_;
};

}  // namespace caret::storage::runs
