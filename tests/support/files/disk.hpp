// This program stands between the library and the system: it defines pwrite(), fsync(), rename()
// and their like itself. They do the real thing, unless a test has asked for more.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

namespace caret::test {

/// How the file system behaves while this lives.
struct Disk {
  Disk();
  Disk(const Disk&) = delete;
  Disk& operator=(const Disk&) = delete;
  ~Disk();

  /// Like NFS, it has neither O_TMPFILE nor RENAME_NOREPLACE.
  bool plain = false;
  /// What statfs() reports, if not 0.
  long type = 0;
  /// Runs before each write, sync, link and rename. An errno makes that call fail.
  std::function<int()> before_call;
  /// A call that fails takes effect all the same, as a write does that has reached the page cache.
  bool fails_late = false;
};

/// A folder's files, by name.
using Image = std::map<std::string, std::string>;

/// Records all that happens to a folder's files, to work out what a power cut could have left.
class Recording {
 public:
  struct Event {
    enum class Kind { write, sync_write, sync_file, names, sync_names, acknowledge } kind;
    ino_t file = 0;
    std::size_t offset = 0;
    std::string bytes{};
    std::map<std::string, ino_t> names{};
  };
  /// Syncs that a disk only pretends to make.
  enum class Lie { none, files, names };

  /// What the folder holds now counts as durable.
  explicit Recording(std::filesystem::path folder);
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;
  ~Recording();

  /// Marks that the library has just promised something to be durable.
  void acknowledge();
  void stop();

  [[nodiscard]] std::size_t size() const { return events_.size(); }
  [[nodiscard]] int acknowledged(std::size_t cut) const;
  /// The folder after the first `cut` events. Each unsynced sector and each unsynced change of a
  /// name has landed with the chance `luck`, and in any order.
  [[nodiscard]] Image replay(std::size_t cut, double luck, Lie lie, std::mt19937& random) const;

  // What the system calls report.
  void wrote(int descriptor, std::size_t offset, std::string bytes);
  void synced(int descriptor);
  void note_names();

 private:
  ino_t pin(const std::filesystem::path& path);

  std::filesystem::path folder_;
  std::vector<Event> events_;
  std::map<ino_t, int> pinned_;  // Kept open, so that no inode's number is used again.
  std::map<std::string, ino_t> names_;
  std::map<std::string, ino_t> first_names_;
  std::map<ino_t, std::string> first_contents_;
};

/// The folder's files, but for LMDB's lock files, whose contents never matter after a restart.
Image image_of(const std::filesystem::path& folder);

}  // namespace caret::test
