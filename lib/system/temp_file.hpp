#pragma once

#include <filesystem>

#include "system/descriptor.hpp"

namespace caret::os {

/// A private file that gets its name only when it is whole and durable.
///
/// Where the file system allows, it has no name until then, so not even a kill leaves anything
/// behind. Elsewhere it has one that follows from the target's, and the next draft clears it away.
class TempFile {
 public:
  explicit TempFile(const std::filesystem::path& target);
  TempFile(const TempFile&) = delete;
  TempFile& operator=(const TempFile&) = delete;
  ~TempFile();

  [[nodiscard]] const Descriptor& descriptor() const noexcept { return descriptor_; }
  /// What to open in order to fill it.
  [[nodiscard]] const std::filesystem::path& path() const noexcept { return path_; }

  /// False if the target's name is taken.
  [[nodiscard]] bool publish();
  /// Takes the place of the target, which the caller has to itself.
  void replace();

 private:
  bool open_anonymous();
  void open_named();
  void remove_leftover() const;
  [[nodiscard]] int link_as(const std::filesystem::path& name) const;

  std::filesystem::path target_;
  std::filesystem::path temp_path_;
  std::filesystem::path path_;
  Descriptor descriptor_;
  bool has_temp_name_ = false;
};

}  // namespace caret::os
