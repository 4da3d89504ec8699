#pragma once

#include "storage/runs/builder.hpp"

namespace caret::storage::runs {

/// Replaces a stretch of a table's runs, filling one new run after another.
class Packer {
 public:
  Packer(Store& entries, Table table) : entries_{entries}, table_{table}, builder_{table} {}

  void start(std::string_view low);
  void add(std::string_view key, std::size_t value_size, std::string_view payload) {
    if (builder_.add(key, value_size, payload)) return;
    split_before(key);
    static_cast<void>(builder_.add(key, value_size, payload));
  }
  /// Says that more than one old run lies in the stretch, so that entries have to be erased.
  void note_several_old_runs() noexcept { several_old_runs_ = true; }
  /// Says that keys seem to be coming in order just after this one, or, if it is "", nowhere.
  void expect_appends_after(std::string_view key) { append_point_ = key; }
  void finish(std::string_view high);

  [[nodiscard]] Builder& builder() noexcept { return builder_; }
  /// Whether the stretch has filled a run.
  [[nodiscard]] bool has_split() const noexcept { return pending_.has_value(); }

 private:
  void split_before(std::string_view key);
  void rebalance(const Run& last);
  void store(const Run& run);

  Store& entries_;
  Table table_;
  Builder builder_;
  std::optional<Run> pending_;  // The last full run, which may yet give up nodes to the next.
  std::string pending_bytes_;
  std::string append_point_;
  bool several_old_runs_ = false;
};

}  // namespace caret::storage::runs
