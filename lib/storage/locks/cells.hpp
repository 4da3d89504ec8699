// The memory of a lock table: cells of 64 bytes in a mapped file, which grows as they are needed.
//
// There is no mutex, because a process may be stopped or killed at any instruction. Each cell is
// taken and given back by one atomic change of its head, which says whose it is. So whatever the
// dead have left can be found, and nobody ever has to wait for the living.
//
// Nothing can move, so the cells are a series of hash tables, or tiers, each larger than the last.
// A hash has a home in every tier, and takes the first free cell near one of them.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "system/descriptor.hpp"

namespace caret::storage::locks {

/// A cell's place. 0 is none.
using CellIndex = std::uint32_t;

/// What a claim is to a name: a lock on it, or on a descendant.
enum class EntryMode : std::uint8_t { shared, exclusive, intent_shared, intent_exclusive };

struct CellState {
  enum class Kind : std::uint8_t { free, owner, dead_owner, held, pending, name };
  static constexpr std::uint64_t tag_mask = (std::uint64_t{1} << 38U) - 1;

  CellState() = default;
  CellState(Kind kind, CellIndex owner, std::uint64_t tag = 0, EntryMode mode = {}) noexcept
      : bits{tag << 26U | owner << 6U | static_cast<unsigned>(mode) << 4U |
             static_cast<unsigned>(kind)} {}

  [[nodiscard]] Kind kind() const noexcept { return static_cast<Kind>(bits & 15U); }
  [[nodiscard]] EntryMode mode() const noexcept { return static_cast<EntryMode>(bits >> 4U & 3U); }
  [[nodiscard]] CellIndex owner() const noexcept { return bits >> 6U & 0xFFFFFU; }
  /// Part of a mark's hash, or an owner's member number.
  [[nodiscard]] std::uint64_t tag() const noexcept { return bits >> 26U; }
  [[nodiscard]] bool is_entry() const noexcept {
    return kind() == Kind::held || kind() == Kind::pending;
  }
  bool operator==(const CellState&) const = default;

  std::uint64_t bits = 0;
};

/// Something that one owner writes and others may read.
template <class T>
class SharedField {
 public:
  operator T() const noexcept { return value_.load(std::memory_order_acquire); }
  SharedField& operator=(T value) noexcept {
    value_.store(value, std::memory_order_release);
    return *this;
  }

 private:
  std::atomic<T> value_;
};

/// The marks that lie beyond their home. A process that is killed can leave it too high, which
/// costs a little time, but never too low.
struct alignas(4) Overflow {
  std::uint16_t count;
  std::uint16_t max_distance;
};

/// How every cell starts.
struct CellBase {
  std::atomic<CellState> state;
  std::atomic<Overflow> overflow;  ///< Belongs to the place, whatever is in it.
  /// Only ever raised, so that doing so to a cell that has changed hands is harmless. An owner
  /// sleeps on its own, and a mark's shows that its name may have changed.
  std::atomic<std::uint32_t> change_count;
  SharedField<CellIndex> link;  ///< An owner's first wanted mark, or the rest of a name.
  // Both are 0 in a free cell.
  SharedField<std::uint16_t> distance;   ///< Of a mark from its home.
  SharedField<std::uint16_t> name_size;  ///< Of a mark's name, once all of it is stored.
};

/// One Locker, or a Barrier, whose head has its Locker as owner(). Once its process is dead,
/// whoever clears up after it calls it buried.
struct OwnerCell : CellBase {
  SharedField<std::uint64_t> ticket;        ///< Its place in the queue, or 0.
  SharedField<std::int64_t> ticket_expiry;  ///< When that place lapses, unless it has looked again.
  SharedField<std::int64_t> since;  ///< When a writer got its turn, or began to wait for it.
  SharedField<std::int32_t> process;
  std::atomic<CellIndex> blocker;  ///< Whom it sleeps behind.
};

struct EntryCell : CellBase {
  SharedField<std::uint32_t> hash_high;  ///< The half of the hash that the head lacks.
  SharedField<std::uint32_t>
      count_or_next;  ///< Of claims, if it is held; else the owner's next wanted mark.
  std::array<SharedField<std::uint64_t>, 4> words;
};

struct NameCell : CellBase {
  std::array<SharedField<std::uint64_t>, 5> words;
};

/// The cells from `first` up to `end`. Each tier ends four times as far on as the one before.
struct Tier {
  [[nodiscard]] static Tier containing(CellIndex index) noexcept {
    Tier tier;
    while (tier.end <= index) tier = tier.next();
    return tier;
  }
  [[nodiscard]] Tier next() const noexcept { return {end, end * 4}; }
  [[nodiscard]] CellIndex size() const noexcept { return end - first; }
  [[nodiscard]] CellIndex home(std::uint64_t hash) const noexcept {
    const auto fraction =
        std::rotl(static_cast<std::uint32_t>(hash >> 32U), std::countr_zero(end) * 5);
    return first + static_cast<CellIndex>(std::uint64_t{fraction} * size() >> 32U);
  }
  [[nodiscard]] CellIndex next_cell(CellIndex index) const noexcept {
    return index + 1 < end ? index + 1 : first;
  }

  CellIndex first = 1;
  CellIndex end = 256;
};

class Cells {
 public:
  static constexpr std::size_t cell_size = 64;
  static constexpr CellIndex at_first = Tier{}.end;
  static constexpr CellIndex at_most = 1U << 20U;

  /// The cells lie at `offset` in a file, which has at_first of them, all zeros if they are new.
  /// `memory` maps at_most. Bytes of the file from 2^41 are locked to show who is alive.
  Cells(const os::Descriptor& file, std::uint64_t offset, char* memory);

  /// Other processes write the indices, but only those of cells that exist.
  template <class T = CellBase>
  [[nodiscard]] T& at(CellIndex index) const noexcept {
    static_assert(sizeof(T) <= cell_size);
    return *reinterpret_cast<T*>(memory_ + index % at_most * cell_size);
  }
  [[nodiscard]] CellIndex end() const noexcept { return at_first + header().added_cells; }

  /// Calls `visit(Index)` for each cell where a mark with this hash may be.
  template <class Callback>
  [[gnu::always_inline]] void for_each_candidate(std::uint64_t hash, Callback callback) const {
    const CellIndex size = end();
    for (Tier tier; tier.first < size; tier = tier.next()) {
      CellIndex index = tier.home(hash);
      for (int left = at(index).overflow.load().max_distance; left >= 0; --left) {
        callback(std::exchange(index, tier.next_cell(index)));
      }
    }
  }

  /// Gives a free cell this head. Errc::max_locks if there is none. A few are kept for what is
  /// `vital`, so that a full table does not stop writers.
  CellIndex allocate(CellState state, std::uint64_t hash, bool use_reserve);
  void free_entry(CellIndex index) const noexcept;
  void wake(CellIndex owner) const noexcept;

  /// This process's number, which no other ever has.
  [[nodiscard]] std::uint64_t member_id() const noexcept { return member_id_; }
  /// Whether `owner` is that Locker of this process, or one of its barriers.
  [[nodiscard]] bool belongs_to(CellIndex owner, CellIndex locker) const noexcept {
    return owner == locker ||
           at(owner).state.load() == CellState{CellState::Kind::owner, locker, member_id_};
  }
  /// Frees what belongs to an owner of this process, and then the owner.
  void remove_owner(CellIndex owner, bool has_entries) const noexcept;
  /// Whether an owner that has this head is alive. If not, all the dead are buried.
  bool check_alive(CellState owner) const;
  void reclaim_dead_owners() const;
  /// Grows before the locks of the dead can be taken.
  [[nodiscard]] std::uint64_t deaths() const noexcept { return header().deaths; }
  [[nodiscard]] std::uint64_t next_ticket() const noexcept { return ++header().tickets; }
  [[nodiscard]] std::uint64_t last_ticket() const noexcept { return header().tickets; }
  [[nodiscard]] std::uint64_t seed() const noexcept { return seed_; }

 private:
  struct TableHeader {
    std::atomic<std::uint64_t> seed;
    std::atomic<std::uint64_t> members;
    std::atomic<std::uint64_t> tickets;
    std::atomic<std::uint64_t> deaths;
    std::atomic<CellIndex> added_cells;
  };
  [[nodiscard]] TableHeader& header() const noexcept { return at<TableHeader>(0); }
  [[nodiscard]] bool has_died(CellState owner) const noexcept;
  template <class Predicate>
  void free_cells_of(Predicate is_selected) const noexcept;
  [[nodiscard]] CellIndex allocate_in(Tier tier, CellState state, std::uint64_t hash,
                                      bool use_reserve) const noexcept;
  void grow_to(CellIndex size);

  const os::Descriptor& file_;
  std::uint64_t offset_;
  char* memory_;
  std::uint64_t member_id_;
  std::uint64_t seed_ = 0;
};

}  // namespace caret::storage::locks
