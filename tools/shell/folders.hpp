// Routines as files.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace caret::shell {

/// An m::RoutineLoader that searches folders in order for NAME.m or NAME.mac. A leading % in the
/// name is _ in the file name.
class FolderRoutineLoader {
 public:
  /// Throws Errc::not_found unless each path is a folder.
  explicit FolderRoutineLoader(const std::vector<std::string>& folders);

  std::optional<std::string> operator()(std::string_view name) const;

 private:
  std::vector<std::filesystem::path> folders_;
};

/// The name of the routine that a file holds.
[[nodiscard]] std::string routine_name_of(const std::filesystem::path& file);
/// Returns a file's text, with line endings and encoding normalized by LineReader.
[[nodiscard]] std::string read_routine(const std::filesystem::path& file);

}  // namespace caret::shell
