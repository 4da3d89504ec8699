// Taking turns to write. LMDB has a mutex for that, but it is not fair, cannot time out, says
// nothing of its holder and belongs to a thread. So writers queue in the lock table, and find the
// mutex free.
#pragma once

#include <optional>
#include <vector>

#include "storage/core/wait.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// The right to write a file. Any thread may end it.
class Turn {
 public:
  Turn(Environment& environment, Wait& wait);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { admit_release_1(); }

  /// To be called once LMDB's mutex has been taken.
  void admit_release_1() noexcept;
  [[nodiscard]] bool contended() const;

 private:
  Environment& environment_;
  std::optional<locks::LockTable::Turn> turn_;
  bool in_turnstile_ = false;
};

/// Whoever keeps a writer waiting.
Activity obstacle_to_writing(Environment& environment);
/// See Database::activity().
std::vector<Activity> activity(Environment& environment);

}  // namespace caret::storage::lmdb
