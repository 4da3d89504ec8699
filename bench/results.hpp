// What was measured, and whether it can be believed.
#pragma once

#include "workloads.hpp"

namespace caret::bench {

/// In microseconds, of the slower worker.
struct Latency {
  std::int64_t percentile_99 = 0;
  std::int64_t longest = 0;
};

struct Sample {
  double nanoseconds = 0;  ///< For each operation.
  std::int64_t operations = 0;
  Tally tally;
  Memory memory;
  std::uint64_t file_bytes = 0;
  std::optional<Latency> latency;
};

struct Spread {
  double median;
  double low;
  double high;

  /// `values` is not empty.
  [[nodiscard]] static Spread of(std::vector<double> values);
};

/// One side's samples. There are none if its engine is missing.
struct Series {
  Peer who;
  std::vector<Sample> samples{};

  [[nodiscard]] bool missing() const { return samples.empty(); }
  [[nodiscard]] Spread nanoseconds() const;
  [[nodiscard]] Memory memory() const;
  /// The medians, if it was measured.
  [[nodiscard]] std::optional<Latency> latency() const;
};

struct Outcome {
  const Workload* workload;
  std::int64_t nodes;  ///< Of the generated data.
  Series ours;
  std::vector<Series> peers{};
  std::string failure{};  ///< Why there are no samples, if something went wrong.

  [[nodiscard]] std::vector<const Series*> sides() const;
  /// How many times as fast as `peer` CaretDB is, repeat by repeat.
  [[nodiscard]] Spread speed(const Series& peer) const;
  /// Nothing if there is no target, or no measurement.
  [[nodiscard]] std::optional<bool> met(const Series& peer) const;
  /// Throws unless all samples of all sides did the same work.
  void verify() const;
};

struct Results {
  std::vector<std::pair<std::string, std::string>> settings;
  std::vector<Outcome> outcomes;
  std::vector<Outcome> scale;
};

}  // namespace caret::bench
