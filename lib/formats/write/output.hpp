#pragma once

#include <caret/export.h>

#include <filesystem>
#include <iosfwd>
#include <memory>
#include <string_view>

namespace caret::formats {

/// Where an export goes, a large block at a time.
class Output {
 public:
  Output() = default;
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  virtual ~Output() = default;

  virtual void write(std::string_view bytes) = 0;
  /// Called once, when the export is whole.
  virtual void finish() {}
};

// Exported for the command. They are no part of the interface.
CARET_API std::unique_ptr<Output> output_to(const std::filesystem::path& file);
CARET_API std::unique_ptr<Output> output_to(int descriptor);
CARET_API std::unique_ptr<Output> output_to(std::ostream& stream);

}  // namespace caret::formats
