// caret-bench: CaretDB beside its peers, in one run. docs/benchmarks.md gives the method.
#include <fmt/format.h>
#include <fmt/os.h>
#include <fnmatch.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include <CLI/CLI.hpp>
#include <thread>

#include "report.hpp"
#include "runner.hpp"

namespace caret::bench {
namespace {

struct Arguments {
  std::vector<std::string> workloads;
  std::int64_t nodes = 1'000'000;
  std::vector<std::string> files;
  std::vector<std::int64_t> scale;
  int repeats = 5;
  std::vector<std::string> peers{"format-1", "gtm", "journal", "lmdb", "sqlite", "copy"};
  std::string subtree;
  std::string postgres;
  std::string folder;
  std::string format = "table";
  std::string chart;
  bool list = false;
};

bool matches(const std::string& pattern, const Workload& workload) {
  return fnmatch(pattern.c_str(), std::string{workload.name}.c_str(), 0) == 0;
}

void declare(CLI::App& app, Arguments& arguments) {
  const CLI::AsNumberWithUnit units{std::map<std::string, int>{{"k", 1000}, {"m", 1'000'000}}};
  const CLI::Range sizes{1, 1'000'000'000};
  const auto known = [](const std::string& pattern) -> std::string {
    const auto match = [&](const Workload& workload) { return matches(pattern, workload); };
    if (pattern == "scale" || std::ranges::any_of(workloads(), match)) return {};
    return fmt::format("none is called {}; try --list", excerpt(pattern));
  };
  std::vector<std::string> peers = arguments.peers;
  peers.emplace_back("none");

  app.add_option("workloads", arguments.workloads, "Names, or patterns like 'set*'; default: all")
      ->check(known);
  app.add_flag("--list", arguments.list, "List the workloads");
  app.add_option("--nodes", arguments.nodes, "The size of the generated data; default: 1M")
      ->transform(units.description(""))
      ->check(sizes.description(""));
  app.add_option("--files", arguments.files,
                 "Exports, or folders of .zwr files, to use as real data")
      ->check(CLI::ExistingPath.description(""));
  app.add_option("--scale", arguments.scale, "Add the cost per node at sizes like 1M,10M,50M")
      ->delimiter(',')
      ->transform(units.description(""))
      ->check(sizes.description(""));
  app.add_option("--repeats", arguments.repeats, "Samples of each engine; default: 5")
      ->check(CLI::Range{1, 1000}.description(""));
  app.add_option("--peers", arguments.peers, "Compare only with these engines")
      ->delimiter(',')
      ->check(CLI::IsMember{peers});
  app.add_option("--subtree", arguments.subtree, "The reference that dump-subtree dumps");
  app.add_option("--postgres", arguments.postgres,
                 "A server on which the postgres-* workloads may create and drop tables")
      ->envname("CARET_POSTGRES_URL");
  app.add_option("--dir", arguments.folder,
                 "Where to put the databases, which need 150 bytes per node; default: $TMPDIR")
      ->check(CLI::ExistingDirectory.description(""));
  app.add_option("--format", arguments.format, "The output format; default: table")
      ->check(CLI::IsMember{{"table", "markdown", "json"}});
  app.add_option("--chart", arguments.chart, "Also draw the ratios to GT.M in this SVG file");
  app.footer(
      "Examples:\n"
      "  caret-bench get 'set*' --peers gtm --repeats 3\n"
      "  caret-bench load dump --files exports/\n"
      "  caret-bench scale --scale 1M,10M    (the table of sizes alone)");
}

std::vector<fs::path> exports_in(const std::vector<std::string>& places) {
  std::vector<fs::path> files;
  for (const fs::path place : places) {
    if (!fs::is_directory(place)) {
      files.push_back(place);
      continue;
    }
    const auto before = std::ssize(files);
    for (const fs::path& file : fs::recursive_directory_iterator{place}) {
      if (file.extension() == ".zwr") files.push_back(file);
    }
    if (std::ssize(files) == before) throw std::runtime_error{"no .zwr file in " + place.string()};
    std::sort(files.begin() + before, files.end());
  }
  return files;
}

std::vector<const Workload*> chosen_workloads(const Arguments& arguments) {
  std::vector<const Workload*> chosen;
  for (const Workload& workload : workloads()) {
    const bool runnable = workload.input != Input::files || !arguments.files.empty();
    const bool named = std::ranges::count(arguments.workloads, workload.name) > 0;
    if (named && !runnable)
      throw std::runtime_error{fmt::format("{} needs --files", workload.name)};
    const auto match = [&](const std::string& pattern) { return matches(pattern, workload); };
    if (runnable &&
        (arguments.workloads.empty() || std::ranges::any_of(arguments.workloads, match))) {
      chosen.push_back(&workload);
    }
  }
  if (chosen.empty() && arguments.scale.empty()) {
    throw std::runtime_error{"nothing to run without --files or --scale"};
  }
  return chosen;
}

Setup set_up(const Arguments& arguments) {
  Setup setup;
  setup.folder = arguments.folder.empty() ? fs::temp_directory_path() : fs::path{arguments.folder};
  if (!arguments.subtree.empty()) setup.subtree = Ref::parse(arguments.subtree);
  setup.drivers[Engine::format_1] = caret_driver(1);
  setup.drivers[Engine::gtm] = gtm_driver(false);
  setup.drivers[Engine::journal] = gtm_driver(true);
  setup.drivers[Engine::lmdb] = lmdb_driver();
  setup.drivers[Engine::sqlite] = sqlite_driver();
  setup.drivers[Engine::copy] = copy_driver(arguments.postgres);
  std::erase_if(setup.drivers, [&](const auto& entry) {
    return std::ranges::count(arguments.peers, names_of(entry.first).option) == 0;
  });
  setup.drivers[Engine::caret] = caret_driver(2);
  setup.drivers[Engine::history] = caret_driver(2, true);
  setup.drivers[Engine::caret_server] = caret_server_driver(arguments.postgres);
  return setup;
}

std::string processor() {
  for (const std::string& line : read_lines("/proc/cpuinfo")) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "unknown processor";
}

auto settings_of(const Arguments& arguments, const Setup& setup, std::size_t files) {
  std::vector<std::string> versions;
  for (const auto& [engine, driver] : setup.drivers) {
    if (engine == Engine::history || engine == Engine::format_1 || engine == Engine::journal ||
        engine == Engine::caret_server)
      continue;
    versions.push_back(
        fmt::format("{} {}", names_of(engine).title, driver ? driver->version() : "missing"));
  }
  decltype(Results::settings) settings{
      {"Machine", fmt::format("{}, {} cores", processor(), std::thread::hardware_concurrency())},
      {"Engines", fmt::format("{}", fmt::join(versions, ", "))},
      {"Data", fmt::format("{} generated nodes, {} files",
                           fmt::group_digits(Grid::of(arguments.nodes).nodes()), files)},
      {"Repeats", std::to_string(arguments.repeats)}};
#ifndef __OPTIMIZE__
  settings.emplace_back("Build", "not optimised, so the times mean nothing");
#endif
  struct statfs disk {};
  if (statfs(setup.folder.c_str(), &disk) == 0 && disk.f_type == TMPFS_MAGIC) {
    settings.emplace_back("Disk", "tmpfs, where a sync costs nothing; choose another with --dir");
  }
  return settings;
}

// Shows progress, and any failure at once.
Outcome announced(const Workload& workload, const std::function<Outcome()>& measure) {
  const bool terminal = isatty(STDERR_FILENO) != 0;
  if (terminal) fmt::print(stderr, "{}...", workload.name);
  Outcome outcome = measure();
  if (terminal) fmt::print(stderr, "\r\x1b[K");
  if (!outcome.failure.empty()) {
    fmt::print(stderr, "caret-bench: {}: {}\n", workload.name, outcome.failure);
  }
  return outcome;
}

Results measure_all(const Arguments& arguments) {
  const std::vector<const Workload*> chosen = chosen_workloads(arguments);
  const std::vector<fs::path> files = exports_in(arguments.files);
  const Setup setup = set_up(arguments);
  Results results{settings_of(arguments, setup, files.size()), {}, {}};
  {
    Runner on_generated{setup, arguments.nodes};
    Runner on_files{setup, arguments.nodes, files};
    for (const Workload* workload : chosen) {
      Runner& runner = workload->input == Input::generated ? on_generated : on_files;
      results.outcomes.push_back(
          announced(*workload, [&] { return runner.measure(*workload, arguments.repeats); }));
    }
  }
  for (const std::int64_t nodes : arguments.scale) {
    Runner runner{setup, nodes};
    for (const Workload& workload : scale_workloads()) {
      results.scale.push_back(announced(workload, [&] {
        return writes(workload.ours.task)
                   ? runner.measure_filling(workload)
                   : runner.measure(workload, std::min(arguments.repeats, 3));
      }));
    }
  }
  return results;
}

int benchmark(const Arguments& arguments) {
  if (arguments.list) {
    for (const Workload& each : workloads()) fmt::print("{:<26}{}\n", each.name, each.title);
    return 0;
  }
  catch_interrupts();
  const Results results = measure_all(arguments);
  const std::string& format = arguments.format;
  fmt::print("{}", format == "json" ? to_json(results) : to_tables(results, format == "markdown"));
  if (std::fflush(stdout) != 0) throw std::system_error{errno, std::generic_category(), "output"};
  if (!arguments.chart.empty()) {
    const std::string svg = to_svg(results);
    fmt::ostream file = fmt::output_file(arguments.chart);
    file.print("{}", svg);
    file.close();
  }
  const auto good = [](const Outcome& outcome) { return outcome.failure.empty(); };
  return std::ranges::all_of(results.outcomes, good) && std::ranges::all_of(results.scale, good)
             ? 0
             : 1;
}

}  // namespace
}  // namespace caret::bench

int main(int argc, char** argv) {
  caret::bench::Arguments arguments;
  CLI::App app{"Measures CaretDB beside GT.M, LMDB, SQLite and PostgreSQL.", "caret-bench"};
  caret::bench::declare(app, arguments);
  try {
    app.parse(argc, argv);
    return caret::bench::benchmark(arguments);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "caret-bench: {}\n", error.what());
    return 1;
  } catch (const caret::bench::Interrupted&) {
    return 130;
  }
}
