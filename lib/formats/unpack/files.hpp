// The files that a source stands for: itself, or all that are in a folder or an archive.
#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <string>

#include "formats/unpack/libarchive.hpp"
#include "formats/unpack/origin.hpp"

namespace caret::formats {

class Files {
 public:
  /// Reads a file, freed of compression. For a `member` of a folder or an archive it may return
  /// false, which says that it is no export.
  using Reader = std::function<bool(const std::string& name, Buffer& bytes, bool member)>;

  /// `options` must outlive it. Their progress counts on from one source to the next.
  Files(const ReadOptions& options, Reader reader);

  void read(const Source& source);

 private:
  /// Told how far into a file the reading has come.
  using Meter = std::function<void(std::uint64_t offset)>;

  void read_folder(const std::filesystem::path& folder);
  void read_path(const std::string& path, bool member);
  void read_outermost(Origin& origin, bool member);
  void read_file(Origin& origin, bool member, int depth, const Meter& meter);
  void read_archive(Origin& origin, Packing packing, bool compressed, int depth,
                    const Meter& meter);
  void pass_over(const std::string& name);

  const ReadOptions& options_;
  Reader reader_;
  std::uint64_t taken_ = 0;
  std::uint64_t exports_ = 0;  // These three are of the current source.
  std::uint64_t others_ = 0;
  std::vector<std::string> first_others_;
};

}  // namespace caret::formats
