#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace caret::m {

struct Code;

/// A position in M source code, for error messages.
struct SourceLocation {
  std::string line_name;  ///< "label+2^ROUTINE", "line 7" or "XECUTE".
  std::string line;
  std::size_t offset = 0;  ///< In bytes from the start of `line`.

  /// Formats the location as "label+2^ROUTINE, column 9".
  [[nodiscard]] std::string str() const;
};

[[nodiscard]] SourceLocation location_in(const Code& code, std::size_t offset);
/// Returns the SourceLocation::line_name of the line at `index`.
[[nodiscard]] std::string name_of_line(const Code& code, std::size_t index);

/// An error that stopped M code.
struct Failure {
  std::string message;
  std::vector<SourceLocation> backtrace;  ///< Where it happened, then each call that led there.
};

}  // namespace caret::m
