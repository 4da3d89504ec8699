// The tasks for which CaretDB and GT.M run the same source, scripts.m.
#pragma once

#include <fmt/os.h>

#include "driver.hpp"
#include "tasks_m.hpp"

namespace caret::bench {

inline void write_scripts(const Job& job) {
  if (const fs::path file = job.store.folder / "scripts.m"; !fs::exists(file))
    fmt::output_file(file.string()).print("{}", scripts_m);
}

/// Times calls of add^scripts from C++. `add` calls it with two numbers, and returns the result.
template <class Add>
void time_calls(const Job& job, Add add) {
  add(0, 0);  // Compiles the routine.
  timed([&] {
    Tally tally;
    for (const std::int64_t count = job.count(); tally.count < count; ++tally.count)
      tally.checksum += static_cast<std::uint64_t>(add(tally.count % 1000, 7));
    return tally;
  });
}

/// If the job is one of them, puts scripts.m in its store's folder and gives the line that runs it.
inline std::optional<std::string> script_for(const Job& job) {
  static const std::map<Task, const char*> labels{{Task::m_pieces, "pieces"},
                                                  {Task::m_descend, "descend"},
                                                  {Task::m_index, "atomic"},
                                                  {Task::m_index_lone, "lone"},
                                                  {Task::locks, "locks"},
                                                  {Task::hot_lock, "locks"},
                                                  {Task::locks_durable, "locks"},
                                                  {Task::transactions, "batch"},
                                                  {Task::transactions_durable, "synced"}};
  if (!labels.contains(job.task)) return std::nullopt;
  write_scripts(job);
  if (is_application(job.task)) {
    return fmt::format(R"(do application^scripts("{}",{},{},{},{:d}))", labels.at(job.task),
                       job.count(), job.accounts(), job.worker, job.measures_latency);
  }
  return fmt::format("do {}^scripts({},{})", labels.at(job.task), job.data.grid.rows,
                     job.data.grid.columns);
}

}  // namespace caret::bench
