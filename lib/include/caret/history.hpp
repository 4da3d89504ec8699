// The change history: who changed what, the earlier values, and undo. See docs/history.md. The
// general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <caret/lock.hpp>
#include <caret/pattern.hpp>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

namespace detail {
class ChangeWalk;
}

/// A commit's metadata. The user and the program are reported by the writing process, and are not
/// verified.
struct Commit {
  using Time = std::chrono::sys_time<std::chrono::microseconds>;  ///< A time in UTC.

  std::uint64_t number = 0;  ///< Increases with each commit.
  Time time{};       ///< Always later than the previous commit's, even if the clock goes back.
  std::string user;  ///< The writer's user name.
  std::int64_t process = 0;  ///< The writer's process ID.
  std::string program;       ///< The writer's program name.
  std::string note;          ///< See Context::set_note().
};

/// One commit's change to one node or catalog entry. The Change and the views in it are valid until
/// its range advances.
struct CARET_API Change {
  /// What was changed.
  enum class Kind : std::uint8_t {
    node,        ///< `key` is the same as ref().key().
    name_space,  ///< The value is "" if the namespace exists, and nullopt if not.
    mapping,     ///< `key` is the pattern, and the value is the target.
    setting,     ///< `key` is null-subscripts (on or off) or ref-in-kind (keep or strip).
  };

  const Commit& commit;         ///< The commit that made the change.
  Kind kind;                    ///< Determines the meaning of `key` and the values.
  std::string_view name_space;  ///< For a node, the namespace that stores it. Empty for a setting.
  std::string_view key;         ///< See Kind.
  std::optional<std::string_view> before;  ///< The old value, if any.
  std::optional<std::string_view> after;   ///< The new value, if any.

  /// For a node, returns its reference without the namespace.
  [[nodiscard]] Ref ref() const { return Ref::from_key(key); }
  /// Returns a name for display, such as ^a(1), ^|"LAB"|a(1), "namespace LAB" or "mapping LAB
  /// ^DI*".
  [[nodiscard]] std::string name() const;
};

/// A single-pass range of changes, oldest commit first. Within a commit, catalog changes come
/// first, then nodes by namespace and in M order. It reads one snapshot, and must be used on the
/// thread that uses its Context.
class CARET_API Changes {
 public:
  /// An input iterator.
  class iterator {
   public:
    using value_type = Change;               ///< What the iterator yields.
    using difference_type = std::ptrdiff_t;  ///< Required of every iterator.

    /// Returns the current item.
    const Change& operator*() const noexcept { return *change_; }
    /// Accesses the current item.
    const Change* operator->() const noexcept { return change_; }
    /// Advances to the next item.
    iterator& operator++() {
      change_ = step(*walk_);
      return *this;
    }
    /// Advances, and returns nothing.
    void operator++(int) { ++*this; }
    /// Returns whether the range has no more items.
    bool operator==(std::default_sentinel_t /*end*/) const noexcept { return change_ == nullptr; }

   private:
    friend class Changes;
    detail::ChangeWalk* walk_ = nullptr;
    const Change* change_ = nullptr;
  };

  Changes(Changes&& other) noexcept;             ///< Takes over the iteration.
  Changes& operator=(Changes&& other) noexcept;  ///< Takes over the iteration.
  ~Changes();                                    ///< Releases the snapshot.

  /// Returns an iterator at the current position. Calling it again does not restart the range.
  [[nodiscard]] iterator begin() &;
  /// Returns the sentinel that marks the end.
  // NOLINTNEXTLINE(readability-convert-member-functions-to-static): people call it on a range.
  [[nodiscard]] std::default_sentinel_t end() const noexcept { return {}; }
  /// Returns the last commit that the range covers. Passing this as ChangeOptions::after continues
  /// without missing or repeating a change.
  [[nodiscard]] std::uint64_t through() const noexcept;

 private:
  friend class History;
  explicit Changes(std::unique_ptr<detail::ChangeWalk> walk) noexcept;
  static const Change* step(detail::ChangeWalk& walk);

  std::unique_ptr<detail::ChangeWalk> walk_;
};

/// Options for History::changes().
struct ChangeOptions {
  /// Starts after this commit, which must be an available point in time. If unset, the range starts
  /// at the oldest retained commit, even if history is off.
  std::optional<std::uint64_t> after{};
  std::uint64_t through = UINT64_MAX;  ///< The last commit to include.
  /// Limits the range to the nodes that match these patterns, and their descendants, using the
  /// current mappings. A Ref converts to a Pattern. If empty, the range includes the nodes of every
  /// namespace, and the catalog.
  std::vector<Pattern> patterns{};
};

/// Options for History::undo().
struct UndoOptions {
  std::vector<Pattern> patterns{};  ///< As in ChangeOptions.
  /// Overwrites values that have changed since the commit.
  bool force = false;
  /// Checks for conflicts and calls `visit`, but writes nothing. It does not test whether the file
  /// can be written.
  bool dry_run = false;
  /// Called with each change that the undo makes. The callback must not use the Context.
  std::function<void(const Change& reversal)> visit{};
};

/// The oldest commits are deleted once they are older than `keep`, or once the history exceeds
/// `max_size` bytes. Zero means no limit.
struct Retention {
  std::chrono::seconds keep = std::chrono::days{30};  ///< The maximum age.
  std::uint64_t max_size = std::uint64_t{1} << 30U;   ///< The maximum size, in bytes.
};

/// The result of History::status().
struct HistoryStatus {
  bool on = false;          ///< Whether commits are being logged.
  Retention retention{};    ///< The current limits.
  std::uint64_t bytes = 0;  ///< The size of the log.
  /// While history is on, the database can be read as of any commit from `oldest` to `newest`.
  std::uint64_t oldest = 0;
  std::uint64_t newest = 0;    ///< The latest commit.
  Commit::Time oldest_time{};  ///< The time of `oldest`.
  Commit::Time newest_time{};  ///< The time of `newest`.
};

/// A file's log of changes, obtained from Context::history(). It sees only committed changes.
///
/// A *point in time* is the state of the database just after a commit, and is identified by that
/// commit's number. Using one throws Errc::not_found if it is not retained, and Errc::command while
/// history is off. On PostgreSQL and in format 1, every call except status() throws
/// Errc::unimplemented.
class CARET_API History {
 public:
  /// Turns history on, or changes its limits. From then on, the file retains deleted data.
  void start(const Retention& retention = {});
  /// Turns history off. The logged commits remain until forget() is called.
  void stop();
  /// Deletes the logged commits up to and including `through`. Their bytes remain in the file until
  /// Database::compact(). Deleting all commits also repairs a damaged history, if the data is
  /// intact. That repair may read the whole file. If it is interrupted, call it again; history is
  /// then off.
  void forget(std::uint64_t through = UINT64_MAX);
  /// Returns whether history is on, and what it covers.
  [[nodiscard]] HistoryStatus status() const;

  /// Returns the last point in time at or before `time`.
  [[nodiscard]] std::uint64_t commit_at(Commit::Time time) const;
  /// Like commit_at(), for ChangeOptions::after. A time before history was first turned on gives
  /// 0 instead of an error, provided that no commit has been dropped since.
  [[nodiscard]] std::uint64_t commit_at_or_start(Commit::Time time) const;
  /// Estimates how many bytes a Snapshot as of `commit` must read and keep in memory.
  [[nodiscard]] std::uint64_t bytes_since(std::uint64_t commit) const;
  /// Iterates over the logged changes.
  [[nodiscard]] Changes changes(const ChangeOptions& options = {}) const;
  /// Waits until any process has made a commit later than `after`. Returns false on timeout.
  [[nodiscard]] bool wait(std::uint64_t after, Timeout timeout = {}) const;
  /// Reverses a commit atomically, and returns the number of changes made. If some of its nodes no
  /// longer have the values that it wrote, throws Errc::exists and names them. A counter is never
  /// set back, even with `force`, so that no number is given out twice.
  ///
  /// A namespace that has been dropped since is created again for its nodes, but restoring its
  /// mappings needs `force`. Undoing a mapping can make another namespace's counter visible in
  /// place of the mapped one.
  std::uint64_t undo(std::uint64_t commit, const UndoOptions& options = {});
  /// Like undo(), and also calls `kept` with the commit's change to each counter that is not set
  /// back. The callback must not use the Context.
  std::uint64_t undo(std::uint64_t commit, const UndoOptions& options,
                     const std::function<void(const Change& counter)>& kept);

 private:
  friend class Context;
  explicit History(std::shared_ptr<detail::Session> session) noexcept
      : session_{std::move(session)} {}

  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
