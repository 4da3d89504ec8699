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
using Index = std::uint32_t;

/// What a claim is to a name: a lock on it, or on a descendant.
enum class Role : std::uint8_t { shared, exclusive, above_shared, above_exclusive };

struct Head {
  enum class Kind : std::uint8_t { free, owner, buried, held, wanted, text };
  static constexpr std::uint64_t tag_mask = (std::uint64_t{1} << 38U) - 1;

  Head() = default;
  Head(Kind kind, Index owner, std::uint64_t tag = 0, Role role = {}) noexcept
      : bits{tag << 26U | owner << 6U | static_cast<unsigned>(role) << 4U |
             static_cast<unsigned>(kind)} {}

  [[nodiscard]] Kind kind() const noexcept { return static_cast<Kind>(bits & 15U); }
  [[nodiscard]] Role role() const noexcept { return static_cast<Role>(bits >> 4U & 3U); }
  [[nodiscard]] Index owner() const noexcept { return bits >> 6U & 0xFFFFFU; }
  /// Part of a mark's hash, or an owner's member number.
  [[nodiscard]] std::uint64_t tag() const noexcept { return bits >> 26U; }
  [[nodiscard]] bool is_mark() const noexcept {
    return kind() == Kind::held || kind() == Kind::wanted;
  }
  bool operator==(const Head&) const = default;

  std::uint64_t bits = 0;
};

/// Something that one owner writes and others may read.
template <class T>
class Field {
 public:
  operator T() const noexcept { return value_.load(std::memory_order_acquire); }
  Field& operator=(T value) noexcept {
    value_.store(value, std::memory_order_release);
    return *this;
  }

 private:
  std::atomic<T> value_;
};

/// The marks that lie beyond their home. A process that is killed can leave it too high, which
/// costs a little time, but never too low.
struct alignas(4) Spill {
  std::uint16_t count;
  std::uint16_t reach;
};

/// How every cell starts.
struct Cell {
  std::atomic<Head> head;
  std::atomic<Spill> spill;  ///< Belongs to the place, whatever is in it.
  /// Only ever raised, so that doing so to a cell that has changed hands is harmless. An owner
  /// sleeps on its own, and a mark's shows that its name may have changed.
  std::atomic<std::uint32_t> pulse;
  Field<Index> link;  ///< An owner's first wanted mark, or the rest of a name.
  // Both are 0 in a free cell.
  Field<std::uint16_t> distance;  ///< Of a mark from its home.
  Field<std::uint16_t> size;      ///< Of a mark's name, once all of it is stored.
};

/// One Locker, or a Barrier, whose head has its Locker as owner(). Once its process is dead,
/// whoever clears up after it calls it buried.
struct Owner : Cell {
  Field<std::uint64_t> ticket;  ///< Its place in the queue, or 0.
  Field<std::int64_t> due;      ///< When that place lapses, unless it has looked again.
  Field<std::int64_t> since;    ///< When a writer got its turn, or began to wait for it.
  Field<std::int32_t> process;
  std::atomic<Index> blocker;  ///< Whom it sleeps behind.
};

struct Mark : Cell {
  Field<std::uint32_t> high;   ///< The half of the hash that the head lacks.
  Field<std::uint32_t> count;  ///< Of claims, if it is held; else the owner's next wanted mark.
  std::array<Field<std::uint64_t>, 4> words;
};

struct Text : Cell {
  std::array<Field<std::uint64_t>, 5> words;
};

/// The cells from `first` up to `end`. Each tier ends four times as far on as the one before.
struct Tier {
  [[nodiscard]] static Tier around(Index index) noexcept {
    Tier tier;
    while (tier.end <= index) tier = tier.next();
    return tier;
  }
  [[nodiscard]] Tier next() const noexcept { return {end, end * 4}; }
  [[nodiscard]] Index size() const noexcept { return end - first; }
  [[nodiscard]] Index home(std::uint64_t hash) const noexcept {
    const auto share =
        std::rotl(static_cast<std::uint32_t>(hash >> 32U), std::countr_zero(end) * 5);
    return first + static_cast<Index>(std::uint64_t{share} * size() >> 32U);
  }
  [[nodiscard]] Index after(Index index) const noexcept {
    return index + 1 < end ? index + 1 : first;
  }

  Index first = 1;
  Index end = 256;
};

class Cells {
 public:
  static constexpr std::size_t cell_size = 64;
  static constexpr Index at_first = Tier{}.end;
  static constexpr Index at_most = 1U << 20U;

  /// The cells lie at `offset` in a file, which has at_first of them, all zeros if they are new.
  /// `memory` maps at_most. Bytes of the file from 2^41 are locked to show who is alive.
  Cells(const os::Descriptor& file, std::uint64_t offset, char* memory);

  /// Other processes write the indices, but only those of cells that exist.
  template <class Kind = Cell>
  [[nodiscard]] Kind& at(Index index) const noexcept {
    static_assert(sizeof(Kind) <= cell_size);
    return *reinterpret_cast<Kind*>(memory_ + index % at_most * cell_size);
  }
  [[nodiscard]] Index end() const noexcept { return at_first + header().added; }

  /// Calls `visit(Index)` for each cell where a mark with this hash may be.
  template <class Visit>
  [[gnu::always_inline]] void each_near(std::uint64_t hash, Visit visit) const {
    const Index size = end();
    for (Tier tier; tier.first < size; tier = tier.next()) {
      Index index = tier.home(hash);
      for (int left = at(index).spill.load().reach; left >= 0; --left) {
        visit(std::exchange(index, tier.after(index)));
      }
    }
  }

  /// Gives a free cell this head. Errc::max_locks if there is none. A few are kept for what is
  /// `vital`, so that a full table does not stop writers.
  Index take(Head head, std::uint64_t hash, bool vital);
  void vacate(Index index) const noexcept;
  void wake(Index owner) const noexcept;

  /// This process's number, which no other ever has.
  [[nodiscard]] std::uint64_t member() const noexcept { return member_; }
  /// Whether `owner` is that Locker of this process, or one of its barriers.
  [[nodiscard]] bool works_for(Index owner, Index locker) const noexcept {
    return owner == locker || at(owner).head.load() == Head{Head::Kind::owner, locker, member_};
  }
  /// Frees what belongs to an owner of this process, and then the owner.
  void dismiss(Index owner, bool has_more) const noexcept;
  /// Whether an owner that has this head is alive. If not, all the dead are buried.
  bool alive(Head owner) const;
  void bury_the_dead() const;
  /// Grows before the locks of the dead can be taken.
  [[nodiscard]] std::uint64_t deaths() const noexcept { return header().deaths; }
  [[nodiscard]] std::uint64_t next_ticket() const noexcept { return ++header().tickets; }
  [[nodiscard]] std::uint64_t last_ticket() const noexcept { return header().tickets; }
  [[nodiscard]] std::uint64_t seed() const noexcept { return seed_; }

 private:
  struct Header {
    std::atomic<std::uint64_t> seed;
    std::atomic<std::uint64_t> members;
    std::atomic<std::uint64_t> tickets;
    std::atomic<std::uint64_t> deaths;
    std::atomic<Index> added;
  };
  [[nodiscard]] Header& header() const noexcept { return at<Header>(0); }
  [[nodiscard]] bool has_died(Head owner) const noexcept;
  template <class Belongs>
  void clear(Belongs belongs) const noexcept;
  [[nodiscard]] Index take_in(Tier tier, Head head, std::uint64_t hash, bool vital) const noexcept;
  void grow_to(Index size);

  const os::Descriptor& file_;
  std::uint64_t offset_;
  char* memory_;
  std::uint64_t member_;
  std::uint64_t seed_ = 0;
};

}  // namespace caret::storage::locks
