// Who changed what, what it was before, and putting it back. See docs/history.md. The rules of
// caret.hpp hold here too.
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

/// The user and the program are what the writing process said of itself.
struct Commit {
  using Time = std::chrono::sys_time<std::chrono::microseconds>;

  std::uint64_t number = 0;
  Time time{};  ///< Later than that of the commit before, whatever the clock does.
  std::string user;
  std::int64_t process = 0;
  std::string program;
  std::string note;
};

/// What one commit did to one thing. It and all that it lends last until its range steps.
struct CARET_API Change {
  enum class Kind : std::uint8_t {
    node,        ///< `key` is that of ref().
    name_space,  ///< Its value is "" while it exists.
    mapping,     ///< `key` is the pattern, and the value is the target.
    setting,     ///< `key` is null-subscripts, which is on or off, or ref-in-kind, keep or strip.
  };

  const Commit& commit;
  Kind kind;
  std::string_view name_space;  ///< For a node, the one that stores it. Empty for a setting.
  std::string_view key;
  std::optional<std::string_view> before;
  std::optional<std::string_view> after;

  /// A node's, without its namespace.
  [[nodiscard]] Ref ref() const { return Ref::from_key(key); }
  /// Such as ^a(1), ^|"LAB"|a(1), "namespace LAB" or "mapping LAB ^DI*".
  [[nodiscard]] std::string name() const;
};

/// A single-pass range of changes: the oldest commit first, and in each the catalog and then the
/// nodes, by namespace and in M order. It reads one snapshot, in the thread that uses its Context.
class CARET_API Changes {
 public:
  class iterator {
   public:
    using value_type = Change;
    using difference_type = std::ptrdiff_t;

    const Change& operator*() const noexcept { return *change_; }
    const Change* operator->() const noexcept { return change_; }
    iterator& operator++() {
      change_ = step(*walk_);
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const noexcept { return change_ == nullptr; }

   private:
    friend class Changes;
    detail::ChangeWalk* walk_ = nullptr;
    const Change* change_ = nullptr;
  };

  Changes(Changes&& other) noexcept;
  Changes& operator=(Changes&& other) noexcept;
  ~Changes();

  /// Where the walk stands: calling it again does not start over.
  [[nodiscard]] iterator begin() &;
  // NOLINTNEXTLINE(readability-convert-member-functions-to-static): people call it on a range.
  [[nodiscard]] std::default_sentinel_t end() const noexcept { return {}; }
  /// The last commit that it covers. To go on after this number misses and repeats nothing.
  [[nodiscard]] std::uint64_t through() const noexcept;

 private:
  friend class History;
  explicit Changes(std::unique_ptr<detail::ChangeWalk> walk) noexcept;
  static const Change* step(detail::ChangeWalk& walk);

  std::unique_ptr<detail::ChangeWalk> walk_;
};

struct ChangeOptions {
  /// A moment. Without one it starts at the first commit that is kept, even if history is off.
  std::optional<std::uint64_t> after{};
  std::uint64_t through = UINT64_MAX;
  /// Only the nodes that these select, with their subtrees, by today's mappings. A Ref is a
  /// Pattern. With none, every namespace's nodes, and the catalog.
  std::vector<Pattern> patterns{};
};

struct UndoOptions {
  std::vector<Pattern> patterns{};  ///< As for changes().
  /// Overwrites what has changed since.
  bool force = false;
  /// Checks and visits, but writes nothing.
  bool dry_run = false;
  /// Called with each change that it makes. It must not use the Context.
  std::function<void(const Change& reversal)> visit{};
};

/// The oldest commits go once they are older, or the history is larger. Zero is no limit.
struct Retention {
  std::chrono::seconds keep = std::chrono::days{30};
  std::uint64_t max_size = std::uint64_t{1} << 30U;
};

struct HistoryStatus {
  bool on = false;
  Retention retention{};
  std::uint64_t bytes = 0;
  /// While it is on, the database can be read as of any commit from the one to the other.
  std::uint64_t oldest = 0;
  std::uint64_t newest = 0;
  Commit::Time oldest_time{};
  Commit::Time newest_time{};
};

/// A file's log of changes, reached through Context::history(). It sees only what is committed.
///
/// A *moment* is the database just after a commit, and goes by that commit's number. One that is
/// not kept is Errc::not_found, and any is Errc::command while history is off. On PostgreSQL and in
/// format 1, every call but status() is Errc::unimplemented.
class CARET_API History {
 public:
  /// Switches it on, or changes its limits. From then on the file keeps killed data.
  void start(const Retention& retention = {});
  /// Switches it off. What it holds stays until forget().
  void stop();
  /// Drops the commits up to this one. Database::compact() then takes their bytes out of the file.
  /// Dropping them all also repairs a damaged history, if the data is sound.
  void forget(std::uint64_t through = UINT64_MAX);
  [[nodiscard]] HistoryStatus status() const;

  /// The moment that a time lies in.
  [[nodiscard]] std::uint64_t commit_at(Commit::Time time) const;
  /// Like commit_at(), for ChangeOptions::after. A time before history was first turned on gives
  /// 0 instead of an error, provided that no commit has been dropped since.
  [[nodiscard]] std::uint64_t commit_at_or_start(Commit::Time time) const;
  /// About how much a Snapshot of that moment has to read and hold.
  [[nodiscard]] std::uint64_t bytes_since(std::uint64_t commit) const;
  [[nodiscard]] Changes changes(const ChangeOptions& options = {}) const;
  /// Sleeps until there is a later commit, by any process. False if the time ran out.
  [[nodiscard]] bool wait(std::uint64_t after, Timeout timeout = {}) const;
  /// Reverses a commit, atomically, and returns how many changes that made. Errc::exists, naming
  /// them, if some of its nodes no longer have the values that it left.
  /// A counter is never set back, even by force, so that no number is given out twice.
  std::uint64_t undo(std::uint64_t commit, const UndoOptions& options = {});
  /// The same, and calls `kept` with the commit's change to each such counter. It must not use the
  /// Context.
  std::uint64_t undo(std::uint64_t commit, const UndoOptions& options,
                     const std::function<void(const Change& counter)>& kept);

 private:
  friend class Context;
  explicit History(std::shared_ptr<detail::Session> session) noexcept
      : session_{std::move(session)} {}

  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
