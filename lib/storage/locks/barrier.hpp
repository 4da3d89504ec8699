#pragma once

#include <atomic>
#include <boost/container/flat_set.hpp>
#include <utility>

#include "storage/locks/marks.hpp"

namespace caret::storage::locks {

/// A LockBarrier is an owner in the lock table that holds marks without names. Release 1.1 takes
/// them for locks and waits, and no list of locks shows them.
class Barrier final : public LockBarrier {
 public:
  /// `locker` is the owner that it works for. `overdue` is shared by that owner's barriers: waiters
  /// with a ticket up to that have waited for one of them already.
  Barrier(Cells& cells, Index locker, std::atomic<std::uint64_t>& overdue)
      : cells_{cells}, marks_{cells, false, locker}, locker_{locker}, overdue_{overdue} {}
  ~Barrier() override;

  bool add(const Claim& claim) override;
  [[nodiscard]] bool contended() const override;

 private:
  void hold(const Step& step);
  template <class Test>
  [[nodiscard]] bool any_rival(const Step& step, Test test) const;
  [[nodiscard]] bool is_overdue(Sighting wish) const;
  [[nodiscard]] Index locker_in_the_way(Sighting wish) const;
  [[nodiscard]] bool waits_for_us(Sighting mark) const;

  Cells& cells_;
  Marks marks_;
  Index locker_;
  std::atomic<std::uint64_t>& overdue_;
  boost::container::flat_set<std::pair<std::uint64_t, Role>> held_;
  Steps steps_;
};

}  // namespace caret::storage::locks
