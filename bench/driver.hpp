// What the runner asks of an engine.
#pragma once

#include <future>
#include <memory>

#include "data.hpp"
#include "process.hpp"

namespace caret::bench {

enum class Task {
  // On the filled database.
  descend,
  children,
  order,
  query,
  walk,
  get,
  backward,
  nested,
  get_in_order,
  cold_descend,
  cold_get,
  m_pieces,
  m_descend,
  dump,
  dump_subtree,
  table,
  start,  ///< Starts the engine's command and does nothing.
  // On a new database, whose nodes do not matter.
  lock,
  qsubscript,
  qlength,
  name,
  m_call,
  get_kib,
  get_mib,
  get_alone,
  get_crowded,
  page_among_few,
  page_among_many,
  as_of,
  as_of_10x,
  catch_up,
  catch_up_10x,
  sql_aggregate,
  sql_lookup,
  sql_join_small,
  sql_join_large,
  sql_join_back,
  sql_arrow,
  sql_start,
  sql_start_3000,
  // On a new database, whose nodes are then checked.
  set,
  set_random,
  set_durable,
  set_deferred,
  increment,
  sequence,
  records,
  load,
  set_kib,
  set_mib,
  churn,
  numbered,
  accounts,
  followed,
  locks,
  hot_lock,
  transactions,
  locks_durable,
  transactions_durable,
  // The same, but it is filled first.
  update_1,
  update_100,
  update_10k,
  alternate,
  m_index,
  m_index_lone,
  kill,
  undo,
};

constexpr bool reads(Task task) { return task <= Task::start; }
constexpr bool writes(Task task) { return task >= Task::set; }
constexpr bool is_application(Task task) {
  return task >= Task::locks && task <= Task::transactions_durable;
}
constexpr bool defers_commits(Task task) {
  return task >= Task::locks && task <= Task::transactions;
}
constexpr std::int64_t updates_per_commit(Task task) {
  if (task == Task::update_1) return 1;
  return task == Task::update_100 ? 100 : 10'000;
}
/// M sees no keys, so it checks these by their count alone.
constexpr bool steps(Task task) { return task >= Task::children && task <= Task::query; }

/// A database of some engine.
struct Store {
  fs::path folder;
  std::string name;  ///< Letters and digits, unique even on a server.
};

/// One sample's work.
struct Job {
  Task task;
  const Dataset& data;
  Store store;
  int worker = 0;  ///< Which of the processes that run together this is.
  int threads = 1;
  int copies = 1;     ///< Of the data.
  fs::path input{};   ///< For load, the ZWR file; on files, the sample of references.
  fs::path source{};  ///< For load, CaretDB's file of the same nodes, if the driver needs it.
  Ref subtree{};
  bool measures_latency = false;  ///< Of each operation, which slows them down.

  /// How many operations to make, where the data does not decide that.
  [[nodiscard]] std::int64_t count() const;
  /// How many accounts an application task has.
  [[nodiscard]] int accounts() const { return task == Task::hot_lock ? 1 : 10'000; }
  /// For the k-th transaction of this worker, which has ten accounts of its own.
  [[nodiscard]] std::int64_t account(std::int64_t k) const { return k % 10 * 4 + worker; }
};

/// The file in the store's folder that a dump writes.
inline constexpr const char* dump_file = "dump.zwr";
/// How many starting numbers of the 3n+1 sequence a worker claims at a time.
inline constexpr int sequence_block = 1000;

class Driver {
 public:
  virtual ~Driver() = default;

  [[nodiscard]] virtual std::string version() const = 0;
  /// Whether it loads keys that CaretDB has encoded, having no reader of ZWR.
  [[nodiscard]] virtual bool needs_source() const { return false; }
  /// The program that does the job, if one does. It is timed from start to exit.
  [[nodiscard]] virtual std::optional<Command> command(const Job& /*job*/) const { return {}; }

  // Each of these is called in a process of its own.

  virtual void create(const Job& job) const = 0;
  /// Gets ready, then calls timed() once.
  virtual void work(const Job& job) const = 0;
  /// The Digest of all that is stored.
  [[nodiscard]] virtual Tally digest(const Job& job) const = 0;
  /// Removes what lies outside the store's folder.
  virtual void drop(const Store& /*store*/) const {}
};

// Each gives null if its engine is missing.
std::unique_ptr<Driver> caret_driver(int format, bool history = false);
std::unique_ptr<Driver> gtm_driver(bool journal);
std::unique_ptr<Driver> lmdb_driver();
std::unique_ptr<Driver> sqlite_driver();
std::unique_ptr<Driver> caret_server_driver(const std::string& url);
std::unique_ptr<Driver> copy_driver(const std::string& url);

/// CaretDB's file in a store.
inline fs::path caret_file(const Store& store) { return store.folder / "data.caret"; }

/// A worker's side of a sample, which tasks.m also speaks: prints "ready", waits for a line, runs
/// `work`, and prints when it began and ended, in microseconds since 1970, and its tally. If
/// `work` has filled `microseconds` with the time of each operation, it then prints their Latency.
void timed(const std::function<Tally()>& work, std::vector<std::int64_t>* microseconds = nullptr);

/// Calls body(0) to body(threads - 1) side by side.
template <class Body>
void in_threads(int threads, const Body& body) {
  std::vector<std::future<void>> others;
  for (int thread = 1; thread < threads; ++thread) {
    others.push_back(std::async(std::launch::async, [&body, thread] { body(thread); }));
  }
  body(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace caret::bench
