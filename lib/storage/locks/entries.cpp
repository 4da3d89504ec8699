#include "storage/locks/entries.hpp"

#include <unistd.h>

#include <algorithm>

#include "base/bytes.hpp"

namespace caret::storage::locks {
namespace {

using Kind = CellState::Kind;

std::uint64_t mix_bits(std::uint64_t bits) noexcept {
  bits *= 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 32U) * 0xD6E8FEB86659FD93U;
  return bits ^ bits >> 32U;
}

/// Computes a name's hash from its parent's hash and the bytes that it adds to the parent's name.
[[gnu::always_inline]] inline std::uint64_t extend_hash(std::uint64_t hash,
                                                        std::string_view bytes) noexcept {
  for (; bytes.size() >= sizeof hash; bytes.remove_prefix(sizeof hash))
    hash = mix_bits(hash ^ detail::load<std::uint64_t>(bytes.data()));
  return mix_bits(hash ^ (detail::head_of(bytes) | bytes.size()));
}

/// Moves as many bytes as fit from the start of `rest` into `words`, padding with zeros.
void pack_name(std::span<SharedField<std::uint64_t>> words, std::string_view& rest) noexcept {
  for (SharedField<std::uint64_t>& word : words) {
    word = detail::head_of(rest);
    rest.remove_prefix(std::min(rest.size(), sizeof word));
  }
}

void unpack_name(std::string& name, std::span<const SharedField<std::uint64_t>> words) {
  for (const std::uint64_t bits : words) {
    for (unsigned left = 64; left > 0; left -= 8) name += static_cast<char>(bits >> (left - 8));
  }
}

}  // namespace

void append_entry_keys(const CellTable& cells, const Claim& claim, EntryKeys& keys) {
  const EntryMode mode = claim.shared ? EntryMode::shared : EntryMode::exclusive;
  const EntryMode intent = claim.shared ? EntryMode::intent_shared : EntryMode::intent_exclusive;
  std::uint64_t hash = cells.seed();
  std::size_t done = 0;
  for (const std::size_t size : claim.ancestors) {
    hash = extend_hash(hash, claim.name.substr(done, size - done));
    keys.push_back({.hash = hash, .mode = intent});
    done = size;
  }
  hash = extend_hash(hash, claim.name.substr(done));
  keys.push_back({.hash = hash, .mode = mode, .name = claim.name});
}

std::optional<std::string> read_name(const CellTable& cells, ObservedEntry entry) {
  const EntryCell& cell = cells.at<EntryCell>(entry.index);
  const std::uint32_t change_count = cell.change_count;
  const std::size_t size = cell.name_size;
  std::string name;
  unpack_name(name, cell.words);
  for (CellIndex next = cell.link; name.size() < size && next != 0;) {
    const NameCell& part = cells.at<NameCell>(next);
    unpack_name(name, part.words);
    next = part.link;
  }
  // As with a seqlock, the copy is valid only if the entry did not change while it was being read.
  if (size == 0 || cell.state.load() != entry.state || cell.change_count != change_count)
    return std::nullopt;
  if (name.size() < size || cell.name_size != size) return std::nullopt;
  return name.substr(0, size);
}

OwnerEntries::OwnerEntries(CellTable& cells, bool use_reserve, CellIndex locker)
    : cells_{cells},
      use_reserve_{use_reserve},
      index_{cells.allocate({Kind::owner, locker, cells.member_id()},
                            mix_bits(cells.member_id() + std::bit_cast<std::uintptr_t>(this)),
                            use_reserve)} {
  owner().link = 0;
  owner().ticket = 0;
  owner().process = getpid();
}

CellIndex OwnerEntries::find(CellState state, const EntryKey& key) const noexcept {
  CellIndex found = 0;
  cells_.for_each_candidate(key.hash, [&](CellIndex index) {
    if (cells_.at(index).state.load() == state) found = index;
  });
  return found;
}

CellIndex OwnerEntries::insert(CellState state, const EntryKey& key) {
  const CellIndex index = cells_.allocate(state, key.hash, use_reserve_);
  auto& entry = cells_.at<EntryCell>(index);
  entry.link = 0;
  entry.count_or_next = 0;
  entry.hash_high = static_cast<std::uint32_t>(key.hash >> 32U);
  try {
    if (!key.name.empty()) store_name(entry, key);
  } catch (...) {
    remove(index);
    throw;
  }
  return index;
}

void OwnerEntries::store_name(EntryCell& entry, const EntryKey& key) {
  std::string_view rest = key.name;
  pack_name(entry.words, rest);
  for (CellBase* last = &entry; !rest.empty();) {
    // NameCells are found through links, so this hash only has to spread them over the table.
    const std::uint64_t part_hash = mix_bits(mix_bits(key.hash + index_) + rest.size());
    const CellIndex index = cells_.allocate({Kind::name, index_}, part_hash, use_reserve_);
    auto& part = cells_.at<NameCell>(index);
    part.link = 0;
    pack_name(part.words, rest);
    last->link = index;
    last = &part;
  }
  entry.name_size = static_cast<std::uint16_t>(key.name.size());
}

void OwnerEntries::remove(CellIndex entry) noexcept {
  CellIndex next = cells_.at(entry).link;
  cells_.free_entry(entry);
  while (next != 0) {
    CellBase& part = cells_.at(next);
    next = part.link;
    part.state.store(CellState{}, std::memory_order_release);
  }
}

void OwnerEntries::hold(std::span<const EntryKey> keys) {
  std::size_t done = 0;
  try {
    for (const EntryKey& key : keys) {
      const CellState state = state_for(Kind::held, key);
      // Claims with a common ancestor share its entry. A named entry cannot exist yet, because a
      // Locker is never asked for a claim that it already holds.
      const CellIndex existing = held_ > 0 && key.name.empty() ? find(state, key) : 0;
      auto& entry = cells_.at<EntryCell>(existing != 0 ? existing : insert(state, key));
      entry.count_or_next = entry.count_or_next + 1;
      ++held_;
      ++done;
    }
  } catch (...) {
    release(keys.first(done));
    throw;
  }
}

void OwnerEntries::release(std::span<const EntryKey> keys) noexcept {
  for (const EntryKey& key : keys) {
    const CellIndex index = find(state_for(Kind::held, key), key);
    if (index == 0) continue;
    auto& entry = cells_.at<EntryCell>(index);
    --held_;
    entry.count_or_next = entry.count_or_next - 1;
    if (entry.count_or_next > 0) continue;
    remove(index);
    wake_waiters(key);
  }
}

void OwnerEntries::enqueue(std::span<const EntryKey> keys) {
  owner().ticket = cells_.next_ticket();
  for (const EntryKey& key : keys) {
    const CellState state = state_for(Kind::pending, key);
    if (find(state, key) != 0) continue;
    const CellIndex index = insert(state, key);
    cells_.at<EntryCell>(index).count_or_next = CellIndex{owner().link};
    owner().link = index;
  }
}

void OwnerEntries::dequeue() noexcept {
  while (const CellIndex first = owner().link) {
    owner().link = CellIndex{cells_.at<EntryCell>(first).count_or_next};
    remove(first);
  }
  owner().ticket = 0;
}

void OwnerEntries::wake_waiters(const EntryKey& key) const noexcept {
  for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
    if (is_pending(entry) && modes_conflict(entry.state.mode(), key.mode) &&
        cells_.at<OwnerCell>(entry.state.owner()).blocker == index_) {
      cells_.wake(entry.state.owner());
    }
  });
}

}  // namespace caret::storage::locks
