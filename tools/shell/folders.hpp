// Routines as files.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace caret::shell {

/// An m::Library: the first NAME.m or NAME.mac in some folders, with _ for a first %.
class Folders {
 public:
  /// Errc::not_found unless each is a folder.
  explicit Folders(const std::vector<std::string>& folders);

  std::optional<std::string> operator()(std::string_view name) const;

 private:
  std::vector<std::filesystem::path> folders_;
};

/// The name of the routine that a file holds.
[[nodiscard]] std::string routine_name_of(const std::filesystem::path& file);
/// A file's text, read as a Script is.
[[nodiscard]] std::string read_routine(const std::filesystem::path& file);

}  // namespace caret::shell
