#pragma once

#include <sys/stat.h>

#include <caret/m_tools.hpp>
#include <chrono>
#include <set>
#include <unordered_map>
#include <utility>

#include "m/routines/routine_file.hpp"

namespace caret::m {

/// Finds routines by name in folders and files. This is M code's only access to files: a name is
/// looked up among the files that a scan found, and never becomes a path of its own.
class RoutineIndex {
 public:
  /// Throws Errc::not_found if one of `paths` does not exist. Nothing is scanned until it is
  /// needed.
  explicit RoutineIndex(const RoutinePaths& paths);

  /// Adds a folder to search last. Its subfolders are scanned only when a package names them.
  void add_last(const std::filesystem::path& folder);
  /// Discards the scan if files have been added, removed or renamed since, or if an export has
  /// changed. Returns whether it did.
  bool refresh();

  /// Returns the routines that have this name, the preferred one first. They are valid until the
  /// next call.
  [[nodiscard]] std::vector<const RoutineFile*> find(const std::string& name);
  [[nodiscard]] const std::vector<RoutineFile>& all();
  /// Returns the faults in files that scans have met since the last call.
  [[nodiscard]] std::vector<Problem> take_problems() { return std::exchange(problems_, {}); }

 private:
  struct Root {
    std::string path;
    bool with_subfolders = true;
    bool scanned = false;
  };
  using Time = std::chrono::system_clock::time_point;

  void scan_roots();
  std::vector<std::string> scan_folder(const std::string& folder);
  void add_file(const std::string& path);
  std::optional<struct stat> watch(const std::string& path);
  [[nodiscard]] std::vector<const RoutineFile*> files_named(const std::string& name) const;

  std::vector<Root> roots_;
  std::vector<RoutineFile> routines_;  // In order of preference.
  // Indexes in routines_, by each routine's name and by name_from_path().
  std::unordered_multimap<std::string, std::size_t> by_name_;
  std::set<std::pair<dev_t, ino_t>> folders_;  // Those scanned, since links can form a cycle.
  std::vector<std::pair<std::string, Time>> modification_times_;
  std::vector<Problem> problems_;
};

}  // namespace caret::m
