#pragma once

#include <string_view>

#include "base/bytes.hpp"

namespace caret::storage {

/// Sorts after every byte that can follow a prefix, so `prefix + max_byte` is an exclusive upper
/// bound for the keys that start with `prefix`.
inline constexpr char max_byte = '\xFF';
/// Sorts after every key of a node or of the catalog.
inline constexpr std::string_view end_of_keys{&max_byte, 1};

/// A position among one table's keys, which are sorted bytewise. Each move returns whether the
/// cursor is now on an entry. key() and value() are valid until the next move or write, and neither
/// may be passed as the argument of a move.
///
/// M code mostly accesses keys next to the one that it accessed last, so the public moves first try
/// to reach their target from the current position, and search only if that fails. An engine must
/// implement next(), previous(), lower_bound() and last_below().
class Cursor {
 public:
  Cursor() = default;
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;
  virtual ~Cursor() = default;

  [[nodiscard]] bool valid() const noexcept { return !key_.empty(); }
  [[nodiscard]] std::string_view key() const noexcept { return key_; }
  [[nodiscard]] std::string_view value() {
    if (value_.data() == nullptr) [[unlikely]]
      value_ = fetch_value();
    return value_;
  }

  /// next() and previous() require valid().
  virtual bool next() = 0;
  virtual bool previous() = 0;

  /// Moves to exactly `key`.
  bool find(std::string_view key) { return is_at(key) || find_exact(key); }
  /// Moves to the first key that is greater than or equal to `key`.
  bool seek(std::string_view key) { return is_at(key) || lower_bound(key); }
  /// Moves to the first key that is greater than `key`.
  bool seek_after(std::string_view key) { return is_at(key) ? next() : upper_bound(key); }
  /// Moves to the last key that is less than `key`.
  bool seek_before(std::string_view key) { return is_at(key) ? previous() : last_below(key); }
  /// Moves to the first key after all those that start with `prefix`.
  bool seek_past(std::string_view prefix) {
    if (detail::has_prefix(key_, prefix)) {
      for (int i = 0; i < steps_cheaper_than_a_seek; ++i) {
        if (!next()) return false;
        if (!detail::has_prefix(key_, prefix)) return true;
      }
    }
    return search_past(prefix);
  }

  /// Like seek(), but faster if `key` is only a few entries ahead. The cursor must be on a key that
  /// is less than `key`.
  bool seek_near(std::string_view key) {
    for (int i = 0; i < steps_cheaper_than_a_seek; ++i) {
      if (!next()) return false;
      if (!detail::less(key_, key)) return true;
    }
    return lower_bound(key);
  }

  /// Hints that only keys from `low` up to, not including, `high` matter, so that an engine need
  /// not read ahead or track reads beyond them. Later moves may fail rather than leave that range.
  virtual void set_bounds(std::string_view /*low*/, std::string_view /*high*/) {}
  /// Given the rest of a key after its parent, returns how many of those bytes are significant.
  using Measure = std::size_t (*)(std::string_view rest);
  /// Tells an engine that tracks reads that the caller depends only on a prefix of each key, so any
  /// other key with that prefix would give the same result. For example, $ORDER needs a child's
  /// subscript, but not which descendant it came from. The prefix is the first `parent` bytes,
  /// which every key must have, plus `measure(rest)` more.
  virtual void set_significant_prefix(std::size_t /*parent*/, Measure /*measure*/) {}

  /// Clears the position, as is necessary after the table changes. Always returns false, so that a
  /// failed move can end with `return invalidate();`.
  bool invalidate() noexcept {
    key_ = {};
    return false;
  }

 protected:
  /// These four implement seek(), seek_before(), seek_after() and find(), in that order, for when
  /// the current position is of no help.
  virtual bool lower_bound(std::string_view key) = 0;
  virtual bool last_below(std::string_view key) = 0;
  virtual bool upper_bound(std::string_view key) {
    return lower_bound(key) && (!is_at(key) || next());
  }
  virtual bool find_exact(std::string_view key) { return lower_bound(key) && is_at(key); }

  /// Loads the current value on demand. value() calls it if the move left the value null.
  virtual std::string_view fetch_value() { return {}; }

  /// Records a successful move, and returns true. An engine for which values are costly to load can
  /// pass a null `value` and override fetch_value().
  bool set_position(std::string_view key, std::string_view value) noexcept {
    key_ = key;
    value_ = value;
    return true;
  }

 private:
  static constexpr int steps_cheaper_than_a_seek = 6;

  [[gnu::noinline]] bool search_past(std::string_view prefix) {
    detail::KeyBuffer bound;
    detail::append(bound, prefix);
    bound.push_back(max_byte);
    return lower_bound(detail::view(bound));
  }
  [[nodiscard]] bool is_at(std::string_view key) const noexcept {
    return detail::same_bytes(key_, key) && valid();
  }

  std::string_view key_;
  std::string_view value_;
};

}  // namespace caret::storage
