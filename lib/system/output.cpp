#include "system/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <cstdio>
#include <ostream>
#include <random>
#include <string>

#include "system/stream_io.hpp"

namespace caret::os {
namespace {

namespace fs = std::filesystem;

class StreamOutput final : public Output {
 public:
  explicit StreamOutput(std::ostream& stream) : stream_{stream} {}

  void write(std::string_view bytes) override {
    try {
      stream_.write(bytes.data(), std::ssize(bytes)).flush();
    } catch (const std::ios::failure&) {  // The stream's state reports the same error.
    }
    if (!stream_) throw Error{Errc::io, "cannot write to the stream"};
  }

 private:
  std::ostream& stream_;
};

class DescriptorOutput final : public Output {
 public:
  DescriptorOutput(int descriptor, std::string name, UniqueFd owner = UniqueFd{})
      : descriptor_{descriptor}, name_{std::move(name)}, owner_{std::move(owner)} {}

  void write(std::string_view bytes) override { write_all(descriptor_, bytes, name_); }

 private:
  int descriptor_;
  std::string name_;
  UniqueFd owner_;
};

// Writes a temp file in the target's folder and renames it. With O_TMPFILE, the file has no name
// until it is complete, so that a killed process leaves nothing behind.
class ReplacingOutput final : public Output {
 public:
  ReplacingOutput(fs::path target, std::string name)
      : target_{std::move(target)},
        temp_path_{target_.parent_path() / (".caret-" + std::to_string(std::random_device{}()))},
        name_{std::move(name)} {
    if (::access("/proc/self/fd", X_OK) == 0) file_ = create(target_.parent_path(), O_TMPFILE);
    if (file_) return;
    file_ = create(temp_path_, O_CREAT | O_EXCL);
    if (!file_) throw_errno(name_, "cannot create");
    named_ = true;
  }
  ReplacingOutput(const ReplacingOutput&) = delete;
  ReplacingOutput& operator=(const ReplacingOutput&) = delete;
  ~ReplacingOutput() override {
    if (named_) ::unlink(temp_path_.c_str());
  }

  void write(std::string_view bytes) override { write_all(file_.get(), bytes, name_); }

  void finish() override {
    inherit_access();
    check(::fsync(file_.get()));
    if (!named_) {
      const std::string self = "/proc/self/fd/" + std::to_string(file_.get());
      check(::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, temp_path_.c_str(), AT_SYMLINK_FOLLOW));
      named_ = true;
    }
    check(std::rename(temp_path_.c_str(), target_.c_str()));
    named_ = false;
    const UniqueFd folder{::open(target_.parent_path().c_str(), O_RDONLY | O_CLOEXEC)};
    if (folder && ::fsync(folder.get()) != 0 && errno != EINVAL) throw_errno(name_, "cannot sync");
  }

 private:
  static UniqueFd create(const fs::path& path, int flags) {
    return UniqueFd{::open(path.c_str(), flags | O_WRONLY | O_CLOEXEC, S_IRUSR | S_IWUSR)};
  }

  // Copies the old file's owner and mode. If its group cannot be kept, the group bits are cleared.
  void inherit_access() const {
    struct stat old {};
    if (::stat(target_.c_str(), &old) != 0) return;
    const bool same_group = ::fchown(file_.get(), old.st_uid, old.st_gid) == 0 ||
                            ::fchown(file_.get(), ::geteuid(), old.st_gid) == 0;
    ::fchmod(file_.get(), old.st_mode & (same_group ? 0777U : 0707U));
  }

  void check(int result) const {
    if (result != 0) throw_errno(name_, "cannot write");
  }

  fs::path target_;
  fs::path temp_path_;
  std::string name_;
  UniqueFd file_;
  bool named_ = false;
};

// Devices and pipes, and /dev/stdout even if it leads to a file.
bool is_written_in_place(const fs::path& file) {
  std::error_code ignored;
  if (fs::exists(file, ignored) && !fs::is_regular_file(file, ignored)) return true;
  const std::string& text = file.native();
  return fs::is_symlink(file, ignored) &&
         (text.starts_with("/dev/std") || text.starts_with("/dev/fd/") ||
          text.starts_with("/proc/"));
}

}  // namespace

std::unique_ptr<Output> output_to(const fs::path& file) {
  const std::string name = shown(file.native());
  if (is_written_in_place(file)) {
    UniqueFd opened{::open(file.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY)};
    if (!opened) throw_errno(name, "cannot open");
    const int number = opened.get();
    return std::make_unique<DescriptorOutput>(number, name, std::move(opened));
  }
  std::error_code failure;
  fs::path target = fs::absolute(file, failure);
  if (!failure) target = fs::weakly_canonical(target, failure);
  if (failure) errno = failure.value();
  // rename() needs permission only on the folder, but a read-only file must not be replaced.
  if (failure || (::access(target.c_str(), W_OK) != 0 && errno != ENOENT)) {
    throw_errno(name, "cannot write");
  }
  return std::make_unique<ReplacingOutput>(std::move(target), name);
}

std::unique_ptr<Output> output_to(int descriptor) {
  return std::make_unique<DescriptorOutput>(
      descriptor,
      descriptor == STDOUT_FILENO ? "standard output" : "descriptor " + std::to_string(descriptor));
}

std::unique_ptr<Output> output_to(std::ostream& stream) {
  return std::make_unique<StreamOutput>(stream);
}

}  // namespace caret::os
