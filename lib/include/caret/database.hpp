// Opening, checking, backing up and repairing a database.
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

/// Returns the library's version, such as "1.2.0". The string is static.
[[nodiscard]] CARET_API std::string_view version() noexcept;

/// Options for Database::open().
struct [[gnu::abi_tag("v2")]] Options {
  /// Creates the database if it does not exist. If false, that case throws Errc::not_found.
  bool create = true;
  /// Makes writes throw Errc::protect. No new file is left behind.
  bool read_only = false;
  /// The permissions of a new file. The umask does not apply.
  std::filesystem::perms permissions =
      std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;
  /// The format of a new file. Format 1 is larger, slower and has no checksums, but release 1.0 can
  /// open it.
  int format = 2;
  /// Limits the file's size, and the address space reserved for it, in bytes. 0 means no limit. A
  /// write that needs a larger file throws Errc::file_full, and so do reads once another process
  /// has grown the file beyond the limit. The limit applies only to this process, which cannot have
  /// one file open with two different limits.
  std::uint64_t max_size = 0;
};

/// Options for writing a backup.
struct BackupOptions {
  /// Replaces an existing file, unless it is open. If false, an existing file causes Errc::exists.
  bool overwrite = false;
  /// The permissions of the backup. A replaced file keeps its owner, and also its permissions if
  /// this is left at the default.
  std::filesystem::perms permissions = Options{}.permissions;
};

/// The result of Database::check().
struct [[gnu::abi_tag("v2")]] CheckReport {
  std::vector<std::string> problems;  ///< Empty if the database is intact.
  std::uint64_t namespaces = 0;       ///< The number of namespaces.
  std::uint64_t nodes = 0;            ///< The number of nodes that were read.
  int format = 0;                     ///< 0 if the file is too damaged to determine it.
};

/// The result of Database::diagnose().
struct Diagnosis {
  CheckReport report;  ///< What check() would return.
  /// Remedy::salvage or Remedy::forget_history if one of them repairs the damage.
  Remedy remedy = Remedy::none;
};

/// A database's use of space, in bytes.
struct Space {
  std::uint64_t total = 0;  ///< The size of the database.
  std::uint64_t used = 0;   ///< The rest is free for later writes.
};

/// The result of Database::status_of_commit().
enum class CommitStatus : std::uint8_t {
  /// It is in progress, no standby has it yet, the server has restarted or failed over since, or
  /// the message has no ticket.
  unknown,
  committed,      ///< It took effect.
  not_committed,  ///< It did not take effect, and never will.
};

struct Salvage;

/// A handle to an open database. It is cheap to copy, and threads may share it. The database closes
/// when the last handle and the last Context are destroyed. After fork(), the child must open the
/// database again: using an inherited handle throws Errc::command.
class CARET_API Database {
 public:
  using Options = caret::Options;  ///< Another name for caret::Options.

  /// Opens a file, or a postgresql:// URL if the program links Caret::postgres. Throws
  /// Errc::damaged or Errc::version for an unusable file, and does not modify it.
  [[nodiscard]] static Database open(const std::filesystem::path& location,
                                     const Options& options = {});
  /// Creates a database in an unnamed file under $TMPDIR, which is deleted when it closes.
  [[nodiscard]] static Database temporary();

  /// Verifies a database, which may be in use. Damage is listed in the report rather than thrown.
  [[nodiscard]] static CheckReport check(const std::filesystem::path& location);
  /// Like check(), and also reports how to repair the damage.
  [[nodiscard]] static Diagnosis diagnose(const std::filesystem::path& location);
  /// Repacks and shrinks a file. Throws Errc::busy if any process has it open.
  static void compact(const std::filesystem::path& location);
  /// Converts a file to format 2, with the same restrictions as compact(). Returns false if it is
  /// already in that format.
  static bool upgrade(const std::filesystem::path& location);
  /// Copies the intact data of a damaged file into a temporary database. The file is not modified.
  [[nodiscard]] static Salvage salvage(const std::filesystem::path& location);
  /// Like salvage(), and also saves the result as backup() does, together with the file's $SEQUENCE
  /// reservations. Throws Errc::exists if `to` is the damaged file. The result's `database` is
  /// still the temporary one: open `to` to write.
  static Salvage salvage_to(const std::filesystem::path& location, const std::filesystem::path& to,
                            const BackupOptions& options = {});
  /// Deletes a database file and its lock file if it has no nodes, no history and no namespace
  /// other than USER. Returns whether it was deleted. Throws Errc::busy if any process has it open.
  static bool remove_if_empty(const std::filesystem::path& location);
  /// Writes a consistent, durable copy without blocking writers. The file `to` appears only once it
  /// is complete.
  void backup(const std::filesystem::path& to, const BackupOptions& options = {}) const;
  /// Like backup(), but copies the database and its history as they were just after `commit`.
  void backup_as_of(std::uint64_t commit, const std::filesystem::path& to,
                    const BackupOptions& options = {}) const;

  /// Returns the outcome of a commit that threw Errc::commit_unknown. `text` is that error's
  /// message, or the ticket in it. Any process may call this, at any time.
  [[nodiscard]] CommitStatus status_of_commit(std::string_view text) const;

  [[nodiscard]] Space space() const;  ///< Returns the database's total and used size.
  /// Returns every lock that any process holds or is waiting for.
  [[nodiscard]] std::vector<LockInfo> locks() const;
  /// Lists a file's current writer, then the waiting writers in queue order, then the long-lived
  /// snapshots.
  [[nodiscard]] std::vector<Activity> activity() const;

 private:
  friend class Context;
  Database(std::shared_ptr<storage::Engine> engine, bool read_only) noexcept;

  std::shared_ptr<storage::Engine> engine_;
  bool read_only_;
};

/// The result of Database::salvage().
struct Salvage {
  Database database;                ///< A temporary database. Call backup() on it to keep it.
  std::vector<std::string> lost{};  ///< One line for each range of lost nodes.
  bool verified = false;            ///< False for format 1, which cannot detect a changed byte.
};

}  // namespace caret
