#pragma once

#include <caret/export.h>
#include <caret/version.h>

#include <caret/error.hpp>
#include <caret/lock.hpp>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

namespace storage {
class Engine;
}

/// The library's version, such as "1.2.0". Valid for ever.
[[nodiscard]] CARET_API std::string_view version() noexcept;

struct [[gnu::abi_tag("v2")]] Options {
  /// Makes a missing database; otherwise that is Errc::not_found.
  bool create = true;
  /// Writes are Errc::protect, and no file is left that was not there.
  bool read_only = false;
  /// For a new file, whatever the umask.
  std::filesystem::perms permissions =
      std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;
  /// For a new file. Format 1 is larger, slower and has no checksums, but release 1.0 can open it.
  int format = 2;
  /// In bytes: a write that needs a larger file is Errc::file_full, and no more address space is
  /// reserved. So are reads, once another process has grown the file beyond it. It holds for this
  /// process, which can have only one for a file. 0 is no limit.
  std::uint64_t max_size = 0;
};

struct BackupOptions {
  /// Replaces an existing file that nobody has open; otherwise that is Errc::exists.
  bool overwrite = false;
  /// A file that is replaced keeps its owner and, unless this is changed, its permissions.
  std::filesystem::perms permissions = Options{}.permissions;
};

struct [[gnu::abi_tag("v2")]] CheckReport {
  std::vector<std::string> problems;  ///< Empty if the database is sound.
  std::uint64_t namespaces = 0;
  std::uint64_t nodes = 0;
  int format = 0;  ///< 0 if the file is too damaged to tell.
};

struct Diagnosis {
  CheckReport report;
  /// Remedy::salvage or Remedy::forget_history if one of them repairs the damage.
  Remedy remedy = Remedy::none;
};

/// A database's use of space, in bytes.
struct Space {
  std::uint64_t total = 0;
  std::uint64_t used = 0;  ///< The rest is free for later writes.
};

enum class CommitStatus : std::uint8_t {
  unknown,  ///< It is still under way, no standby has it yet, or the server has restarted since.
  committed,
  not_committed,
};

struct Salvage;

/// An open database: a cheap handle that threads share. It closes when its last copy and last
/// Context are gone. The child of a fork() must open its own; an inherited one is Errc::command.
class CARET_API Database {
 public:
  using Options = caret::Options;

  /// Opens a file, or a postgresql:// URL in a program that links Caret::postgres.
  /// Errc::damaged or Errc::version for a file that is not usable, which is left untouched.
  [[nodiscard]] static Database open(const std::filesystem::path& location,
                                     const Options& options = {});
  /// A new database in a nameless file under $TMPDIR, gone when it closes.
  [[nodiscard]] static Database temporary();

  /// Verifies a database, while others use it. Damage is reported, not thrown.
  [[nodiscard]] static CheckReport check(const std::filesystem::path& location);
  /// The same, and says how to repair the damage.
  [[nodiscard]] static Diagnosis diagnose(const std::filesystem::path& location);
  /// Repacks and shrinks a file. Errc::busy if it is open anywhere.
  static void compact(const std::filesystem::path& location);
  /// Converts a file to format 2, under the rules of compact(). False if it was that already.
  static bool upgrade(const std::filesystem::path& location);
  /// Copies all that can still be trusted in a damaged file, which is left untouched.
  [[nodiscard]] static Salvage salvage(const std::filesystem::path& location);
  /// The same, and saves the result as backup() does, with the file's $SEQUENCE reservations.
  /// Errc::exists if `to` is the damaged file.
  static Salvage salvage_to(const std::filesystem::path& location, const std::filesystem::path& to,
                            const BackupOptions& options = {});
  /// Deletes a database file and its lock file if it has no node, history or namespace but USER,
  /// and returns whether it did. Errc::busy if it is open anywhere.
  static bool remove_if_empty(const std::filesystem::path& location);
  /// Writes a consistent, synced copy while writers carry on. `to` appears only when whole.
  void backup(const std::filesystem::path& to, const BackupOptions& options = {}) const;
  /// The same, of the database and its history as they were just after a commit.
  void backup_as_of(std::uint64_t commit, const std::filesystem::path& to,
                    const BackupOptions& options = {}) const;

  /// What became of the commit behind an Errc::commit_unknown, given that error's text or the
  /// ticket in it. Any process may ask, at any time.
  [[nodiscard]] CommitStatus status_of_commit(std::string_view text) const;

  [[nodiscard]] Space space() const;
  /// Every lock held or waited for, by any process.
  [[nodiscard]] std::vector<LockInfo> locks() const;
  /// A file's writer, then those who wait for it in their order, then the snapshots that last.
  [[nodiscard]] std::vector<Activity> activity() const;

 private:
  friend class Context;
  Database(std::shared_ptr<storage::Engine> engine, bool read_only) noexcept;

  std::shared_ptr<storage::Engine> engine_;
  bool read_only_;
};

struct Salvage {
  Database database;                ///< A temporary() one; its backup() keeps it.
  std::vector<std::string> lost{};  ///< A line for each range of nodes.
  bool verified = false;            ///< False for format 1, where a changed byte does not show.
};

}  // namespace caret
