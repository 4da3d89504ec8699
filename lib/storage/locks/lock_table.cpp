// The table's contents: owners, marks and names.
#include "storage/locks/lock_table.hpp"

#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <random>

#include "base/bytes.hpp"

namespace caret::storage::locks {
namespace {

std::uint64_t stir(std::uint64_t bits) noexcept {
  bits *= 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 32U) * 0xD6E8FEB86659FD93U;
  return bits ^ bits >> 32U;
}

/// A child's hash, from its parent's and its own bytes.
std::uint64_t hash_on(std::uint64_t hash, std::string_view bytes) noexcept {
  for (; bytes.size() >= sizeof hash; bytes.remove_prefix(sizeof hash))
    hash = stir(hash ^ detail::load<std::uint64_t>(bytes.data()));
  std::uint64_t rest = 1;
  for (const char byte : bytes) rest = rest << 8U | static_cast<unsigned char>(byte);
  return stir(hash ^ rest);
}

[[noreturn]] void refuse_more_locks() {
  throw Error{Errc::max_locks,
              "the lock table is full: it has room for about 250,000 locks with short names, and "
              "32,767 Contexts"};
}

}  // namespace

const os::SharedMemory::Layout LockTable::layout{
    .version = 1, .size = sizeof(LockTable), .initialize = [](void* memory) {
      auto* table = static_cast<LockTable*>(memory);
      pthread_mutexattr_t attributes;
      pthread_mutexattr_init(&attributes);
      pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
      pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
      pthread_mutex_init(&table->mutex_, &attributes);
      pthread_mutexattr_destroy(&attributes);
      table->seed_ = stir(std::random_device{}());
    }};

LockTable::Guard::Guard(LockTable& table, const os::SharedMemory& memory) : table_{table} {
  const int status = pthread_mutex_lock(&table.mutex_);
  if (status == 0) return;
  if (status != EOWNERDEAD) throw Error{Errc::damaged, "the lock table has been overwritten"};
  table.sweep(memory);
  pthread_mutex_consistent(&table.mutex_);
}

void LockTable::trace(const Claim& claim, Steps& steps) const {
  std::uint64_t hash = seed_;
  std::size_t done = 0;
  for (const std::size_t size : claim.ancestors) {
    hash = hash_on(hash, claim.name.substr(done, size - done));
    steps.push_back({hash, claim.shared ? above_shared : above_exclusive, {}});
    done = size;
  }
  hash = hash_on(hash, claim.name.substr(done));
  steps.push_back({hash, claim.shared ? shared : exclusive, claim.name});
}

Index LockTable::add_owner(const os::SharedMemory& memory) {
  if (owners_.room() == 0) sweep(memory);
  if (owners_.room() == 0) refuse_more_locks();
  const Index index = owners_.take();
  owners_[index] = {};
  owners_[index].process = getpid();
  owners_[index].owner = memory.member();
  return index;
}

void LockTable::remove_owner(Index owner, const os::SharedMemory& memory) noexcept {
  const bool has_marks = owners_[owner].steps_held != 0 || owners_[owner].ticket != 0;
  owners_.give_back(owner);
  if (has_marks) sweep(memory);
}

void LockTable::make_room(const Steps& steps, const os::SharedMemory& memory) {
  std::size_t texts = 0;
  for (const Step& step : steps)
    texts += (step.name.size() + sizeof Text::bytes - 1) / sizeof Text::bytes;
  const auto fits = [&] { return steps.size() <= marks_.room() && texts <= texts_.room(); };
  if (fits()) return;
  sweep(memory);
  if (!fits()) refuse_more_locks();
}

/// What points to an owner's mark or, if it has none, the 0 that ends the bucket.
Index& LockTable::link_to(Index owner, std::uint64_t hash, bool wanted) noexcept {
  Index* link = &bucket(hash);
  for (; *link != 0; link = &marks_[*link].next) {
    const Mark& mark = marks_[*link];
    if (mark.hash == hash && mark.owner == owner && mark.wanted == wanted) break;
  }
  return *link;
}

void LockTable::add(Index owner, const Step& step, bool wanted) noexcept {
  Index& link = link_to(owner, step.hash, wanted);
  if (link == 0) {
    link = marks_.take();
    marks_[link] = {step.hash, owner, 0, 0, 0, {}, wanted};
    if (wanted) marks_[link].next_wanted = std::exchange(owners_[owner].wanted, link);
  }
  Mark& mark = marks_[link];
  if (mark.name == 0) mark.name = store_name(owner, step.name);
  ++mark.counts[step.role];
}

void LockTable::remove(Index owner, const Step& step, bool wanted) noexcept {
  Index& link = link_to(owner, step.hash, wanted);
  if (link == 0) return;
  Mark& mark = marks_[link];
  --mark.counts[step.role];
  if (mark.counts[shared] != 0 || mark.counts[exclusive] != 0) return;
  while (mark.name != 0) texts_.give_back(std::exchange(mark.name, texts_[mark.name].next));
  if (mark.counts[above_shared] != 0 || mark.counts[above_exclusive] != 0) return;
  marks_.give_back(std::exchange(link, mark.next));
}

/// The pieces are chained from the last to the first.
Index LockTable::store_name(Index owner, std::string_view name) noexcept {
  Index chain = 0;
  while (!name.empty()) {
    const std::string_view piece = name.substr(0, sizeof Text::bytes);
    const Index index = texts_.take();
    Text& text = texts_[index];
    text.owner = owner;
    text.next = std::exchange(chain, index);
    text.size = static_cast<std::uint8_t>(piece.size());
    detail::copy_bytes(text.bytes.data(), piece);
    name.remove_prefix(piece.size());
  }
  return chain;
}

std::string LockTable::load_name(Index chain) {
  std::string name;
  for (; chain != 0; chain = texts_[chain].next) {
    const Text& text = texts_[chain];
    name.insert(0, text.bytes.data(), std::min<std::size_t>(text.size, text.bytes.size()));
  }
  return name;
}

/// Drops all that belongs to the dead. It can be cut short and run again.
void LockTable::sweep(const os::SharedMemory& memory) noexcept {
  waiters_ = 0;
  owners_.rebuild([&](Index index) {
    if (!memory.alive(owners_[index].owner)) {
      ++deaths_;
      return false;
    }
    if (owners_[index].ticket != 0) {
      ++waiters_;
      wake(index);
    }
    return true;
  });
  texts_.rebuild([&](Index index) { return owners_[texts_[index].owner].owner != 0; });
  buckets_.fill(0);
  marks_.rebuild([&](Index index) {
    Mark& mark = marks_[index];
    if (owners_[mark.owner].owner == 0) return false;
    mark.next = std::exchange(bucket(mark.hash), index);
    return true;
  });
}

std::vector<LockState> LockTable::list(const os::SharedMemory& memory) {
  sweep(memory);
  std::vector<std::pair<std::uint64_t, Index>> named;
  for (Index index = 1; index <= marks_.last(); ++index) {
    const Mark& mark = marks_[index];
    if (mark.owner != 0 && mark.name != 0)
      named.emplace_back(mark.wanted ? owners_[mark.owner].ticket : 0, index);
  }
  std::sort(named.begin(), named.end());
  std::vector<LockState> states;
  for (const auto& [ticket, index] : named) {
    const Mark& mark = marks_[index];
    for (const Role role : {exclusive, shared}) {
      if (mark.counts[role] == 0) continue;
      states.push_back(
          {load_name(mark.name), role == shared, mark.wanted, owners_[mark.owner].process});
    }
  }
  return states;
}

}  // namespace caret::storage::locks
