#include "sample.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <chrono>
#include <limits>
#include <list>
#include <sstream>

namespace caret::bench {
namespace {

// Reads the numbers that a child printed.
void parse_numbers(const std::string& output, auto&... numbers) {
  std::istringstream in{output};
  if (!(in >> ... >> numbers)) throw std::runtime_error{"unexpected output: " + output};
}

// What the files named data.* take on the disk; some are sparse.
std::uint64_t disk_bytes(const fs::path& folder) {
  std::uint64_t bytes = 0;
  for (const fs::path& file : fs::directory_iterator{folder}) {
    struct stat status {};
    if (file.stem() == "data" && stat(file.c_str(), &status) == 0) {
      bytes += static_cast<std::uint64_t>(status.st_blocks) * 512;
    }
  }
  return bytes;
}

// From the first worker's start to the last one's end. None starts until all are ready.
Sample time_workers(const Driver& driver, Job job, int processes) {
  std::list<Process> workers;
  for (; job.worker < processes; ++job.worker) {
    workers.emplace_back([&] { driver.work(job); }).expect("ready\n");
  }
  for (const Process& worker : workers) worker.send("\n");

  Sample sample;
  auto first = std::numeric_limits<std::int64_t>::max();
  std::int64_t last = 0;
  for (Process& worker : workers) {
    std::int64_t begin = 0;
    std::int64_t end = 0;
    Tally tally;
    const std::string output = worker.finish();
    parse_numbers(output, begin, end, tally.count, tally.checksum);
    if (job.measures_latency) {
      Latency own;
      parse_numbers(output, begin, end, tally.count, tally.checksum, own.percentile_99,
                    own.longest);
      const Latency other = sample.latency.value_or(own);
      sample.latency = {std::max(own.percentile_99, other.percentile_99),
                        std::max(own.longest, other.longest)};
    }
    first = std::min(first, begin);
    last = std::max(last, end);
    sample.tally = {sample.tally.count + tally.count, sample.tally.checksum + tally.checksum};
    sample.memory.raise_to(worker.memory());
  }
  sample.nanoseconds = 1000 * static_cast<double>(std::max<std::int64_t>(last - first, 1));
  sample.operations = sample.tally.count;
  return sample;
}

Sample time_command(const Command& command, const Job& job) {
  const bool brief = job.task == Task::dump_subtree || job.task == Task::start;
  const int runs = brief ? 20 : 1;
  const fs::path dump = job.store.folder / dump_file;
  Sample sample;
  for (int count = 0; count < runs; ++count) {
    fs::remove(dump);
    const auto begin = std::chrono::steady_clock::now();
    Process process{[&] { become(command); }};
    process.finish();
    const auto elapsed = std::chrono::steady_clock::now() - begin;
    sample.nanoseconds += std::chrono::duration<double, std::nano>{elapsed}.count();
    sample.memory.raise_to(process.memory());
  }
  sample.tally = job.task == Task::table
                     ? Digest::of_table(dump)
                     : Digest::of_file(job.task == Task::load ? job.input : dump);
  sample.operations = brief ? runs : sample.tally.count;
  fs::remove(dump);  // Or writing it back would slow the next engine's syncs.
  return sample;
}

}  // namespace

Sample take_sample(const Driver& driver, const Job& job, int processes) {
  const std::optional<Command> command = driver.command(job);
  Sample sample = command ? time_command(*command, job) : time_workers(driver, job, processes);
  sample.nanoseconds /= static_cast<double>(std::max<std::int64_t>(sample.operations, 1));
  sample.file_bytes = disk_bytes(job.store.folder);
  return sample;
}

Tally digest(const Driver& driver, const Job& job) {
  const std::string output = in_child([&] {
    const Tally tally = driver.digest(job);
    fmt::print("{} {}", tally.count, tally.checksum);
  });
  Tally tally;
  parse_numbers(output, tally.count, tally.checksum);
  return tally;
}

}  // namespace caret::bench
