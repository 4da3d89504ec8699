#include "formats/unpack/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <istream>

#include "base/ascii.hpp"
#include "base/remedy.hpp"
#include "formats/bytes/file_position.hpp"
#include "formats/unpack/archive.hpp"
#include "formats/unpack/decompressor.hpp"

namespace caret::formats {
namespace {

namespace fs = std::filesystem;

constexpr int max_archive_depth = 4;

// Version control keeps old copies of the exports, and macOS adds a "._" metadata file for each
// file. Loading either would be wrong.
bool is_metadata_file(std::string_view member) {
  const std::string path = '/' + std::string{member};
  return contains(path, "/.git/") || contains(path, "/.svn/") || contains(path, "/.hg/") ||
         path.substr(path.rfind('/')).starts_with("/._");
}

void list_files(const fs::path& folder, std::vector<std::string>& paths) {
  std::error_code error;
  for (fs::directory_iterator entry{folder, error}; !error && entry != fs::directory_iterator{};
       entry.increment(error)) {
    std::error_code ignored;
    if (entry->is_symlink(ignored) || !entry->is_directory(ignored)) {
      paths.push_back(entry->path());
    } else {
      list_files(entry->path(), paths);
    }
  }
  errno = error.value();
  if (error) os::throw_errno(os::shown(folder.native()), "cannot list");
}

std::size_t read_stream(std::istream& stream, std::span<char> dest, std::string_view name) {
  try {
    stream.read(dest.data(), static_cast<std::streamsize>(dest.size()));
  } catch (const std::ios::failure&) {
    // A stream with exceptions enabled throws even at end of file. Its state is checked below.
  }
  if (stream.bad() || (stream.fail() && !stream.eof())) {
    throw Error{Errc::io, os::shown(name) + ": cannot read the stream"};
  }
  return static_cast<std::size_t>(stream.gcount());
}

Buffer::Fill stream_from(int descriptor, std::string_view name) {
  return [descriptor, name = os::shown(name)](std::span<char> dest) {
    return os::read_some(descriptor, dest, name);
  };
}

}  // namespace

Files::Files(const ReadOptions& options, Reader reader)
    : options_{options}, reader_{std::move(reader)} {}

void Files::read(const Source& source) {
  exports_ = skipped_ = 0;
  first_skipped_.clear();
  saw_workbook_ = false;
  const std::string& name = source.name();
  if (source.stream_ != nullptr) {
    SeekableInput input{
        [&](std::span<char> dest) { return read_stream(*source.stream_, dest, name); }, name};
    read_outermost(input, /*member=*/false);
  } else if (source.descriptor_) {
    SeekableInput input{stream_from(*source.descriptor_, name), name};
    read_outermost(input, /*member=*/false);
  } else if (source.is_folder()) {
    read_folder(name);
  } else {
    read_path(name, /*member=*/false);
  }

  std::string skipped = std::to_string(skipped_) + (skipped_ == 1 ? " file that is not an export"
                                                                  : " files that are not exports");
  for (const std::string& path : first_skipped_) {
    const std::string_view inside = std::string_view{path}.substr(name.size());
    skipped += &path == first_skipped_.data() ? ": " : ", ";
    skipped += os::shown(inside.substr(inside.starts_with('/') ? 1 : 0));
  }
  if (skipped_ > first_skipped_.size()) skipped += ", ...";
  if (exports_ == 0) {
    if (saw_workbook_) {
      throw RemediableError{
          Errc::format,
          with_position(name, {},
                        "a spreadsheet's workbook cannot be loaded; save the sheet as CSV"),
          Remedy::load_into};
    }
    throw_bad_file(name, std::string{source.is_folder() ? "the directory" : "the archive"} +
                             " holds no exports" + (skipped_ > 0 ? ", only " + skipped : ""));
  }
  if (skipped_ > 0) notice(name, "skipped " + skipped);
}

void Files::notice(std::string_view name, std::string_view message) const {
  if (options_.notice) options_.notice(with_position(name, {}, message));
}

void Files::read_folder(const fs::path& folder) {
  std::vector<std::string> paths;
  list_files(folder, paths);
  std::ranges::sort(paths);
  for (const std::string& path : paths) {
    std::error_code ignored;
    const fs::file_status status = fs::status(path, ignored);
    // If the status is unknown, try to open the file, so that the error reports the reason.
    const bool file = is_regular_file(status) || !status_known(status);
    if (file && !is_metadata_file(std::string_view{path}.substr(folder.native().size()))) {
      read_path(path, /*member=*/true);
    } else {
      skip_file(path);
    }
  }
}

void Files::read_path(const std::string& path, bool member) {
  const os::UniqueFd file{::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY)};
  struct stat status {};
  if (!file || ::fstat(file.get(), &status) != 0) os::throw_errno(os::shown(path), "cannot open");
  SeekableInput input =
      S_ISREG(status.st_mode)
          ? SeekableInput{file.get(), static_cast<std::uint64_t>(status.st_size), path}
          : SeekableInput{stream_from(file.get(), path), path};
  const std::uint64_t before = bytes_read_;
  read_outermost(input, member);
  if (S_ISREG(status.st_mode)) bytes_read_ = std::max(bytes_read_, before + input.size());
}

void Files::read_outermost(SeekableInput& input, bool member) {
  read_file(input, member, /*depth=*/0, [this, before = bytes_read_](std::uint64_t offset) {
    bytes_read_ = std::max(bytes_read_, before + offset);
    if (options_.progress) options_.progress(bytes_read_);
  });
}

void Files::read_file(SeekableInput& input, bool member, int depth, const Progress& progress) {
  std::uint64_t offset = 0;
  Decompressor decompressor{[&](std::span<char> dest) {
                              const std::size_t size = input.read(offset, dest);
                              offset += size;
                              if (size > 0) progress(offset);
                              return size;
                            },
                            input.name()};
  const std::optional<Container> container = decompressor.archive();
  // An empty zip has no members, but libarchive would report it as damaged.
  if (decompressor.bytes().peek(4) == "PK\5\6") return;
  if (container == Container::tar || (container && !decompressor.compressed())) {
    return read_archive(input, *container, decompressor.compressed(), depth, progress);
  }
  input.set_sequential();
  if (container) {
    SeekableInput plain{[&](std::span<char> dest) { return decompressor.bytes().read(dest); },
                        input.name()};
    read_archive(plain, *container, /*compressed=*/false, depth,
                 [&](std::uint64_t /*offset*/) { progress(offset); });
  } else if (reader_(input.name(), decompressor.bytes(), member)) {
    ++exports_;
  } else {
    skip_file(input.name());
  }
}

void Files::read_archive(SeekableInput& input, Container container, bool compressed, int depth,
                         const Progress& progress) {
  if (depth == max_archive_depth)
    throw_bad_file(input.name(), "archives are nested more than 4 deep");
  Archive archive{input, container, compressed};
  // The archive may be read several times, so progress is measured by the fraction of its members'
  // bytes that have been visited, not by the file offset.
  std::uint64_t done = 0;
  const auto member_progress = [&](std::uint64_t offset) {
    const double fraction =
        static_cast<double>(done + offset) / static_cast<double>(archive.size());
    progress(
        static_cast<std::uint64_t>(std::min(1.0, fraction) * static_cast<double>(input.size())));
  };
  archive.visit([&](const Archive::Member& member, Buffer::Fill content) {
    SeekableInput inner{std::move(content),
                        input.name() + '/' + (member.name.empty() ? "?" : member.name)};
    if (member.is_folder) {
      // In an incremental tar, a folder's content is the list of its files.
      if (member.size > 0 && container != Container::tar)
        notice(inner.name(), "it has content but is marked as a folder, so it was skipped");
    } else if (member.is_superseded) {
      notice(inner.name(), "the archive has a later version of this file, so this one was skipped");
    } else if (member.is_file && !is_metadata_file(member.name)) {
      read_file(inner, /*member=*/true, depth + 1, member_progress);
    } else if (member.link != member.name || member.name.empty()) {
      skip_file(inner.name());
    }
    done += member.size;
  });
}

void Files::skip_file(const std::string& name) {
  constexpr std::uint64_t max_names_listed = 3;
  if (skipped_ < max_names_listed) first_skipped_.push_back(name);
  ++skipped_;
  // The workbooks of Excel and of LibreOffice are zip archives with these members.
  if (name.ends_with("/xl/workbook.xml") || name.ends_with(".ods/content.xml"))
    saw_workbook_ = true;
}

}  // namespace caret::formats
