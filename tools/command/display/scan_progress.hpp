#pragma once

#include <atomic>
#include <caret/inspect.hpp>
#include <cstdint>
#include <thread>
#include <vector>

#include "command/sources/input_database.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {

/// Shows a progress line while a verb reads the nodes that `patterns` select.
class ScanProgress {
 public:
  /// `input` must outlive this object. Nothing is shown unless `enabled` is true.
  ScanProgress(InputDatabase& input, std::vector<Pattern> patterns, bool exact, bool enabled)
      : input_{&input}, patterns_{std::move(patterns)}, exact_{exact}, enabled_{enabled} {}

  /// Reports the number of nodes read so far. Call it once every few thousand nodes.
  void update(std::uint64_t nodes);
  [[nodiscard]] ScanCallback callback() {
    return [this](std::uint64_t nodes) { update(nodes); };
  }
  /// If `out` is a terminal, erases the progress line and flushes `out`.
  void flush_to_terminal(Output& out) {
    if (!out.terminal()) return;
    progress_.erase();
    out.flush();
  }

 private:
  void count_nodes(const ContextOptions& options, const std::stop_token& stop);

  InputDatabase* input_;
  std::vector<Pattern> patterns_;
  bool exact_;
  bool enabled_;
  bool counter_started_ = false;
  Progress progress_{"Read", Progress::Unit::nodes};
  std::atomic<std::uint64_t> total_ = 0;
  std::jthread counter_;
};

/// Whether standard output is a file or device other than a terminal, so that a progress line
/// cannot be interleaved with it. A pipe or socket does not count, because it may lead to a
/// terminal.
[[nodiscard]] bool stdout_is_file();

}  // namespace caret::cli
