#include "support/support.hpp"

#include <pthread.h>
#include <unistd.h>

#include <fstream>
#include <sstream>
#include <system_error>
#include <thread>

#include "bench/child.hpp"

namespace caret::test {
namespace fs = std::filesystem;
namespace {

std::optional<fs::path> data_folder(const char* variable, const char* name) {
  // A folder that was named is never skipped, so a wrong name fails the tests.
  if (const char* chosen = std::getenv(variable)) return chosen;
  const fs::path folder = fs::path{CARET_SOURCE_DIR} / "../shared" / name;
  return fs::is_directory(folder) ? std::optional{folder} : std::nullopt;
}

bool another_thread_is_running() {
  std::error_code ignored;
  for (const auto& thread : fs::directory_iterator{"/proc/self/task", ignored}) {
    if (thread.path().filename() == std::to_string(gettid())) continue;
    std::string status;
    std::getline(std::ifstream{thread.path() / "stat"}, status);
    if (status.find(") R ") != std::string::npos) return true;
  }
  return false;
}

/// Clang 14's sanitizers do not lock their allocator for a fork(), so the child hangs if another
/// thread was allocating. That is likely when the library has just started one.
void wait_for_other_threads_to_sleep() {
  constexpr int most_milliseconds = 200;
  for (int i = 0; i < most_milliseconds && another_thread_is_running(); ++i) {
    std::this_thread::sleep_for(std::chrono::milliseconds{1});
  }
}

[[maybe_unused]] const bool forks_wait =
    sanitized && pthread_atfork(wait_for_other_threads_to_sleep, nullptr, nullptr) == 0;

}  // namespace

Scratch::Scratch() {
  std::string pattern = fs::temp_directory_path() / "caret-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::system_error{errno, std::generic_category()};
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string read_file(const fs::path& path) {
  const std::ifstream in{path, std::ios::binary};
  if (!in) throw std::runtime_error{"cannot read " + path.string()};
  std::ostringstream bytes;
  bytes << in.rdbuf();
  return std::move(bytes).str();
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::ofstream out{path, std::ios::binary};
  if (!(out << bytes << std::flush)) throw std::runtime_error{"cannot write " + path.string()};
}

Outcome run(const std::vector<std::string>& command, std::string_view input) {
  const Scratch streams;
  const std::string in = streams / "in";
  const std::string out = streams / "out";
  const std::string err = streams / "err";
  write_file(in, input);

  const int status =
      child::finish(child::start({.words = command, .output = out, .errors = err, .input = in}));
  return {status, read_file(out), read_file(err)};
}

Outcome run_caret(std::vector<std::string> arguments, std::string_view input) {
  arguments.insert(arguments.begin(), CARET_BIN_DIR "/caret");
  return run(arguments, input);
}

std::optional<fs::path> corpus() { return data_folder("CARET_CORPUS", "corpus"); }
std::optional<fs::path> conformance() { return data_folder("CARET_CONFORMANCE", "conformance"); }

std::string failure_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no failure";
}

}  // namespace caret::test
