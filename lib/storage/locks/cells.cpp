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
constexpr Index first_loose = Cells::roots + 1;
constexpr Index ordinary_end = Cells::at_most - 8192;
/// Nodes are never freed, so they must leave room for the rest.
constexpr Index most_nodes = Cells::at_most / 8 * 5;

[[noreturn]] void refuse_more_locks() {
  throw Error{Errc::max_locks,
              "the lock table is full: it has room for about 250,000 locks with short names"};
}

}  // namespace

Cells::Cells(const os::Descriptor& file, std::uint64_t offset, char* memory)
    : file_{file}, offset_{offset}, memory_{memory}, member_{++header().members} {
  os::check(file.lock_byte(F_RDLCK, member_bytes + static_cast<off_t>(member_), F_OFD_SETLK),
            file.name());
  header().seed.compare_exchange_strong(seed_, std::random_device{}() | 1U);
  seed_ = header().seed;
}

Index Cells::take(Head head, Index hint, bool vital) {
  const auto won = [&](Index index) {
    Head none;
    return at(index).head.load() == none && at(index).head.compare_exchange_strong(none, head);
  };
  if (head.kind() == vacant && header().nodes >= most_nodes && !vital) refuse_more_locks();
  if (head.kind() == vacant) ++header().nodes;
  if (hint != 0 && won(hint)) return hint;
  do {
    for (Index index = 0;
         (index = first_loose + header().rover++) < std::min(end(), ordinary_end);) {
      if (won(index)) return index;
    }
  } while (find_room());
  if (vital) {
    grow_to(at_most);
    for (Index index = ordinary_end; index < at_most; ++index) {
      if (won(index)) return index;
    }
  }
  if (head.kind() == vacant) --header().nodes;
  refuse_more_locks();
}

/// Sends the rover round again, over a table that has a quarter free if it can have.
bool Cells::find_room() {
  bury_the_dead();
  const Index size = std::min(end(), ordinary_end);
  Index room = 0;
  for (Index index = first_loose; index < size; ++index) {
    room += at(index).head.load().kind() == Head::Kind::free ? 1 : 0;
  }
  const bool grows = room < (size - first_loose) / 4 && size < ordinary_end;
  if (grows) grow_to(std::min(size * 2, ordinary_end));
  header().rover = grows ? size - first_loose : 0;
  return grows || room > 0;
}

/// Allocates first, since to touch a hole on a full disk is SIGBUS.
void Cells::grow_to(Index size) {
  os::check(file_.allocate(offset_, size * cell_size), file_.name());
  Index added = header().added;
  while (at_first + added < size && !header().added.compare_exchange_weak(added, size - at_first)) {
  }
}

void Cells::vacate(Mark& mark) const noexcept {
  mark.words[0] = 0;
  mark.pulse.store(mark.pulse + 1, std::memory_order_release);
  mark.head = Head{vacant, 0};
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
    if (head.is_mark() && belongs(head.owner())) vacate(at<Mark>(index));
  }
  // Only now, since marks lead to their texts.
  for (Index index = first_loose; index < size; ++index) {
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
  for (Index index = first_loose; index < end(); ++index) {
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
