#include "storage/postgres/replay_log.hpp"

#include <algorithm>
#include <utility>

#include "system/back_off.hpp"

namespace caret::storage::postgres {

void ReplayLog::perform(std::function<void()> step, std::size_t bytes) {
  attempt(std::ref(step));
  if (!enabled_) return;
  stages_.back().step = std::move(step);
  stages_.emplace_back();
  grow(bytes + sizeof(Stage));
}

void ReplayLog::grow(std::size_t bytes) {
  constexpr std::size_t max_bytes = std::size_t{64} << 20U;
  bytes_ += bytes;
  if (bytes_ > max_bytes) discard();
}

void ReplayLog::discard() noexcept {
  enabled_ = false;
  stages_.clear();
}

bool ReplayLog::can_retry(const Failure& failure) const noexcept {
  return enabled_ && attempts_ < max_attempts &&
         (failure.is(state::serialization_failure) || failure.is(state::deadlock));
}

void ReplayLog::replay() {
  while (true) {
    ++attempts_;
    if (attempts_ > 1) os::back_off(attempts_);
    server_transaction_.restart();
    try {
      for (const Stage& stage : stages_) {
        server_transaction_.use([&](Wire& wire) {
          if (stage.reads.still_valid(wire)) return;
          throw Error{Errc::conflict,
                      "another transaction changed what this one had read, so run it again"};
        });
        if (stage.step) stage.step();
      }
      return;
    } catch (const Failure& failure) {
      if (!can_retry(failure)) throw;
    }
  }
}

void RecordingCursor::start() {
  set_bounds("", end_of_keys);
  set_significant_prefix(0, nullptr);
}

void RecordingCursor::set_bounds(std::string_view low, std::string_view high) {
  low_ = low;
  high_ = high;
  invalidate();
}

void RecordingCursor::set_significant_prefix(std::size_t parent, Measure measure) {
  parent_ = parent;
  measure_ = measure;
}

Cursor& RecordingCursor::rows() {
  RemoteCursor& stored = server_transaction_.cursor(table_);
  stored.bound(low_, high_);
  return unsent_.over(table_, stored, log_.snapshot());
}

template <class Move>
bool RecordingCursor::move(Move to) {
  invalidate();
  return log_.attempt([&] {
    Cursor& at = rows();
    if (!to(at) || at.key() < low_ || at.key() >= high_) return false;
    key_ = at.key();
    return set_position(key_, {});
  });
}

std::string RecordingCursor::significant_prefix() const {
  if (measure_ == nullptr) return key_;
  return key_.substr(0, parent_ + measure_(std::string_view{key_}.substr(parent_)));
}

/// The prefix is the first possible key of its subtree, so landing on a descendant also shows that
/// the prefix itself has no value.
bool RecordingCursor::lower_bound(std::string_view key) {
  const std::string_view from = std::max<std::string_view>(key, low_);
  if (!move([&](Cursor& at) { return at.seek(from); })) {
    record_no_key(from, high_);
  } else if (const std::string found = significant_prefix(); found == key_) {
    record_no_key(from, key_);
    record_key();
  } else {
    const std::string below = found + '\0';
    record_no_key(from, below);
    record_some_key(std::max<std::string_view>(from, below), found + max_byte);
  }
  return valid();
}

bool RecordingCursor::last_below(std::string_view key) {
  const std::string_view end = std::min<std::string_view>(key, high_);
  if (!move([&](Cursor& at) { return at.seek_before(end); })) {
    record_no_key(low_, end);
  } else if (measure_ == nullptr) {
    record_key();
    record_no_key(key_ + '\0', end);
  } else {
    const std::string found = significant_prefix();
    const std::string beyond = found + max_byte;
    record_some_key(found, std::min<std::string_view>(end, beyond));
    record_no_key(beyond, end);
  }
  return valid();
}

bool RecordingCursor::find_exact(std::string_view key) {
  if (move([&](Cursor& at) { return at.find(key); })) {
    record_key();
  } else {
    record_no_key(key, std::string{key} + '\0');
  }
  return valid();
}

std::string_view RecordingCursor::fetch_value() {
  // Record the key first, so that a replay during the read verifies that it still exists.
  record_key();
  const std::string_view value = log_.attempt([&] {
    Cursor& at = rows();
    at.find(key_);
    return at.value();
  });
  record_key(value);
  return value;
}

RecordingCursor::Overlaid RecordingCursor::overlaid(std::string_view low, std::string_view high) {
  Overlaid result;
  if (low < high && log_.enabled()) result.unerased.emplace_back(low, high);
  std::size_t passed = 0;
  for (auto level = unsent_.levels().rbegin(); level != unsent_.levels().rend(); ++level) {
    const Patch* const patch = (*level)->find(table_);
    if (patch == nullptr) continue;
    for (const auto& [start, end] : std::exchange(result.unerased, {})) {
      const MemoryTable::Scan put = patch->puts().scan(start);
      result.has_put = result.has_put || (!put.done() && put.key() < end);
      std::string_view from = start;
      for (auto erased = patch->first_tombstone_reaching(from);
           erased != patch->tombstones().end() && erased->low < end; ++erased) {
        if (from < erased->low) result.unerased.emplace_back(from, erased->low);
        from = erased->high;
        ++passed;
        // The tombstones of a nested level cannot be sent to the server, so there can be any
        // number. Recording reads across them would take quadratic time, so give up on replay.
        if (passed <= 4 * max_tombstones) continue;
        log_.discard();
        return {};
      }
      if (from < end) result.unerased.emplace_back(from, end);
    }
  }
  return result;
}

void RecordingCursor::record_no_key(std::string_view low, std::string_view high) {
  for (const auto& [from, to] : overlaid(low, high).unerased) log_.record_range(table_, from, to);
}

void RecordingCursor::record_some_key(std::string_view low, std::string_view high) {
  Overlaid range = overlaid(low, high);
  if (!range.has_put) log_.record_nonempty(table_, std::move(range.unerased));
}

void RecordingCursor::record_key(std::optional<std::string_view> value) {
  const std::string after = key_ + '\0';
  if (overlaid(key_, after).has_put) return;
  log_.record_range(table_, key_, after);
  log_.record_row(table_, key_, value);
}

}  // namespace caret::storage::postgres
