#pragma once

#include <atomic>
#include <caret/inspect.hpp>
#include <cstdint>
#include <thread>
#include <vector>

#include "command/sources/input_database.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {

/// The progress line of a verb that reads the nodes that some patterns select.
class ScanProgress {
 public:
  /// `subject` must outlive it. Nothing is shown unless it is `enabled`.
  ScanProgress(InputDatabase& input, std::vector<Pattern> patterns, bool exact, bool enabled)
      : input_{&input}, patterns_{std::move(patterns)}, exact_{exact}, enabled_{enabled} {}

  /// Call it for every few thousand nodes.
  void update(std::uint64_t nodes);
  [[nodiscard]] ScanCallback callback() {
    return [this](std::uint64_t nodes) { update(nodes); };
  }
  /// On a terminal, shows what has been written so far in place of the progress line.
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

/// Whether standard output is neither a terminal nor a pipe, which may lead to one. A progress line
/// then cannot get mixed up with it.
[[nodiscard]] bool stdout_is_file();

}  // namespace caret::cli
