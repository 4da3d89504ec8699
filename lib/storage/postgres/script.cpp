#include "storage/postgres/script.hpp"

#include <algorithm>
#include <random>
#include <thread>

namespace caret::storage::postgres {

void give_way(int attempt) {
  const unsigned longest = 100U << static_cast<unsigned>(std::min(attempt, 8));
  std::this_thread::sleep_for(std::chrono::microseconds{std::random_device{}() % longest});
}

void Script::perform(std::function<void()> step, std::size_t bytes) {
  attempt(std::ref(step));
  if (!kept_) return;
  stages_.back().step = std::move(step);
  stages_.emplace_back();
  grow(bytes + sizeof(Stage));
}

void Script::grow(std::size_t bytes) {
  constexpr std::size_t most_bytes = std::size_t{64} << 20U;
  kept_ = (bytes_ += bytes) <= most_bytes;
  if (!kept_) stages_.clear();
}

bool Script::can_mend(const Failure& failure) const noexcept {
  return kept_ && attempts_ < most_attempts &&
         (failure.is(state::serialization_failure) || failure.is(state::deadlock));
}

void Script::replay() {
  while (true) {
    if (attempts_++ > 0) give_way(attempts_);
    visit_.begin_again();
    try {
      for (const Stage& stage : stages_) {
        visit_.use([&](Wire& wire) {
          if (stage.reads.holds(wire)) return;
          throw Error{Errc::conflict,
                      "another transaction changed what this one had read, so run it again"};
        });
        if (stage.step) stage.step();
      }
      return;
    } catch (const Failure& failure) {
      if (!can_mend(failure)) throw;
    }
  }
}

void WatchedCursor::confine(std::string_view low, std::string_view high) {
  low_ = low;
  high_ = high;
  leave();
}

template <class Move>
bool WatchedCursor::move(Move to) {
  leave();
  if (!script_.attempt([&] { return to(visit_.cursor(table_)); })) return false;
  key_ = visit_.cursor(table_).key();
  if (key_ < low_ || key_ >= high_) return false;
  script_.saw(table_, key_);
  return land(key_, {});
}

bool WatchedCursor::lower_bound(std::string_view key) {
  const std::string_view from = std::max<std::string_view>(key, low_);
  const bool found = move([&](Cursor& rows) { return rows.seek(from); });
  script_.looked(table_, from, found ? key_ + '\0' : high_);
  return found;
}

bool WatchedCursor::last_below(std::string_view key) {
  const std::string_view end = std::min<std::string_view>(key, high_);
  const bool found = move([&](Cursor& rows) { return rows.seek_before(end); });
  script_.looked(table_, found ? key_ : low_, end);
  return found;
}

bool WatchedCursor::locate(std::string_view key) {
  const bool found = move([&](Cursor& rows) { return rows.find(key); });
  script_.looked(table_, key, std::string{key} + '\0');
  return found;
}

/// The key has been noted as seen, so it is still there after a new beginning.
std::string_view WatchedCursor::fetch_value() {
  const std::string_view value = script_.attempt([&] {
    Cursor& rows = visit_.cursor(table_);
    rows.find(key_);
    return rows.value();
  });
  script_.saw(table_, key_, value);
  return value;
}

}  // namespace caret::storage::postgres
