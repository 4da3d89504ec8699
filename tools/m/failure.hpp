#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace caret::m {

struct Code;

/// A place in some code.
struct SourceLocation {
  std::string line_name;  ///< "label+2^ROUTINE", "line 7" or "XECUTE".
  std::string line;
  std::size_t offset = 0;  ///< In the line.

  /// "label+2^ROUTINE, column 9".
  [[nodiscard]] std::string str() const;
};

[[nodiscard]] SourceLocation location_in(const Code& code, std::size_t offset);
/// What Site::where is for a line.
[[nodiscard]] std::string name_of_line(const Code& code, std::size_t index);

/// Why code stopped early.
struct Failure {
  std::string message;
  std::vector<SourceLocation> backtrace;  ///< Where it happened, then each call that led there.
};

}  // namespace caret::m
