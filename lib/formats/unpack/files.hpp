// Enumerates the files of a Source: the source itself, or every file in a folder or an archive.
#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <string>

#include "formats/unpack/libarchive.hpp"
#include "formats/unpack/seekable_input.hpp"

namespace caret::formats {

class Files {
 public:
  /// Reads one file, already decompressed. For a `member` of a folder or an archive, it may return
  /// false to report that the file is not an export.
  using Reader = std::function<bool(const std::string& name, Buffer& bytes, bool member)>;

  /// `options` must outlive this object. The progress count accumulates across sources.
  Files(const ReadOptions& options, Reader reader);

  void read(const Source& source);

 private:
  /// Called with the offset that reading has reached in a file.
  using Progress = std::function<void(std::uint64_t offset)>;

  void read_folder(const std::filesystem::path& folder);
  void read_path(const std::string& path, bool member);
  void read_outermost(SeekableInput& input, bool member);
  void read_file(SeekableInput& input, bool member, int depth, const Progress& progress);
  void read_archive(SeekableInput& input, Container container, bool compressed, int depth,
                    const Progress& progress);
  void skip_file(const std::string& name);
  void notice(std::string_view name, std::string_view message) const;

  const ReadOptions& options_;
  Reader reader_;
  std::uint64_t bytes_read_ = 0;
  std::uint64_t exports_ = 0;  // These four describe the current source.
  std::uint64_t skipped_ = 0;
  std::vector<std::string> first_skipped_;
  bool saw_workbook_ = false;
};

}  // namespace caret::formats
