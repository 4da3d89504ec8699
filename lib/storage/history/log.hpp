// The records of the history table: one Entry per commit, blocks that hold each commit's changes,
// and one State for the whole log. docs/format.md specifies the encoding.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "storage/core/counter_set.hpp"
#include "storage/core/store.hpp"

namespace caret::storage::history {

/// A point in time: the state of the database just after a commit.
struct CommitPoint {
  std::uint64_t commit = 0;
  std::uint64_t time = 0;      ///< In microseconds since 1970.
  std::uint64_t position = 0;  ///< The total number of bytes ever logged, up to this point.
};

/// A namespace and a key.
using NodeName = std::pair<std::string, std::string>;

/// A commit's metadata.
struct Entry {
  CommitPoint point;
  std::uint64_t process = 0;
  std::string user;
  std::string program;
  std::string note;
  /// Whether the list of counters is complete. It is false in entries written by release 1.1.
  bool lists_all_counters = false;
  std::string counter_bytes{};  // The encoded list of counters.

  void add_counter(const NodeName& node, CounterSet::Kind kind);
  [[nodiscard]] std::map<NodeName, CounterSet::Kind> counters() const;

  /// Returns the first entry at or after `commit`.
  static std::optional<Entry> from(Cursor& log, std::uint64_t commit);
  /// Returns the last entry at or before `commit`.
  static std::optional<Entry> until(Cursor& log, std::uint64_t commit);
  [[nodiscard]] std::string encoded() const;
};

/// The history's settings, and the range of commits that it holds.
struct State {
  static constexpr std::string_view key = "state";

  std::uint64_t identity = 0;
  bool on = false;
  std::uint64_t keep_seconds = 0;  ///< 0 means no limit.
  std::uint64_t max_size = 0;      // In bytes. 0 means no limit.
  std::uint64_t start = 0;         ///< The position at which the first entry begins.
  /// Every commit after `oldest`, up to `newest`, has an entry. Earlier commits may have entries
  /// too, left from before history was last switched off.
  CommitPoint oldest;
  CommitPoint newest;

  /// Returns nullopt if history has never been on.
  static std::optional<State> read(View& view);
  static std::optional<State> read(Cursor& log);
  [[nodiscard]] std::string encoded() const;

  /// The point in time of the next commit, which logs `bytes` bytes. Its time is the current time,
  /// or just after that of `newest` if the clock has gone back.
  [[nodiscard]] CommitPoint next(std::uint64_t bytes) const;
  /// Records that all entries up to and including `last` have been deleted.
  void drop_through(const CommitPoint& last);
};

/// Builds a key of the history table. Pass 0 holds the commit's Entry. Each later pass is a
/// sequence of blocks whose changes are sorted by namespace and key.
[[nodiscard]] std::string log_key(std::uint64_t commit, std::uint32_t pass = 0,
                                  std::uint32_t block = 0);
struct LogKeyParts {
  std::uint64_t commit;
  std::uint32_t pass;
};
/// Parses a key built by log_key(). Returns nullopt for State::key.
[[nodiscard]] std::optional<LogKeyParts> parse_log_key(std::string_view key);

/// One key's old and new value, where nullopt means absent. `name_space` is empty for the catalog.
struct Change {
  std::string_view name_space;
  std::string_view key;
  std::optional<std::string_view> before;
  std::optional<std::string_view> after;
};

/// Encodes a block: changes to one namespace, in key order.
class BlockWriter {
 public:
  [[nodiscard]] std::string_view bytes() const noexcept { return detail::view(bytes_); }
  /// The key of the last change added, even if that was in an earlier block.
  [[nodiscard]] std::string_view last_key() const noexcept { return detail::view(key_); }
  /// Appends a change, or returns false if the block is full. An empty block accepts any change.
  bool add(const Change& change);
  void clear() noexcept { bytes_.clear(); }

 private:
  detail::KeyBuffer bytes_;
  detail::KeyBuffer key_;
};

class BlockReader {
 public:
  /// `block` must stay valid while it is being read.
  void open(std::string_view block);
  /// Advances to the next change. Returns false at the end of the block.
  bool next();
  [[nodiscard]] const Change& change() const noexcept { return change_; }

 private:
  std::string_view rest_;
  detail::KeyBuffer key_;
  Change change_;
};

/// Throws Errc::damaged for history data that has a valid checksum but invalid contents.
[[noreturn]] void malformed(std::string_view reason);

}  // namespace caret::storage::history
