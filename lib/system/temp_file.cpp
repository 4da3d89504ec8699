#include "system/temp_file.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <functional>

#include "system/failure.hpp"

namespace caret::os {
namespace {

std::filesystem::path in_resolved_folder(const std::filesystem::path& file) {
  if (!file.has_filename()) fail(file.empty() ? ENOENT : EISDIR, file.native());
  return resolve(file.has_parent_path() ? file.parent_path() : ".") / file.filename();
}

/// Uses a hash of the target's name, because that name may already have the maximum length.
std::string temp_name_for(const std::filesystem::path& target) {
  return ".caret-draft-" + std::to_string(std::hash<std::string>{}(target.filename()));
}

}  // namespace

TempFile::TempFile(const std::filesystem::path& target)
    : target_{in_resolved_folder(target)},
      temp_path_{target_.parent_path() / temp_name_for(target_)},
      descriptor_{target} {
  remove_leftover();
  if (!open_anonymous()) open_named();
  descriptor_.set_mode(S_IRUSR | S_IWUSR);  // It must be writable regardless of the umask.
}

TempFile::~TempFile() {
  if (has_temp_name_) unlink(temp_path_.c_str());
}

bool TempFile::open_anonymous() {
  if (descriptor_.open(target_.parent_path(), O_RDWR | O_TMPFILE) != 0) return false;
  descriptor_.lock_file(LOCK_EX);
  path_ = "/proc/self/fd/" + std::to_string(descriptor_.get());
  return access(path_.c_str(), F_OK) == 0;
}

void TempFile::open_named() {
  path_ = temp_path_;
  while (!has_temp_name_) {
    const int status = descriptor_.open(temp_path_, O_RDWR | O_CREAT | O_EXCL);
    if (status == EEXIST) {
      remove_leftover();
    } else {
      check(status, descriptor_.name());
      descriptor_.lock_file(LOCK_EX);
      // Another process may have removed the file as a leftover before it was locked here.
      has_temp_name_ = descriptor_.is_at(temp_path_);
    }
  }
}

/// Removes the file at temp_path_, if there is one. A temp file that is in use is locked, so this
/// waits until its creator has finished or died.
void TempFile::remove_leftover() const {
  Descriptor leftover{temp_path_};
  const int status = leftover.open(temp_path_, O_RDONLY | O_NOFOLLOW);
  if (status == ENOENT) return;
  check(status, leftover.name());
  const bool published = leftover.status().st_nlink > 1;
  if (!published) leftover.lock_file(LOCK_EX);
  if (leftover.is_at(temp_path_) && unlink(temp_path_.c_str()) != 0 && errno != ENOENT) {
    fail(errno, leftover.name());
  }
}

int TempFile::link_as(const std::filesystem::path& name) const {
  const int result = linkat(AT_FDCWD, path_.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW);
  return result == 0 ? 0 : errno;
}

bool TempFile::publish() {
  descriptor_.sync();
  int status = EINVAL;
  if (has_temp_name_) {
    const bool renamed =
        renameat2(AT_FDCWD, temp_path_.c_str(), AT_FDCWD, target_.c_str(), RENAME_NOREPLACE) == 0;
    status = renamed ? 0 : errno;
    has_temp_name_ = !renamed;
  }
  // Use a hard link if the file is anonymous, or if RENAME_NOREPLACE is not supported.
  if (status == EINVAL || status == ENOSYS) status = link_as(target_);
  if (status == EEXIST) return false;
  check(status, descriptor_.name());
  if (has_temp_name_) unlink(temp_path_.c_str());
  has_temp_name_ = false;
  sync_folder_of(target_);
  return true;
}

void TempFile::replace() {
  descriptor_.sync();
  if (!has_temp_name_) check(link_as(temp_path_), descriptor_.name());
  has_temp_name_ = true;
  if (std::rename(temp_path_.c_str(), target_.c_str()) != 0) fail(errno, descriptor_.name());
  has_temp_name_ = false;
  sync_folder_of(target_);
}

}  // namespace caret::os
