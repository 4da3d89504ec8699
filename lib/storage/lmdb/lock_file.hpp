#pragma once

#include <string>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Stands guard over PATH-lock, where LMDB keeps the writers' mutex and the table of readers.
///
/// LMDB finds that file by name. So a hard link, or a rename or deletion while in use, would give
/// one database two lock files or two databases one, and either corrupts them. To rule that out,
/// each user locks a byte in both files, at an offset that stands for the other file's identity.
class LockFile {
 public:
  static std::string path_for(const std::string& database) { return database + "-lock"; }
  static bool in_use(const std::string& database);

  /// Makes the file if need be, and keeps other openers waiting until admit_others().
  /// Errc::busy if the two files are not each other's only partner.
  LockFile(const os::Descriptor& database, const std::string& path, bool writable);

  /// 0, or the errno for which this process has to do without.
  [[nodiscard]] int obstacle() const noexcept { return obstacle_; }
  /// To be called after LMDB's first read transaction has ended.
  void admit_others();
  /// Whether any other program is using it, such as mdb_copy.
  [[nodiscard]] bool shared() const noexcept;

 private:
  int open(bool writable);
  int allocate();
  void pair_up() const;
  [[noreturn]] void refuse_second_lock_file() const;

  const os::Descriptor& database_;
  os::Descriptor descriptor_;
  int obstacle_ = 0;
};

}  // namespace caret::storage::lmdb
