// Finds the routines in one file.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret::m {

/// Where a routine is stored.
struct RoutineFile {
  /// A class has the suffix ".cls" here, and an include file ".inc", as in Caché.
  std::string name;
  std::string path;
  bool declares_name = false;   ///< The name is from the content, and not from the path.
  std::size_t lines_above = 0;  ///< The number of lines in the file before the routine.
  std::optional<std::string> exported_text{};  ///< Set if the file is a routine export.

  /// Returns the routine's lines. Throws if the file cannot be read.
  [[nodiscard]] std::string read() const;
};

/// Returns the position of a file's extension in the order of preference, or nullopt if files with
/// that extension do not hold routines.
[[nodiscard]] std::optional<std::size_t> rank_of_extension(std::string_view path);
/// Returns the name that the path alone gives a routine: %A for _A.m, and B.cls for B.cls.
[[nodiscard]] std::string name_from_path(std::string_view path);
[[nodiscard]] bool is_routine_name(std::string_view name);
/// Whether the file holds one routine with that name whatever its content is, as a .m file does.
[[nodiscard]] bool is_named_by_path(std::string_view path);
/// Returns the text with no byte-order mark, and with one line feed at the end of each line.
[[nodiscard]] std::string with_line_feeds(std::string bytes);

/// Returns the routines in a file, which is not opened if is_named_by_path(). Throws
/// if the file cannot be read, and calls `warn` if an export seems to be incomplete.
[[nodiscard]] std::vector<RoutineFile> routines_in(const std::string& path,
                                                   const std::function<void(std::string)>& warn);

}  // namespace caret::m
