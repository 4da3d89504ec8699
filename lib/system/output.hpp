#pragma once

#include <caret/export.h>

#include <filesystem>
#include <iosfwd>
#include <memory>
#include <string_view>

namespace caret::os {

/// The destination of an export or a table, which is written in large blocks.
class Output {
 public:
  Output() = default;
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  virtual ~Output() = default;

  virtual void write(std::string_view bytes) = 0;
  /// Called once, after the last write.
  virtual void finish() {}
};

/// A regular file is created or replaced atomically by finish(). A device or a pipe is written in
/// place.
CARET_API std::unique_ptr<Output> output_to(const std::filesystem::path& file);
CARET_API std::unique_ptr<Output> output_to(int descriptor);
CARET_API std::unique_ptr<Output> output_to(std::ostream& stream);

}  // namespace caret::os
