#pragma once

#include <caret/context.hpp>
#include <filesystem>

namespace caret::detail {

/// The export or damaged file that a temporary database was loaded from. It is recorded so that a
/// dump of that database cannot replace it.
struct CARET_API SourceFile {
  /// Must be called before the database is shared with another thread.
  static void record(const Context& context, const std::filesystem::path& file);
  /// Whether `file` is the recorded file, under any name.
  [[nodiscard]] static bool matches(const Context& context, const std::filesystem::path& file);
};

}  // namespace caret::detail
