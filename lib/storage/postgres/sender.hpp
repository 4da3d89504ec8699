#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "storage/memory/patch.hpp"
#include "storage/postgres/visit.hpp"

namespace caret::storage::postgres {

/// Turns patches into statements: a pipeline for a few rows, and binary COPY for many.
class Sender final : private Store {
 public:
  explicit Sender(Visit& visit) : visit_{visit} {}

  /// Some statements may be left queued.
  void send(const Patch& patch, Table table);

 private:
  Cursor& cursor(Table table) override { return visit_.cursor(table); }
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  void copy_rows(Wire& wire, Table table);

  Visit& visit_;
  std::vector<std::pair<std::string_view, std::string_view>> rows_;  // They lie in the patch.
  bool replacing_ = false;  // A COPY has run into a key that was there already.
};

}  // namespace caret::storage::postgres
