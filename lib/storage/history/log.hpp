// The history table: an entry for each commit, its changes in blocks, and the state of the whole.
// docs/format.md is the specification.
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

/// The database just after a commit.
struct Moment {
  std::uint64_t commit = 0;
  std::uint64_t time = 0;      ///< In microseconds since 1970.
  std::uint64_t position = 0;  ///< How many bytes had ever been logged.
};

/// A namespace and a key.
using NodeName = std::pair<std::string, std::string>;

struct Entry {
  Moment moment;
  std::uint64_t process = 0;
  std::string user;
  std::string program;
  std::string note;
  /// False in an entry that release 1.1 wrote.
  bool lists_all_counters = false;
  std::string counter_bytes{};

  void add_counter(const NodeName& node, CounterSet::Kind kind);
  [[nodiscard]] std::map<NodeName, CounterSet::Kind> counters() const;

  /// The first from `commit` on.
  static std::optional<Entry> from(Cursor& log, std::uint64_t commit);
  /// The last up to `commit`.
  static std::optional<Entry> until(Cursor& log, std::uint64_t commit);
  [[nodiscard]] std::string encoded() const;
};

struct State {
  static constexpr std::string_view key = "state";

  std::uint64_t identity = 0;
  bool on = false;
  std::uint64_t keep_seconds = 0;  ///< For both, 0 is no limit.
  std::uint64_t max_size = 0;
  std::uint64_t start = 0;  ///< The position at which the first entry begins.
  /// Every commit between these has an entry. Earlier ones may, from before history was last off.
  Moment oldest;
  Moment newest;

  /// Nothing if history has never been on.
  static std::optional<State> read(View& view);
  static std::optional<State> read(Cursor& log);
  [[nodiscard]] std::string encoded() const;

  /// The moment after `newest`, which is now unless the clock has gone back.
  [[nodiscard]] Moment next(std::uint64_t bytes) const;
  /// Says that the entries up to this one are gone.
  void drop_through(const Moment& last);
};

/// Pass 0 is the commit's entry. The blocks of each later pass are in order, by namespace and key.
[[nodiscard]] std::string log_key(std::uint64_t commit, std::uint32_t pass = 0,
                                  std::uint32_t block = 0);
struct Place {
  std::uint64_t commit;
  std::uint32_t pass;
};
/// Nothing for the state.
[[nodiscard]] std::optional<Place> place_of(std::string_view key);

/// In the catalog, `name_space` is empty.
struct Change {
  std::string_view name_space;
  std::string_view key;
  std::optional<std::string_view> before;
  std::optional<std::string_view> after;
};

/// Changes to one namespace, in order.
class BlockWriter {
 public:
  [[nodiscard]] std::string_view bytes() const noexcept { return detail::view(bytes_); }
  /// Of the change before, in whichever block.
  [[nodiscard]] std::string_view last_key() const noexcept { return detail::view(key_); }
  /// False if the block is full. An empty one takes any change.
  bool add(const Change& change);
  void clear() noexcept { bytes_.clear(); }

 private:
  detail::KeyBuffer bytes_;
  detail::KeyBuffer key_;
};

class BlockReader {
 public:
  /// `block` must last while it is read.
  void open(std::string_view block);
  /// False at its end.
  bool next();
  [[nodiscard]] const Change& change() const noexcept { return change_; }

 private:
  std::string_view rest_;
  detail::KeyBuffer key_;
  Change change_;
};

/// Errc::damaged, for what has the right checksum and yet makes no sense.
[[noreturn]] void malformed(std::string_view what);

}  // namespace caret::storage::history
