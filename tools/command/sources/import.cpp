#include "command/sources/import.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>

#include "command/sources/heap.hpp"
#include "command/sources/location.hpp"
#include "terminal/output.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {
namespace {

template <class Enum>
std::optional<Enum> enum_named(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

struct stat export_status(const std::string& file) {
  struct stat status {};
  if (file == "-") {
    if (fstat(STDIN_FILENO, &status) != 0) throw_system_error(errno, "cannot read standard input");
    return status;
  }
  const std::string name = shown_location(file);
  if (is_url(file) || is_database_file(file)) {
    throw Error{Errc::format, name + " is a database, not an export: the database comes first"};
  }
  if (stat(file.c_str(), &status) != 0 || access(file.c_str(), R_OK) != 0) {
    const int cause = errno;
    throw_system_error(cause, "cannot read " + name);
  }
  if (S_ISDIR(status.st_mode)) throw_system_error(EISDIR, "cannot read " + name);
  return status;
}

}  // namespace

std::vector<std::string> format_names() { return {"zwr", "go", "xml", "json", "jsonl"}; }
std::vector<std::string> charset_names() { return {"utf-8", "m"}; }

std::optional<Format> format_named(std::string_view name) {
  return enum_named<Format>(format_names(), name);
}

std::optional<Charset> charset_named(std::string_view name) {
  return enum_named<Charset>(charset_names(), name);
}

bool is_database_file(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  // The header of page 0, and then LMDB's magic number.
  std::array<std::uint32_t, 5> start{};
  std::ifstream{path, std::ios::binary}.read(reinterpret_cast<char*>(start.data()), sizeof start);
  return start.front() == 0 && start.back() == 0xBEEFC0DE;
}

Import::Import(const std::vector<std::string>& files, ReadOptions options)
    : options_{std::move(options)} {
  for (const std::string& file : files) {
    const struct stat status = export_status(file);
    sources_.push_back(file == "-" ? Source{STDIN_FILENO, "standard input"} : Source{file});
    if (!S_ISREG(status.st_mode)) total_bytes_.reset();
    if (total_bytes_) *total_bytes_ += static_cast<std::uint64_t>(status.st_size);
  }
}

bool Import::repeatable() const { return std::ranges::all_of(sources_, &Source::is_file); }

std::uint64_t Import::into(Context& context) const {
  constexpr std::uint64_t most_dirty = std::uint64_t{512} << 20U;  // LMDB's own bound.
  constexpr std::uint64_t worth_huge_pages = std::uint64_t{2} << 20U;
  if (total_bytes_.value_or(most_dirty) > worth_huge_pages) prepare_heap(most_dirty);
  Progress progress{"Loading", Progress::Unit::bytes};
  ReadOptions options = options_;
  options.progress = [&](std::uint64_t bytes) { progress.update(bytes, total_bytes_.value_or(0)); };
  options.notice = [&](std::string_view message) {
    progress.wipe();
    note("caret: " + std::string{message});
  };
  return load(context, sources_, options);
}

}  // namespace caret::cli
