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

using enum Head::Kind;

constexpr off_t member_bytes = off_t{1} << 41U;
constexpr Index one_kept_in = 64;
constexpr std::uint16_t farthest = 0xFFFF;

template <class Change>
void update(std::atomic<Spill>& spill, Change change) noexcept {
  Spill old = spill;
  while (!spill.compare_exchange_weak(old, change(old))) {
  }
}

void spill_to(std::atomic<Spill>& spill, std::uint16_t distance) noexcept {
  update(spill, [&](Spill now) {
    if (now.count < farthest) ++now.count;
    now.reach = std::max(now.reach, distance);
    return now;
  });
}

/// A count that has reached its limit stays there.
void unspill(std::atomic<Spill>& spill) noexcept {
  update(spill, [](Spill now) { return now.count < farthest && --now.count == 0 ? Spill{} : now; });
}

}  // namespace

Cells::Cells(const os::Descriptor& file, std::uint64_t offset, char* memory)
    : file_{file}, offset_{offset}, memory_{memory}, member_{++header().members} {
  os::check(file.lock_byte(F_RDLCK, member_bytes + static_cast<off_t>(member_), F_OFD_SETLK),
            file.name());
  header().seed.compare_exchange_strong(seed_, std::random_device{}() | 1U);
  seed_ = header().seed;
}

Index Cells::take(Head head, std::uint64_t hash, bool vital) {
  for (bool swept = false;; swept = true) {
    const Index size = end();
    for (Tier tier; tier.first < size; tier = tier.next()) {
      if (const Index index = take_in(tier, head, hash, vital)) return index;
    }
    if (!swept) {
      bury_the_dead();
    } else if (size < at_most) {
      grow_to(Tier::around(size).end);
    } else {
      throw Error{Errc::max_locks,
                  "the lock table is full: it has room for about 250,000 locks with short names"};
    }
  }
}

/// Returns 0 if it would have to pass so many cells of others that look-ups became slow.
Index Cells::take_in(Tier tier, Head head, std::uint64_t hash, bool vital) const noexcept {
  const Index home = tier.home(hash);
  Index patience = tier.end < at_most ? 8 : vital ? farthest : 4096;
  Index index = home;
  for (std::uint16_t distance = 0; distance < std::min<Index>(tier.size(), farthest);
       ++distance, index = tier.after(index)) {
    Head old = at(index).head;
    if (old != Head{} || (index % one_kept_in == 0 && !vital)) {
      if (old.is_mark() && old.tag() == head.tag()) continue;
      if (--patience == 0) break;
      continue;
    }
    const bool spills = distance > 0 && head.is_mark();
    if (spills) spill_to(at(home).spill, distance);
    if (at(index).head.compare_exchange_strong(old, head)) {
      if (spills) at(index).distance = distance;
      return index;
    }
    if (spills) unspill(at(home).spill);
  }
  return 0;
}

/// Allocates first, since to touch a hole on a full disk is SIGBUS.
void Cells::grow_to(Index size) {
  os::check(file_.allocate(offset_, size * cell_size), file_.name());
  Index added = header().added;
  while (at_first + added < size && !header().added.compare_exchange_weak(added, size - at_first)) {
  }
}

void Cells::vacate(Index index) const noexcept {
  Cell& cell = at(index);
  const Index distance = cell.distance;
  cell.distance = 0;
  cell.size = 0;
  cell.pulse.store(cell.pulse + 1, std::memory_order_release);
  cell.head = Head{};
  if (distance == 0) return;
  const Tier tier = Tier::around(index);
  unspill(at(index - distance + (index < tier.first + distance ? tier.size() : 0)).spill);
}

void Cells::wake(Index owner) const noexcept {
  ++at(owner).pulse;
  syscall(SYS_futex, &at(owner).pulse, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

/// Frees the marks and texts of some owners, and wakes all who wait.
template <class Belongs>
void Cells::clear(Belongs belongs) const noexcept {
  const Index size = end();
  for (Index index = 1; index < size; ++index) {
    const Head head = at(index).head;
    if (head.is_mark() && belongs(head.owner())) vacate(index);
  }
  // Only now, since marks lead to their texts.
  for (Index index = 1; index < size; ++index) {
    const Head head = at(index).head;
    if (head.kind() == text && belongs(head.owner())) at(index).head = Head{};
    if (head.kind() == owner && at<Owner>(index).ticket != 0) wake(index);
  }
}

void Cells::dismiss(Index owner, bool has_more) const noexcept {
  if (has_more) clear([&](Index index) { return index == owner; });
  at(owner).head.store(Head{}, std::memory_order_release);
}

bool Cells::has_died(Head owner) const noexcept {
  return owner.tag() != member_ &&
         !file_.locked_by_others(member_bytes + static_cast<off_t>(owner.tag()), 1);
}

bool Cells::alive(Head owner) const {
  if (!has_died(owner)) return true;
  bury_the_dead();
  return false;
}

void Cells::bury_the_dead() const {
  std::vector<Index> adopted;
  Head living;
  for (Index index = 1; index < end(); ++index) {
    Head head = at(index).head;
    if ((head.kind() != owner && head.kind() != buried) || head == living) continue;
    if (!has_died(head)) {
      living = head;
      continue;
    }
    ++header().deaths;
    adopted.push_back(index);
    // One process alone may clear up, or a slow one could clear the marks of the next owner here.
    if (!at(index).head.compare_exchange_strong(head, Head{buried, 0, member_})) adopted.pop_back();
  }
  if (adopted.empty()) return;
  clear([&](Index index) { return std::ranges::binary_search(adopted, index); });
  for (const Index index : adopted) dismiss(index, false);
}

}  // namespace caret::storage::locks
