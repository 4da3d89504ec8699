#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

#include "common/progress.hpp"
#include "look/subject.hpp"
#include "select/selection.hpp"

namespace caret::cli {

/// A Selection that shows its progress.
class Scan {
 public:
  /// `subject` and `patterns` must outlive it.
  Scan(Subject& subject, const std::vector<Pattern>& patterns, Direction direction,
       bool show_progress);

  const Node* next() {
    if (++steps_ % 4096 == 0 && show_progress_) report();
    return selection_.next();
  }
  [[nodiscard]] const Selection& selection() const { return selection_; }
  /// On a terminal, shows what has been written so far in place of the progress line.
  void show_now(Output& out) {
    if (!out.terminal()) return;
    progress_.wipe();
    out.flush();
  }

 private:
  void report();

  Subject* subject_;
  const std::vector<Pattern>* patterns_;
  Selection selection_;
  bool show_progress_;
  Progress progress_{"Read", Progress::Unit::nodes};
  std::uint64_t steps_ = 0;
  std::atomic<std::uint64_t> total_ = 0;
  std::jthread counter_;
};

/// Whether progress would stay clear of what is written to standard output meanwhile, which a
/// terminal shows at once and a pipe may.
[[nodiscard]] bool output_is_out_of_sight();

}  // namespace caret::cli
