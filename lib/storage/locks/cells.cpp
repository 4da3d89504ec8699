#include "storage/locks/cells.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <random>
#include <vector>

#include "system/failure.hpp"

namespace caret::storage::locks {
namespace {

using enum CellState::Kind;

constexpr off_t liveness_lock_offset = off_t{1} << 41U;
constexpr CellIndex reserve_stride = 64;  // One cell in this many is reserved.
constexpr std::uint16_t max_probe_distance = 0xFFFF;
constexpr std::uint16_t max_overflow_count = 0xFFFF;

/// How many unavailable cells an allocation may skip in a tier. Long probe sequences slow down
/// lookups, so the limit is low except in the last possible tier, which has no next tier to try.
CellIndex probe_limit(Tier tier, bool use_reserve) noexcept {
  constexpr CellIndex usual_limit = 8;
  constexpr CellIndex last_tier_limit = 4096;
  if (tier.end < CellTable::max_cells) return usual_limit;
  return use_reserve ? max_probe_distance : last_tier_limit;
}

template <class Change>
void update_overflow(std::atomic<Overflow>& overflow, Change change) noexcept {
  Overflow old = overflow;
  while (!overflow.compare_exchange_weak(old, change(old))) {
  }
}

void add_overflow(std::atomic<Overflow>& overflow, std::uint16_t distance) noexcept {
  update_overflow(overflow, [&](Overflow now) {
    if (now.count < max_overflow_count) ++now.count;
    now.max_distance = std::max(now.max_distance, distance);
    return now;
  });
}

void remove_overflow(std::atomic<Overflow>& overflow) noexcept {
  update_overflow(overflow, [](Overflow now) {
    if (now.count == max_overflow_count)
      return now;  // It has saturated: the true count is unknown.
    --now.count;
    return now.count == 0 ? Overflow{} : now;
  });
}

}  // namespace

CellTable::CellTable(const os::Descriptor& file, std::uint64_t offset, char* memory)
    : file_{file}, offset_{offset}, memory_{memory}, member_id_{++header().members} {
  os::check(
      file.lock_byte(F_RDLCK, liveness_lock_offset + static_cast<off_t>(member_id_), F_OFD_SETLK),
      file.name());
  // The first member chooses the seed, which must not be 0.
  header().seed.compare_exchange_strong(seed_, std::random_device{}() | 1U);
  seed_ = header().seed;
}

CellIndex CellTable::allocate(CellState state, std::uint64_t hash, bool use_reserve) {
  for (bool reclaimed = false;; reclaimed = true) {
    const CellIndex size = end();
    for (Tier tier; tier.first < size; tier = tier.next()) {
      if (const CellIndex index = allocate_in(tier, state, hash, use_reserve)) return index;
    }
    if (!reclaimed) {
      reclaim_dead_owners();
    } else if (size < max_cells) {
      grow_to(Tier::containing(size).end);
    } else {
      throw Error{Errc::max_locks,
                  "the lock table is full: it has room for about 250,000 locks with short names"};
    }
  }
}

/// Returns 0 if the tier has no free cell within probe_limit() of the home cell.
CellIndex CellTable::allocate_in(Tier tier, CellState state, std::uint64_t hash,
                                 bool use_reserve) const noexcept {
  const CellIndex home = tier.home(hash);
  CellIndex probes_left = probe_limit(tier, use_reserve);
  CellIndex index = home;
  for (std::uint16_t distance = 0; distance < std::min<CellIndex>(tier.size(), max_probe_distance);
       ++distance, index = tier.next_cell(index)) {
    CellState old = at(index).state;
    const bool reserved = index % reserve_stride == 0 && !use_reserve;
    if (old != CellState{} || reserved) {
      // Entries with the same hash do not count, because a lookup must visit them anyway.
      if (old.is_entry() && old.tag() == state.tag()) continue;
      --probes_left;
      if (probes_left == 0) break;
      continue;
    }
    // Record the overflow first, so that a lookup can find the entry as soon as it exists.
    const bool overflows = distance > 0 && state.is_entry();
    if (overflows) add_overflow(at(home).overflow, distance);
    if (at(index).state.compare_exchange_strong(old, state)) {
      if (overflows) at(index).distance = distance;
      return index;
    }
    if (overflows) remove_overflow(at(home).overflow);
  }
  return 0;
}

/// Allocates disk space before it publishes the new size, because touching a hole in a mapped file
/// raises SIGBUS if the disk is full.
void CellTable::grow_to(CellIndex size) {
  os::check(file_.allocate(offset_, size * cell_size), file_.name());
  CellIndex added_cells = header().added_cells;
  while (initial_cells + added_cells < size &&
         !header().added_cells.compare_exchange_weak(added_cells, size - initial_cells)) {
  }
}

void CellTable::free_entry(CellIndex index) const noexcept {
  CellBase& cell = at(index);
  const CellIndex distance = cell.distance;
  cell.distance = 0;
  cell.name_size = 0;
  cell.change_count.store(cell.change_count + 1, std::memory_order_release);
  cell.state = CellState{};
  if (distance == 0) return;
  const Tier tier = Tier::containing(index);
  const bool wrapped = index < tier.first + distance;
  const CellIndex home = index - distance + (wrapped ? tier.size() : 0);
  remove_overflow(at(home).overflow);
}

void CellTable::wake(CellIndex owner) const noexcept {
  ++at(owner).change_count;
  syscall(SYS_futex, &at(owner).change_count, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

/// Frees the entries and NameCells of each owner for which `is_selected(CellIndex)` is true, and
/// wakes every waiter in the table.
template <class Predicate>
void CellTable::free_cells_of(Predicate is_selected) const noexcept {
  const CellIndex size = end();
  for (CellIndex index = 1; index < size; ++index) {
    const CellState state = at(index).state;
    if (state.is_entry() && is_selected(state.owner())) free_entry(index);
  }
  // NameCells are freed in a second pass, so that no entry ever links to a freed cell.
  for (CellIndex index = 1; index < size; ++index) {
    const CellState state = at(index).state;
    if (state.kind() == name && is_selected(state.owner())) at(index).state = CellState{};
    if (state.kind() == owner && at<OwnerCell>(index).ticket != 0) wake(index);
  }
}

void CellTable::remove_owner(CellIndex owner, bool has_entries) const noexcept {
  if (has_entries) free_cells_of([&](CellIndex index) { return index == owner; });
  at(owner).state.store(CellState{}, std::memory_order_release);
}

bool CellTable::has_died(CellState owner) const noexcept {
  return owner.tag() != member_id_ &&
         !file_.locked_by_others(liveness_lock_offset + static_cast<off_t>(owner.tag()), 1);
}

bool CellTable::check_alive(CellState owner) const {
  if (!has_died(owner)) return true;
  reclaim_dead_owners();
  return false;
}

void CellTable::reclaim_dead_owners() const {
  std::vector<CellIndex> adopted;
  CellState last_alive;  // Saves a system call for consecutive owners of one process.
  for (CellIndex index = 1; index < end(); ++index) {
    CellState state = at(index).state;
    if ((state.kind() != owner && state.kind() != dead_owner) || state == last_alive) continue;
    if (!has_died(state)) {
      last_alive = state;
      continue;
    }
    ++header().deaths;
    adopted.push_back(index);
    // Only one process may reclaim an owner. Otherwise a slow one could free the entries of a new
    // owner that has reused the cell. If this process dies too, another adopts the cell in turn.
    const bool won =
        at(index).state.compare_exchange_strong(state, CellState{dead_owner, 0, member_id_});
    if (!won) adopted.pop_back();
  }
  if (adopted.empty()) return;
  free_cells_of([&](CellIndex index) { return std::ranges::binary_search(adopted, index); });
  for (const CellIndex index : adopted) remove_owner(index, false);
}

}  // namespace caret::storage::locks
