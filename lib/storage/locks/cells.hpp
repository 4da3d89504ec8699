// The shared memory of a lock table: an array of 64-byte cells in a mapped file, which grows on
// demand. entries.hpp stores locks in the cells, and requester.hpp grants them.
//
// There is no mutex, because a process may be stopped or killed at any instruction. A cell is
// allocated or freed by one atomic change of its state word, which names its owner. Cells owned by
// a dead process can therefore be reclaimed, and no operation here blocks on another process.
//
// Cells cannot move, so the table grows without rehashing. It is a series of hash tables, called
// tiers, each larger than the last. A hash has a home cell in every tier, and an allocation probes
// linearly from each home in turn until it finds a free cell.
//
// Different releases share one table, so the layout of the cells must not change.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "system/descriptor.hpp"

namespace caret::storage::locks {

/// A cell's position in the table. Cell 0 holds the table's header, so 0 also means "no cell".
using CellIndex = std::uint32_t;

/// The modes of multiple-granularity locking. A lock on a name is shared or exclusive, and it puts
/// the corresponding intention lock on each of the name's ancestors.
enum class EntryMode : std::uint8_t { shared, exclusive, intent_shared, intent_exclusive };

/// The word that says what a cell contains and who owns it. From the lowest bit, it holds the kind
/// (4 bits), the mode (2), the owner (20) and the tag (38). It is 0 in a free cell.
struct CellState {
  enum class Kind : std::uint8_t {
    free,
    owner,       ///< An OwnerCell.
    dead_owner,  ///< An OwnerCell of a dead process, whose cells are being reclaimed.
    held,        ///< An EntryCell for a lock that is held.
    pending,     ///< An EntryCell for a lock that its owner is waiting for.
    name,        ///< A NameCell.
  };
  static constexpr unsigned mode_shift = 4;
  static constexpr unsigned owner_shift = 6;
  static constexpr unsigned tag_shift = 26;
  static constexpr std::uint64_t kind_mask = 0xF;
  static constexpr std::uint64_t mode_mask = 0x3;
  static constexpr std::uint64_t owner_mask = 0xFFFFF;
  static constexpr std::uint64_t tag_mask = ~std::uint64_t{0} >> tag_shift;

  CellState() = default;
  CellState(Kind kind, CellIndex owner, std::uint64_t tag = 0, EntryMode mode = {}) noexcept
      : bits{tag << tag_shift | owner << owner_shift | static_cast<unsigned>(mode) << mode_shift |
             static_cast<unsigned>(kind)} {}

  [[nodiscard]] Kind kind() const noexcept { return static_cast<Kind>(bits & kind_mask); }
  [[nodiscard]] EntryMode mode() const noexcept {
    return static_cast<EntryMode>(bits >> mode_shift & mode_mask);
  }
  /// The index of the OwnerCell that this cell belongs to.
  [[nodiscard]] CellIndex owner() const noexcept { return bits >> owner_shift & owner_mask; }
  /// For an entry, the low bits of its hash. For an owner, the member id of its process. For a dead
  /// owner, the member id of the process that is reclaiming it.
  [[nodiscard]] std::uint64_t tag() const noexcept { return bits >> tag_shift; }
  [[nodiscard]] bool is_entry() const noexcept {
    return kind() == Kind::held || kind() == Kind::pending;
  }
  bool operator==(const CellState&) const = default;

  std::uint64_t bits = 0;
};

/// A field that only the cell's owner writes, and that any process may read.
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

/// Describes the entries that hash to a cell but are stored further on, so that a lookup knows how
/// far to probe. A killed process can leave these numbers too high, which only slows lookups a
/// little, but never too low.
struct alignas(4) Overflow {
  std::uint16_t count;
  std::uint16_t max_distance;
};

/// The fields that every kind of cell starts with.
struct CellBase {
  std::atomic<CellState> state;
  /// Describes this position as a home cell, regardless of what the cell currently contains.
  std::atomic<Overflow> overflow;
  /// In an owner, the futex word that it sleeps on. In an entry, a counter that lets a reader
  /// detect that the cell was freed while it read the name. It is only ever incremented, so waking
  /// a cell that has since been reused is harmless.
  std::atomic<std::uint32_t> change_count;
  /// In an owner, its first pending entry. In an entry or a NameCell, the name's next NameCell.
  SharedField<CellIndex> link;
  /// How far an entry is from its home cell. It is 0 in a free cell.
  SharedField<std::uint16_t> distance;
  /// The size of an entry's name. It is 0 until the whole name is stored, and in a free cell.
  SharedField<std::uint16_t> name_size;
};

/// Represents a Requester or a Barrier. A barrier's state.owner() is the index of its Requester,
/// and a Requester's is 0. Times are ticks of the steady clock.
struct OwnerCell : CellBase {
  /// The owner's position in the wait queue, or 0 if it is not waiting. Lower tickets go first.
  SharedField<std::uint64_t> ticket;
  /// The time after which other owners ignore the ticket. The waiter renews it before each sleep.
  SharedField<std::int64_t> ticket_expiry;
  /// When a writer acquired the writer lock or, if it is still waiting, when it began to wait.
  SharedField<std::int64_t> since;
  SharedField<std::int32_t> process;
  /// The owner that this one is sleeping on, and which must therefore wake it.
  std::atomic<CellIndex> blocker;
};

/// One owner's lock, or pending request, on one name in one mode.
struct EntryCell : CellBase {
  /// The top 32 bits of the hash. With state.tag(), they give the whole hash.
  SharedField<std::uint32_t> hash_high;
  /// In a held entry, how many claims use it. In a pending entry, the owner's next pending entry.
  SharedField<std::uint32_t> count_or_next;
  /// The first bytes of the name.
  std::array<SharedField<std::uint64_t>, 4> words;
};

/// Continues a name that does not fit in its EntryCell.
struct NameCell : CellBase {
  std::array<SharedField<std::uint64_t>, 5> words;
};

/// One hash table: the cells from `first` up to, not including, `end`. The default is the first
/// tier. Each later tier quadruples the total number of cells.
struct Tier {
  [[nodiscard]] static Tier containing(CellIndex index) noexcept {
    Tier tier;
    while (tier.end <= index) tier = tier.next();
    return tier;
  }
  [[nodiscard]] Tier next() const noexcept { return {.first = end, .end = end * 4}; }
  [[nodiscard]] CellIndex size() const noexcept { return end - first; }
  /// The cell at which probing for `hash` starts. Each tier rotates the hash by a different amount,
  /// so that hashes that collide in one tier are unlikely to collide in the next.
  [[nodiscard]] CellIndex home(std::uint64_t hash) const noexcept {
    const auto fraction =
        std::rotl(static_cast<std::uint32_t>(hash >> 32U), std::countr_zero(end) * 5);
    return first + static_cast<CellIndex>(std::uint64_t{fraction} * size() >> 32U);
  }
  /// The next cell to probe, wrapping around at the end of the tier.
  [[nodiscard]] CellIndex next_cell(CellIndex index) const noexcept {
    return index + 1 < end ? index + 1 : first;
  }

  CellIndex first = 1;
  CellIndex end = 256;
};

/// One process's handle on the cells. It allocates and frees them, and reclaims those of dead
/// processes. It is thread-safe.
///
/// Each process that opens the table is a *member*, with a unique id. While it lives, it holds a
/// file lock on the byte at 2^41 plus that id, which is how other processes detect its death.
class CellTable {
 public:
  static constexpr std::size_t cell_size = 64;
  static constexpr CellIndex initial_cells = Tier{}.end;
  static constexpr CellIndex max_cells = 1U << 20U;

  /// The cells start at `offset` in `file`, which must already have room for `initial_cells` of
  /// them. In a new table they are all zeros. `memory` must map `max_cells` cells from that offset.
  CellTable(const os::Descriptor& file, std::uint64_t offset, char* memory);

  /// `index` may have been written by another process, which only stores indices of cells that
  /// exist.
  template <class T = CellBase>
  [[nodiscard]] T& at(CellIndex index) const noexcept {
    static_assert(sizeof(T) <= cell_size);
    return *reinterpret_cast<T*>(memory_ + index % max_cells * cell_size);
  }
  /// The current number of cells, including the header.
  [[nodiscard]] CellIndex end() const noexcept { return initial_cells + header().added_cells; }

  /// Calls `callback(CellIndex)` for each cell that could hold an entry with this hash.
  template <class Callback>
  [[gnu::always_inline]] void for_each_candidate(std::uint64_t hash, Callback callback) const {
    const CellIndex size = end();
    for (Tier tier; tier.first < size; tier = tier.next()) {
      CellIndex index = tier.home(hash);
      for (int left = at(index).overflow.load().max_distance; left >= 0; --left) {
        callback(index);
        index = tier.next_cell(index);
      }
    }
  }

  /// Finds a free cell near a home of `hash` and sets its state, growing the table if necessary.
  /// Throws Errc::max_locks if the table is full. A few cells are reserved for callers that pass
  /// `use_reserve`, so that the writer lock can be acquired even then.
  CellIndex allocate(CellState state, std::uint64_t hash, bool use_reserve);
  /// Frees an EntryCell, but not its NameCells.
  void free_entry(CellIndex index) const noexcept;
  void wake(CellIndex owner) const noexcept;

  /// Identifies this process. Unlike a process id, it is never reused.
  [[nodiscard]] std::uint64_t member_id() const noexcept { return member_id_; }
  /// Whether `owner` is `locker` itself or one of its barriers. `locker` must be in this process.
  [[nodiscard]] bool belongs_to(CellIndex owner, CellIndex locker) const noexcept {
    return owner == locker ||
           at(owner).state.load() == CellState{CellState::Kind::owner, locker, member_id_};
  }
  /// Frees an OwnerCell that this process controls. If `has_entries`, it first scans the whole
  /// table to free the owner's other cells.
  void remove_owner(CellIndex owner, bool has_entries) const noexcept;
  /// Returns whether the process of the owner with this state is alive. If it is not, this also
  /// calls reclaim_dead_owners().
  bool check_alive(CellState owner) const;
  /// Frees the cells of all dead processes, and wakes all waiters if there were any such cells.
  void reclaim_dead_owners() const;
  /// A counter that is incremented before a dead owner's locks become available.
  [[nodiscard]] std::uint64_t deaths() const noexcept { return header().deaths; }
  [[nodiscard]] std::uint64_t next_ticket() const noexcept { return ++header().tickets; }
  [[nodiscard]] std::uint64_t last_ticket() const noexcept { return header().tickets; }
  /// The random hash seed that all members use.
  [[nodiscard]] std::uint64_t seed() const noexcept { return seed_; }

 private:
  struct TableHeader {
    std::atomic<std::uint64_t> seed;
    std::atomic<std::uint64_t> members;  // The last member id issued.
    std::atomic<std::uint64_t> tickets;  // The last ticket issued.
    std::atomic<std::uint64_t> deaths;
    std::atomic<CellIndex> added_cells;  // The number of cells beyond the first tier.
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
