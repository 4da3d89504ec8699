#include "formats/unpack/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <istream>

#include "base/ascii.hpp"
#include "formats/bytes/place.hpp"
#include "formats/unpack/archive.hpp"
#include "formats/unpack/layers.hpp"

namespace caret::formats {
namespace {

namespace fs = std::filesystem;

constexpr int max_archive_depth = 4;

// Version control keeps old copies of the exports, and macOS a shadow of the same name for each.
bool is_bookkeeping(std::string_view member) {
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

std::size_t read_stream(std::istream& stream, std::span<char> room, std::string_view name) {
  try {
    stream.read(room.data(), static_cast<std::streamsize>(room.size()));
  } catch (const std::ios::failure&) {  // Thrown on request even at the end; the state tells.
  }
  if (stream.bad() || (stream.fail() && !stream.eof())) {
    throw Error{Errc::io, os::shown(name) + ": cannot read the stream"};
  }
  return static_cast<std::size_t>(stream.gcount());
}

Buffer::Fill stream_from(int descriptor, std::string_view name) {
  return [descriptor, name = os::shown(name)](std::span<char> room) {
    return os::read_some(descriptor, room, name);
  };
}

}  // namespace

Files::Files(const ReadOptions& options, Reader reader)
    : options_{options}, reader_{std::move(reader)} {}

void Files::read(const Source& source) {
  exports_ = others_ = 0;
  first_others_.clear();
  const std::string& name = source.name();
  if (source.stream_ != nullptr) {
    Origin origin{[&](std::span<char> room) { return read_stream(*source.stream_, room, name); },
                  name};
    read_outermost(origin, false);
  } else if (source.descriptor_) {
    Origin origin{stream_from(*source.descriptor_, name), name};
    read_outermost(origin, false);
  } else if (source.is_folder()) {
    read_folder(name);
  } else {
    read_path(name, false);
  }

  std::string others = std::to_string(others_) + (others_ == 1 ? " file that is not an export"
                                                               : " files that are not exports");
  for (const std::string& other : first_others_) {
    const std::string_view inside = std::string_view{other}.substr(name.size());
    others += &other == first_others_.data() ? ": " : ", ";
    others += os::shown(inside.substr(inside.starts_with('/') ? 1 : 0));
  }
  if (others_ > first_others_.size()) others += ", ...";
  if (exports_ == 0) {
    refuse_file(name, std::string{source.is_folder() ? "the directory" : "the archive"} +
                          " holds no exports" + (others_ > 0 ? ", only " + others : ""));
  }
  if (others_ > 0 && options_.notice) options_.notice(placed(name, {}, "passed over " + others));
}

void Files::read_folder(const fs::path& folder) {
  std::vector<std::string> paths;
  list_files(folder, paths);
  std::ranges::sort(paths);
  for (const std::string& path : paths) {
    std::error_code ignored;
    const fs::file_status status = fs::status(path, ignored);
    const bool file = is_regular_file(status) || !status_known(status);  // Opening it says why not.
    if (file && !is_bookkeeping(std::string_view{path}.substr(folder.native().size()))) {
      read_path(path, true);
    } else {
      pass_over(path);
    }
  }
}

void Files::read_path(const std::string& path, bool member) {
  const os::UniqueFd file{::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY)};
  struct stat status {};
  if (!file || ::fstat(file.get(), &status) != 0) os::throw_errno(os::shown(path), "cannot open");
  Origin origin = S_ISREG(status.st_mode)
                      ? Origin{file.get(), static_cast<std::uint64_t>(status.st_size), path}
                      : Origin{stream_from(file.get(), path), path};
  const std::uint64_t before = taken_;
  read_outermost(origin, member);
  if (S_ISREG(status.st_mode)) taken_ = std::max(taken_, before + origin.size());
}

void Files::read_outermost(Origin& origin, bool member) {
  read_file(origin, member, 0, [this, before = taken_](std::uint64_t offset) {
    taken_ = std::max(taken_, before + offset);
    if (options_.progress) options_.progress(taken_);
  });
}

void Files::read_file(Origin& origin, bool member, int depth, const Meter& meter) {
  std::uint64_t offset = 0;
  Layers layers{[&](std::span<char> room) {
                  const std::size_t size = origin.read(offset, room);
                  if (size > 0) meter(offset += size);
                  return size;
                },
                origin.name()};
  const std::optional<Packing> packing = layers.archive();
  if (layers.bytes().peek(4) == "PK\5\6") return;  // An empty zip, which libarchive calls damaged.
  if (packing == Packing::tar || (packing && !layers.compressed())) {
    return read_archive(origin, *packing, layers.compressed(), depth, meter);
  }
  origin.go_straight_on();
  if (packing) {
    Origin plain{[&](std::span<char> room) { return layers.bytes().read(room); }, origin.name()};
    read_archive(plain, *packing, false, depth, [&](std::uint64_t /*offset*/) { meter(offset); });
  } else if (reader_(origin.name(), layers.bytes(), member)) {
    ++exports_;
  } else {
    pass_over(origin.name());
  }
}

void Files::read_archive(Origin& origin, Packing packing, bool compressed, int depth,
                         const Meter& meter) {
  if (depth == max_archive_depth)
    refuse_file(origin.name(), "archives are nested more than 4 deep");
  Archive archive{origin, packing, compressed};
  // It may be read several times over, so its progress is the share of its members that is done.
  std::uint64_t done = 0;
  const auto reach = [&](std::uint64_t offset) {
    const double share = static_cast<double>(done + offset) / static_cast<double>(archive.size());
    meter(static_cast<std::uint64_t>(std::min(1.0, share) * static_cast<double>(origin.size())));
  };
  archive.visit([&](const Archive::Member& member, Buffer::Fill content) {
    Origin inner{std::move(content), origin.name() + '/' + member.name};
    if (member.is_file && !is_bookkeeping(member.name)) {
      read_file(inner, true, depth + 1, reach);
    } else {
      pass_over(inner.name());
    }
    done += member.size;
  });
}

void Files::pass_over(const std::string& name) {
  if (others_++ < 3) first_others_.push_back(name);
}

}  // namespace caret::formats
