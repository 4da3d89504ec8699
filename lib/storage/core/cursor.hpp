#pragma once

#include <string_view>

#include "base/bytes.hpp"

namespace caret::storage {

/// Sorts after every byte that can continue a prefix, so `prefix + past` ends that prefix's keys.
inline constexpr char past = '\xFF';
/// Sorts after every key of a node or of the catalog.
inline constexpr std::string_view end_of_keys{&past, 1};

/// A position among one table's keys, which are in byte order. Each move returns whether it
/// landed on an entry. key() and value() last until the next move or write, and a move's argument
/// must not be one of them.
///
/// The public moves first try to get there from where the cursor stands, because M code mostly
/// asks for what is next to the last thing it saw. Engines supply the four basic moves.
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

  /// These two need a valid() cursor.
  virtual bool next() = 0;
  virtual bool previous() = 0;

  /// To exactly `key`.
  bool find(std::string_view key) { return is_at(key) || locate(key); }
  /// To the first key that is at least `key`.
  bool seek(std::string_view key) { return is_at(key) || lower_bound(key); }
  /// To the first key above `key`.
  bool seek_after(std::string_view key) { return is_at(key) ? next() : upper_bound(key); }
  /// To the last key below `key`.
  bool seek_before(std::string_view key) { return is_at(key) ? previous() : last_below(key); }
  /// To the first key above all those that start with `prefix`.
  bool seek_past(std::string_view prefix) {
    if (detail::has_prefix(key_, prefix)) {
      for (int i = 0; i < steps_cheaper_than_a_seek; ++i) {
        if (!next()) return false;
        if (!detail::has_prefix(key_, prefix)) return true;
      }
    }
    return search_past(prefix);
  }

  /// The same as seek(), from a key that is below `key` and probably not far.
  bool seek_near(std::string_view key) {
    for (int i = 0; i < steps_cheaper_than_a_seek; ++i) {
      if (!next()) return false;
      if (!detail::less(key_, key)) return true;
    }
    return lower_bound(key);
  }

  /// Says that only keys from `low` up to `high` matter, for an engine that reads ahead. From then
  /// on a move may fail rather than leave that range.
  virtual void confine(std::string_view /*low*/, std::string_view /*high*/) {}
  /// Says that a key matters only as far as its stem, for an engine that notes what is read: of the
  /// keys that go on from there, any one would do. Each key has at least `parent` bytes, and its
  /// stem is those and what `measure` makes of the rest.
  using Measure = std::size_t (*)(std::string_view rest);
  virtual void blur(std::size_t /*parent*/, Measure /*measure*/) {}

  /// Forgets the position, after a change to the table.
  bool leave() noexcept {
    key_ = {};
    return false;
  }

 protected:
  virtual bool lower_bound(std::string_view key) = 0;
  virtual bool last_below(std::string_view key) = 0;
  virtual bool upper_bound(std::string_view key) {
    return lower_bound(key) && (!is_at(key) || next());
  }
  virtual bool locate(std::string_view key) { return lower_bound(key) && is_at(key); }

  /// For a cursor that has landed with a null `value`, because that costs something to get.
  virtual std::string_view fetch_value() { return {}; }

  bool land(std::string_view key, std::string_view value) noexcept {
    key_ = key;
    value_ = value;
    return true;
  }

 private:
  static constexpr int steps_cheaper_than_a_seek = 6;

  [[gnu::noinline]] bool search_past(std::string_view prefix) {
    detail::KeyBuffer bound;
    detail::append(bound, prefix);
    bound.push_back(past);
    return lower_bound(detail::view(bound));
  }
  [[nodiscard]] bool is_at(std::string_view key) const noexcept {
    return detail::same_bytes(key_, key) && valid();
  }

  std::string_view key_;
  std::string_view value_;
};

}  // namespace caret::storage
