#include "m/routines/routine_index.hpp"

#include <dirent.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <utility>

#include "m/read/lexical.hpp"
#include "system/failure.hpp"

namespace caret::m {
namespace {

namespace fs = std::filesystem;
using SystemClock = std::chrono::system_clock;

SystemClock::time_point modification_time(const struct stat& status) {
  return SystemClock::time_point{std::chrono::seconds{status.st_mtim.tv_sec} +
                                 std::chrono::nanoseconds{status.st_mtim.tv_nsec}};
}

// Whether a file's folders spell the package in `name`, as My/Tool.mac does for My.Tool.
bool is_in_package(const RoutineFile& routine, std::string name) {
  name.erase(name.rfind('.'));
  std::ranges::replace(name, '.', '/');
  std::string folder = fs::absolute(routine.path).lexically_normal().parent_path();
  std::ranges::replace(folder, '_', '%');
  return folder.ends_with('/' + name);
}

bool is_same_routine(const RoutineFile* a, const RoutineFile* b) {
  std::error_code ignored;
  return a->lines_above == b->lines_above && fs::equivalent(a->path, b->path, ignored);
}

}  // namespace

RoutineIndex::RoutineIndex(const RoutinePaths& paths) {
  for (const fs::path& path : paths) {
    if (std::error_code ignored; !fs::exists(path, ignored)) {
      throw Error{Errc::not_found,
                  "there is no folder or file of routines " + excerpt(path.string())};
    }
    roots_.push_back({path});
  }
}

void RoutineIndex::add_last(const fs::path& folder) {
  roots_.push_back({.path = folder, .with_subfolders = false});
}

bool RoutineIndex::refresh() {
  const auto is_unchanged = [](const std::pair<std::string, Time>& file) {
    struct stat status {};
    return stat(file.first.c_str(), &status) == 0 && modification_time(status) == file.second;
  };
  if (std::ranges::all_of(modification_times_, is_unchanged)) return false;
  for (Root& root : roots_) root.scanned = false;
  routines_.clear();
  by_name_.clear();
  folders_.clear();
  modification_times_.clear();
  return true;
}

std::vector<const RoutineFile*> RoutineIndex::find(const std::string& name) {
  const std::string package = name.substr(0, name.find('.'));
  for (std::size_t i = 0; i < roots_.size() && package != name; ++i) {
    const std::string folder = roots_[i].path + '/' + package;
    std::error_code ignored;
    if (!roots_[i].with_subfolders && fs::is_directory(folder, ignored) &&
        std::ranges::count(roots_, folder, &Root::path) == 0) {
      roots_.push_back({folder});
    }
  }
  scan_roots();

  std::vector<const RoutineFile*> found = files_named(name);
  const auto has_other_name = [&](const RoutineFile* file) { return file->name != name; };
  const std::vector<const RoutineFile*> by_path_or_name = found;
  std::erase_if(found, has_other_name);
  if (found.empty() && package != name) {
    found = files_named(name.substr(name.rfind('.') + 1));
    std::erase_if(found, [&](const RoutineFile* file) {
      return file->declares_name || !is_in_package(*file, name);
    });
  }
  if (found.empty()) found = by_path_or_name;
  // VistA ships ^%ZIS as ZIS.m, to be renamed on installation.
  if (found.empty() && name.starts_with('%')) {
    found = files_named(name.substr(1));
    std::erase_if(found,
                  [&](const RoutineFile* file) { return leading_label(file->read()) != name; });
  }
  found.erase(std::unique(found.begin(), found.end(), is_same_routine), found.end());
  return found;
}

std::vector<const RoutineFile*> RoutineIndex::files_named(const std::string& name) const {
  std::vector<const RoutineFile*> files;
  for (auto [at, end] = by_name_.equal_range(name); at != end; ++at)
    files.push_back(&routines_[at->second]);
  std::ranges::sort(files);
  return files;
}

const std::vector<RoutineFile>& RoutineIndex::all() {
  scan_roots();
  return routines_;
}

// The scan is breadth-first, so that a routine nearer to the root is preferred.
void RoutineIndex::scan_roots() {
  for (Root& root : roots_) {
    if (std::exchange(root.scanned, true)) continue;
    if (std::error_code ignored; !fs::is_directory(root.path, ignored)) {
      add_file(root.path);
      continue;
    }
    for (std::deque<std::string> folders{root.path}; !folders.empty(); folders.pop_front()) {
      const std::vector<std::string> subfolders = scan_folder(folders.front());
      if (root.with_subfolders) folders.insert(folders.end(), subfolders.begin(), subfolders.end());
    }
  }
}

// Adds the folder's files and returns its subfolders. It uses readdir(), which gives each entry's
// type without a further system call and is several times as fast as std::filesystem.
std::vector<std::string> RoutineIndex::scan_folder(const std::string& folder) {
  const std::optional<struct stat> identity = watch(folder);
  if (identity && !folders_.emplace(identity->st_dev, identity->st_ino).second) return {};
  const std::unique_ptr<DIR, int (*)(DIR*)> entries{opendir(folder.c_str()), closedir};
  const auto next_entry = [&]() -> const dirent* {
    if (entries) errno = 0;
    const dirent* entry = entries ? readdir(entries.get()) : nullptr;
    if (entry != nullptr || errno == 0) return entry;
    problems_.push_back({.file = folder,
                         .code = os::code_for(errno),
                         .cause = "cannot read " + excerpt(folder) + ": " + std::strerror(errno)});
    return nullptr;
  };
  std::vector<std::string> subfolders;
  std::vector<std::pair<std::size_t, std::string>> files;
  const std::string prefix = folder.ends_with('/') ? folder : folder + '/';
  while (const dirent* entry = next_entry()) {
    if (entry->d_name[0] == '.') continue;
    std::string path = prefix + entry->d_name;
    auto mode = static_cast<mode_t>(DTTOIF(entry->d_type));
    if (struct stat status{}; !S_ISREG(mode) && !S_ISDIR(mode) && stat(path.c_str(), &status) == 0)
      mode = status.st_mode;
    const std::optional<std::size_t> rank = rank_of_extension(path);
    if (S_ISDIR(mode)) {
      subfolders.push_back(std::move(path));
    } else if (S_ISREG(mode) && rank) {
      files.emplace_back(*rank, std::move(path));
    }
  }
  std::ranges::sort(files);
  for (const auto& [rank, path] : files) add_file(path);
  std::ranges::sort(subfolders);
  return subfolders;
}

void RoutineIndex::add_file(const std::string& path) {
  const auto note = [&](Errc code, std::string cause) {
    problems_.push_back({.file = path, .code = code, .cause = std::move(cause)});
  };
  if (!is_named_by_path(path)) watch(path);
  std::vector<RoutineFile> found;
  try {
    found = routines_in(path, [&](std::string cause) { note(Errc::format, std::move(cause)); });
  } catch (const Error& error) {
    note(error.code(), std::string{error.detail()});
  }
  for (RoutineFile& routine : found) {
    by_name_.emplace(routine.name, routines_.size());
    if (routine.declares_name && !routine.exported_text && name_from_path(path) != routine.name)
      by_name_.emplace(name_from_path(path), routines_.size());
    routines_.push_back(std::move(routine));
  }
}

// Records a file's modification time for refresh(), and returns its status.
std::optional<struct stat> RoutineIndex::watch(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  // File times are coarse, so a file that has only just changed could change again unnoticed.
  constexpr std::chrono::milliseconds resolution{20};
  const Time modified = modification_time(status);
  const bool is_recent = std::chrono::abs(SystemClock::now() - modified) < resolution;
  modification_times_.emplace_back(path, is_recent ? Time::min() : modified);
  return status;
}

}  // namespace caret::m
