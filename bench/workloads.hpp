// The rows of the benchmark: who does what, beside whom, and with which target.
#pragma once

#include <array>
#include <compare>

#include "driver.hpp"

namespace caret::bench {

enum class Engine { caret, history, format_1, gtm, journal, lmdb, sqlite, caret_server, copy };

struct EngineNames {
  Engine engine;
  std::string_view option;
  std::string_view title;
};

inline constexpr std::array<EngineNames, 9> engines{{
    {Engine::caret, "caret", "CaretDB"},
    {Engine::history, "history", "CaretDB, history"},
    {Engine::format_1, "format-1", "Format 1"},
    {Engine::gtm, "gtm", "GT.M"},
    {Engine::journal, "journal", "GT.M, journal"},
    {Engine::lmdb, "lmdb", "LMDB"},
    {Engine::sqlite, "sqlite", "SQLite"},
    {Engine::caret_server, "caret-server", "CaretDB on PostgreSQL"},
    {Engine::copy, "copy", "PostgreSQL COPY"},
}};

constexpr const EngineNames& names_of(Engine engine) {
  return engines.at(static_cast<std::size_t>(engine));
}

struct Side {
  Engine engine;
  Task task;
  int processes = 1;
  int threads = 1;
  int copies = 1;  ///< Of the data.
};

struct Target {
  enum class Kind {
    none,
    at_least,  ///< CaretDB is `factor` times as fast.
    within,    ///< CaretDB takes at most `factor` times as long.
  };
  Kind kind = Kind::none;
  double factor = 0;
};

struct Peer {
  Side side;
  Target target{};
  std::string_view title{};  ///< If the engine's own says too little.
  double most_space = 0;     ///< A target for CaretDB's file, as a multiple of this one's.

  [[nodiscard]] std::string_view label() const {
    return title.empty() ? names_of(side.engine).title : title;
  }
};

enum class Input {
  generated,
  files,   ///< Run only if files are given.
  either,  ///< Files if they are given.
};

struct Workload {
  std::string_view name;
  std::string_view title;
  Input input;
  Side ours;
  std::vector<Peer> peers;
};

const std::vector<Workload>& workloads();
/// Run at each size of --scale. The first is the filling of the databases that the others read.
const std::vector<Workload>& scale_workloads();

}  // namespace caret::bench
