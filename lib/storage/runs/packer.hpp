#pragma once

#include "storage/runs/builder.hpp"

namespace caret::storage::runs {

/// Replaces a stretch of a table's runs, filling one new run after another.
class Packer {
 public:
  Packer(Store& entries, Table table) : entries_{entries}, table_{table}, builder_{table} {}

  void start(std::string_view low);
  void add(std::string_view key, std::size_t value_size, std::string_view stored) {
    if (builder_.add(key, value_size, stored)) return;
    cut_before(key);
    static_cast<void>(builder_.add(key, value_size, stored));
  }
  /// Says that more than one old run lies in the stretch, so that entries have to be erased.
  void widen() noexcept { wide_ = true; }
  /// Says that keys seem to be coming in order just after this one, or, if it is "", nowhere.
  void expect_growth_after(std::string_view key) { growing_after_ = key; }
  void finish(std::string_view high);

  [[nodiscard]] Builder& builder() noexcept { return builder_; }
  /// Whether the stretch has filled a run.
  [[nodiscard]] bool has_cut() const noexcept { return held_.has_value(); }

 private:
  void cut_before(std::string_view key);
  void share_out(const Run& last);
  void store(const Run& run);

  Store& entries_;
  Table table_;
  Builder builder_;
  std::optional<Run> held_;  // The last full run, which may yet give up nodes to the next.
  std::string held_bytes_;
  std::string growing_after_;
  bool wide_ = false;
};

}  // namespace caret::storage::runs
