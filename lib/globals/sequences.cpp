#include "globals/sequences.hpp"

#include <algorithm>

#include "globals/session.hpp"
#include "storage/core/counter_set.hpp"
#include "storage/core/sequence_reservations.hpp"

namespace caret {
namespace detail {
namespace {

std::int64_t stored_number(storage::View& view, storage::Table table, const Ref& global) {
  return Number::parse(view.get(table, global.key()).value_or("")).to_integer();
}

/// Stores `highest + count` in the node, and returns it.
std::int64_t raise_counter(storage::Store& store, storage::Table table, const Ref& global,
                           std::int64_t highest, std::int64_t count) {
  if (highest >= std::numeric_limits<std::int64_t>::max() - count) {
    fail(Errc::max_increment, global, "the sequence has no numbers left");
  }
  store.put(table, global.key(), std::to_string(highest + count));
  if (storage::CounterSet* const counters = store.counters()) {
    counters->add(table, global.key(), storage::CounterSet::Kind::sequence);
  }
  return highest + count;
}

}  // namespace

std::int64_t Sequences::next(const Ref& global) {
  TransactionManager& transactions = session_.transactions();
  transactions.check_writable();
  NumberRange* range = nullptr;
  {
    const TransactionManager::ScopedView scoped{transactions};
    const storage::Table table = session_.table_of(scoped.view(), global, RefRole::node);
    auto& ranges = ranges_[table];
    auto known = ranges.find(global.key());
    constexpr std::size_t max_ranges = 10'000;
    if (known == ranges.end() && ranges.size() == max_ranges) ranges.clear();
    if (known == ranges.end()) known = ranges.emplace(global.key(), NumberRange{}).first;
    range = &known->second;
    // If the node has been killed or set back, the range is discarded and the sequence restarts. A
    // transaction on a server skips this check, because reading the node would make it conflict
    // with every Context that reserves a range.
    if (range->next <= range->last && !scoped.view().tracks_reads() &&
        stored_number(scoped.view(), table, global) < range->last) {
      *range = {};
    }
  }
  if (range->next > range->last) refill(global, *range);
  return range->next++;
}

/// Reserves a new range, sized to last about a second. That makes the cost of the commit
/// negligible, and keeps the gap small if the rest of the range is never used.
void Sequences::refill(const Ref& global, NumberRange& range) {
  using namespace std::chrono_literals;
  constexpr std::int64_t max_size = std::int64_t{1} << 20U;
  const auto now = std::chrono::steady_clock::now();
  const auto lasted = now - range.reserved_at;
  std::int64_t size = range.size;
  if (lasted < 250ms) {
    size *= 4;
  } else if (lasted >= 2s) {
    size /= 4;
  }
  size = std::clamp<std::int64_t>(size, 1, max_size);
  const std::int64_t last = reserve(global, size);
  range = {.next = last - size + 1, .last = last, .size = size, .reserved_at = now};
}

std::int64_t Sequences::reserve(const Ref& global, std::int64_t count) {
  TransactionManager& transactions = session_.transactions();
  if (transactions.depth() > 0) {
    storage::Transaction& open = transactions.engine_transaction();
    return open.reservations() != nullptr ? reserve_in(open, global, count)
                                          : reserve_on_new_connection(global, count);
  }
  std::int64_t last = 0;
  transactions.write_durably(
      [&](storage::Store& store) { last = reserve_in(store, global, count); }, global.key());
  return last;
}

std::int64_t Sequences::reserve_in(storage::Store& store, const Ref& global, std::int64_t count) {
  const storage::Table table = session_.table_of(store, global, RefRole::node);
  const std::string counter = session_.home_of(global).name + '^' + std::string{global.key()};
  storage::SequenceReservations* const reserved = store.reservations();
  std::int64_t highest = stored_number(store, table, global);
  if (reserved != nullptr && !reserved->is_stored(counter)) {
    highest = std::max(highest, reserved->highest(counter).value_or(highest));
  }
  const std::int64_t last = raise_counter(store, table, global, highest, count);
  session_.mark_copy_written(store);
  if (reserved == nullptr) return last;
  // Inside a transaction, the numbers are returned before the commit, which may never happen. They
  // are therefore also reserved outside the transaction.
  if (session_.transactions().depth() > 0) reserved->raise(counter, last);
  reserved->release_at_commit(counter);
  return last;
}

/// Commits the reservation on a separate connection, so that a rollback of the open transaction
/// cannot undo it.
std::int64_t Sequences::reserve_on_new_connection(const Ref& global, std::int64_t count) try {
  const storage::Table table = session_.home_of(global).table;
  session_.mark_copy_written(session_.engine_transaction());
  std::int64_t last = 0;
  session_.transactions()
      .engine()
      .connect({.timeout = session_.options().transaction_lock_wait})
      ->write(
          [&](storage::Store& store) {
            last = raise_counter(store, table, global, stored_number(store, table, global), count);
          },
          global.key());
  return last;
} catch (const Error& error) {
  if (error.code() != Errc::busy) throw;
  fail(Errc::deadlock, global,
       "cannot reserve sequence numbers: an open transaction, perhaps this one, has written the "
       "node");
}

}  // namespace detail

Number Context::sequence(const Ref& ref) {
  const Ref& full = session_->expand_if_naked(ref);
  if (full.kind() != Kind::global) return increment(ref);
  const std::int64_t number = session_->sequences().next(full);
  session_->update_naked_indicator(full);
  return number;
}

}  // namespace caret
