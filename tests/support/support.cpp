#include "support/support.hpp"

#include <fstream>
#include <sstream>
#include <system_error>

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
