#pragma once

#include "results.hpp"

namespace caret::bench {

struct Setup {
  std::map<Engine, std::unique_ptr<Driver>> drivers;  ///< Null if missing; absent if unwanted.
  fs::path folder;                                    ///< Gets a scratch folder.
  std::optional<Ref> subtree;                         ///< For dump-subtree.
};

/// Runs workloads on one dataset, in a scratch folder that goes when it does.
class Runner {
 public:
  Runner(const Setup& setup, std::int64_t nodes, std::vector<fs::path> files = {});
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;
  ~Runner();

  /// The engines take turns, and another goes first in each repeat.
  Outcome measure(const Workload& workload, int repeats);
  /// The one sample of filling each engine's database for reading. The reads check it.
  Outcome measure_filling(const Workload& workload);

 private:
  class OwnedStore;
  struct Filled {
    std::unique_ptr<OwnedStore> store;
    Sample sample;
  };

  Outcome collect(const Workload& workload, int repeats,
                  const std::function<Sample(const Side&)>& take);
  Sample sample(const Side& side);
  const Filled& filled(Engine engine, int copies);
  Filled run_on_new_store(const Side& side, bool measures_latency = false);
  Job job_for(const Side& side, const Store& store);

  const Setup& setup_;
  Dataset data_;
  std::map<std::pair<Engine, int>, Filled> filled_;
  int stores_ = 0;
};

}  // namespace caret::bench
