#pragma once

#include "storage/runs/builder.hpp"

namespace caret::storage::runs {

/// Replaces a range of a table's runs. It takes the range's nodes in key order, splits them into
/// new runs and stores those.
class Packer {
 public:
  Packer(Store& entries, Table table) : entries_{entries}, table_{table}, builder_{table} {}

  void start(std::string_view low);
  void add(std::string_view key, std::size_t value_size, std::string_view payload) {
    if (builder_.add(key, value_size, payload)) return;
    split_before(key);
    static_cast<void>(builder_.add(key, value_size, payload));
  }
  /// Records that the range spans several old runs, whose entries must therefore be erased.
  void erase_replaced_runs() noexcept { several_old_runs_ = true; }
  /// Hints that later writes will probably append keys just after `key`. "" clears the hint.
  void expect_appends_after(std::string_view key) { append_point_ = key; }
  void finish(std::string_view high);

  [[nodiscard]] Builder& builder() noexcept { return builder_; }
  /// Whether the range has overflowed its first run.
  [[nodiscard]] bool has_split() const noexcept { return pending_.has_value(); }

 private:
  void split_before(std::string_view key);
  void rebalance(const Run& last);
  void store(const Run& run);

  Store& entries_;
  Table table_;
  Builder builder_;
  std::optional<Run> pending_;  // The last full run, held back in case of a rebalance().
  std::string pending_bytes_;
  std::string append_point_;
  bool several_old_runs_ = false;
};

}  // namespace caret::storage::runs
