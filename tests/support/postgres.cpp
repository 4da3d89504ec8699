#include "support/postgres.hpp"

#include <sys/shm.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>
#include <thread>
#include <utility>

#include "support/processes.hpp"

namespace caret::test {
namespace {

constexpr const char* scratch_postgres = CARET_SOURCE_DIR "/tests/support/scratch-postgres";

/// Empty if PostgreSQL is missing.
const std::string& postgres_programs() {
  static const std::string folder = [] {
    // A URL has no way to overrule these, and they could lead to some other server.
    for (const char* variable : {"PGHOSTADDR", "PGSERVICE", "PGOPTIONS"}) unsetenv(variable);
    const std::string line = run({scratch_postgres, "programs"}).out;
    return line.substr(0, line.find('\n'));
  }();
  return folder;
}

std::string output_of_tool(const std::vector<std::string>& command) {
  Outcome outcome = run(command);
  if (outcome.status != 0) throw std::runtime_error{command.front() + ": " + outcome.err};
  if (outcome.out.ends_with('\n')) outcome.out.pop_back();
  return outcome.out;
}

void end_process(pid_t& process, int signal) {
  // In the child of a fork(), it is not ours to end.
  if (process != 0 && waitpid(process, nullptr, WNOHANG) == 0) {
    kill(process, signal);
    waitpid(process, nullptr, 0);
  }
  process = 0;
}

}  // namespace

bool Postgres::installed() { return !postgres_programs().empty(); }

Postgres::Postgres(StandbyOf standby) {
  output_of_tool({scratch_postgres, "follow", folder(), standby.primary.folder()});
  start();
}

void Postgres::start() {
  // No test cuts the server's power, so it need not sync.
  process_ = child::start(
      {.words = {scratch_postgres, "serve", folder(), "--fsync=off", "--shared_buffers=16MB",
                 "--dynamic_shared_memory_type=mmap", "--deadlock_timeout=100ms",
                 "--min_wal_size=2MB", "--wal_keep_size=64MB"},
       .environment = {{"CARET_POSTGRES_TEMPLATE", CARET_BIN_DIR "/../postgres-template"}},
       .output = folder_ / "log",
       .errors = folder_ / "log"});
  while (true) {
    const std::vector<std::string> lines = status_lines();
    if (lines.size() >= 8 && lines[0] == std::to_string(process_) &&
        lines[7].starts_with("ready")) {
      break;
    }
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = 0;
      throw std::runtime_error{"PostgreSQL did not start: " + read_file(folder_ / "log")};
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{3});
  }
  if (std::getenv("CARET_TEST_POOLER") != nullptr) start_pooler();
}

void Postgres::start_pooler() {
  if (pooler_ != 0) return;
  const std::string log = folder_ / "pooler.log";
  write_file(log, "");
  pooler_ = child::start({.words = {scratch_postgres, "pool", folder()}, .errors = log});
  if (!eventually([&] { return read_file(log).find("process up") != std::string::npos; }))
    throw std::runtime_error{"PgBouncer did not start: " + read_file(log)};
}

void Postgres::stop() {
  end_process(pooler_, SIGKILL);
  end_process(process_, SIGQUIT);
}

void Postgres::crash() {
  end_process(pooler_, SIGKILL);
  const pid_t server = std::exchange(process_, 0);
  kill(server, SIGSTOP);  // So that it starts no more children.
  waitpid(server, nullptr, WUNTRACED);
  const std::string id = std::to_string(server);
  std::ifstream children{"/proc/" + id + "/task/" + id + "/children"};
  if (!children) ADD_FAILURE() << "cannot list the server's processes";
  for (pid_t child = 0; children >> child;) kill(child, SIGKILL);
  kill(server, SIGKILL);
  waitpid(server, nullptr, 0);

  long key = 0;
  int shared_memory = -1;
  if (std::istringstream{status_lines().at(6)} >> key >> shared_memory) {
    shmctl(shared_memory, IPC_RMID, nullptr);
  }
}

std::string Postgres::url_of(const std::string& hosts) {
  return "postgresql://caret@/postgres?port=5432&host=" + hosts;
}

std::string Postgres::sql(const std::string& statements) const {
  return output_of_tool({postgres_programs() + "/psql", "-XAtq", "-c", statements, direct_url()});
}

std::vector<std::string> Postgres::status_lines() const {
  std::ifstream file{folder_ / "data/postmaster.pid"};
  std::vector<std::string> lines;
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

}  // namespace caret::test
