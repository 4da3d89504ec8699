#include "runner.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <system_error>

#include "sample.hpp"

namespace caret::bench {
namespace {

fs::path make_scratch(const fs::path& parent) {
  std::string pattern = fs::absolute(parent) / "caretbenchXXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error{errno, std::generic_category(), parent};
  }
  return pattern;
}

bool needs_one_core(const Side& side) {
  using enum Task;
  constexpr std::array tasks{
      descend,       children,   order,          query,          walk,          get,       set,
      set_random,    lock,       qsubscript,     qlength,        name,          backward,  get_kib,
      get_mib,       get_alone,  get_crowded,    alternate,      m_pieces,      m_descend, m_index,
      sql_aggregate, sql_lookup, sql_join_small, sql_join_large, sql_join_back, m_call};
  return side.processes == 1 && side.engine != Engine::caret_server &&
         std::ranges::count(tasks, side.task) > 0;
}

/// Keeps this process and its children on the core that it is on. A virtual machine's cores can
/// differ twofold in speed, which must not pass for a difference between engines.
class SameCore {
 public:
  SameCore() {
    sched_getaffinity(0, sizeof all_, &all_);
    cpu_set_t one{};
    CPU_SET(static_cast<std::size_t>(sched_getcpu()), &one);
    sched_setaffinity(0, sizeof one, &one);
  }
  SameCore(const SameCore&) = delete;
  SameCore& operator=(const SameCore&) = delete;
  ~SameCore() { sched_setaffinity(0, sizeof all_, &all_); }

 private:
  cpu_set_t all_{};
};

}  // namespace

class Runner::OwnedStore {
 public:
  OwnedStore(const Driver& driver, const Job& job) : driver_{driver}, store_{job.store} {
    fs::create_directory(store_.folder);
    in_child([&] { driver.create(job); });
  }
  OwnedStore(const OwnedStore&) = delete;
  OwnedStore& operator=(const OwnedStore&) = delete;

  ~OwnedStore() {
    try {
      in_child([&] { driver_.drop(store_); });
      fs::remove_all(store_.folder);
    } catch (const std::exception& error) {
      fmt::print(stderr, "caret-bench: could not remove {}: {}\n", store_.name, error.what());
    } catch (const Interrupted&) {
      fmt::print(stderr, "caret-bench: interrupted while removing {}\n", store_.name);
    }
  }

  [[nodiscard]] const Store& get() const { return store_; }

 private:
  const Driver& driver_;
  Store store_;
};

Runner::Runner(const Setup& setup, std::int64_t nodes, std::vector<fs::path> files)
    : setup_{setup}, data_{Grid::of(nodes), std::move(files), make_scratch(setup.folder)} {}

Runner::~Runner() {
  filled_.clear();
  std::error_code ignored;
  fs::remove_all(data_.folder, ignored);
}

Outcome Runner::measure(const Workload& workload, int repeats) {
  return collect(workload, repeats, [&](const Side& side) { return sample(side); });
}

Outcome Runner::measure_filling(const Workload& workload) {
  return collect(workload, 1, [&](const Side& side) { return filled(side.engine, 1).sample; });
}

Outcome Runner::collect(const Workload& workload, int repeats,
                        const std::function<Sample(const Side&)>& take) {
  Outcome empty{&workload, data_.grid.nodes(), {{workload.ours}}};
  for (const Peer& peer : workload.peers) {
    if (setup_.drivers.contains(peer.side.engine)) empty.peers.push_back({peer});
  }
  if (!setup_.drivers.at(workload.ours.engine)) return empty;

  Outcome outcome = empty;
  std::vector<Series*> turns{&outcome.ours};
  for (Series& peer : outcome.peers) {
    if (setup_.drivers.at(peer.who.side.engine)) turns.push_back(&peer);
  }
  std::string culprit;
  try {
    for (int repeat = 0; repeat < repeats; ++repeat) {
      std::optional<SameCore> core;
      if (std::ranges::all_of(turns,
                              [](const Series* one) { return needs_one_core(one->who.side); }))
        core.emplace();
      for (Series* series : turns) {
        culprit = fmt::format("{}: ", series->who.label());
        series->samples.push_back(take(series->who.side));
      }
      std::rotate(turns.begin(), turns.begin() + 1, turns.end());
    }
    culprit.clear();
    outcome.verify();
    return outcome;
  } catch (const std::exception& error) {
    empty.failure = culprit + error.what();
    return empty;
  }
}

Sample Runner::sample(const Side& side) {
  const Driver& driver = *setup_.drivers.at(side.engine);
  if (reads(side.task)) {
    const Store& store = filled(side.engine, side.copies).store->get();
    return take_sample(driver, job_for(side, store), side.processes);
  }
  Filled done = run_on_new_store(side);
  if (writes(side.task)) done.sample.tally = digest(driver, {side.task, data_, done.store->get()});
  if (is_application(side.task) && side.processes > 1) {
    done.store.reset();
    done.sample.latency = run_on_new_store(side, true).sample.latency;
  }
  return done.sample;
}

const Runner::Filled& Runner::filled(Engine engine, int copies) {
  const std::pair key{engine, copies};
  if (!filled_.contains(key)) {
    const bool server = engine == Engine::caret_server || engine == Engine::copy;
    const Task task = data_.generated() && copies == 1 && !server ? Task::set : Task::load;
    filled_.emplace(key, run_on_new_store({engine, task, 1, 1, copies}));
  }
  return filled_.at(key);
}

Runner::Filled Runner::run_on_new_store(const Side& side, bool measures_latency) {
  const Driver& driver = *setup_.drivers.at(side.engine);
  const std::string name = fmt::format("{}n{}", data_.folder.filename().string(), ++stores_);
  Job job = job_for(side, {data_.folder / name, name});
  job.measures_latency = measures_latency;
  auto store = std::make_unique<OwnedStore>(driver, job);
  const Sample taken = take_sample(driver, job, side.processes);
  return {std::move(store), taken};
}

Job Runner::job_for(const Side& side, const Store& store) {
  Job job{side.task, data_, store, 0, side.threads, side.copies};
  if (side.task == Task::load && setup_.drivers.at(side.engine)->needs_source()) {
    job.source = caret_file(filled(Engine::caret, side.copies).store->get());
  } else if (side.task == Task::load) {
    job.input = data_.zwr(side.copies);
  } else if (side.task == Task::dump_subtree) {
    job.subtree = setup_.subtree ? *setup_.subtree : data_.subtree();
  } else if (!data_.generated() && (side.task == Task::get || side.task == Task::set_random)) {
    job.input = data_.sample();
  }
  return job;
}

}  // namespace caret::bench
