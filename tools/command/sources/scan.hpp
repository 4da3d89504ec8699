#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

#include "command/sources/subject.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {

/// A selection that shows its progress.
class Scan {
 public:
  /// `subject` and `patterns` must outlive it.
  Scan(Subject& subject, const std::vector<Pattern>& patterns, SelectOptions options,
       bool show_progress);

  /// Null at the end. The node lasts until the next call.
  const Node* next() {
    node_ = steps_ == 0 ? nodes_.begin() : ++node_;
    if (++steps_ % steps_per_report == 0) report();
    return node_ != nodes_.end() ? &*node_ : nullptr;
  }
  /// The longest reference that all patterns for the current node's global begin with.
  [[nodiscard]] const Ref& stem();
  /// On a terminal, shows what has been written so far in place of the progress line.
  void show_now(Output& out) {
    if (!out.terminal()) return;
    progress_.erase();
    out.flush();
  }

 private:
  static constexpr std::uint64_t steps_per_report = 4096;
  void report();
  void count_nodes(const std::string& name_space, const std::stop_token& stop);

  Subject* subject_;
  const std::vector<Pattern>* patterns_;
  SelectOptions options_;
  Range<Node> nodes_;
  Range<Node>::iterator node_;
  Ref stem_;
  std::string stems_namespace_;
  bool show_progress_;
  bool counting_ = false;
  Progress progress_{"Read", Progress::Unit::nodes};
  std::uint64_t steps_ = 0;
  std::atomic<std::uint64_t> total_ = 0;
  std::jthread counter_;
};

/// Whether progress would stay clear of what is written to standard output meanwhile, which a
/// terminal shows at once and a pipe may.
[[nodiscard]] bool output_is_out_of_sight();

}  // namespace caret::cli
