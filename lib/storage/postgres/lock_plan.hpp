// M's tree of shared and exclusive locks, in terms of PostgreSQL's flat advisory locks.
//
// Each name has three of those. Its *node* is taken in the claim's mode, and shared by any claim
// below it. That leaves one conflict, a shared claim against an exclusive one below it. So the
// first shares the name's *readers*, the second its *writers*, and whoever joins either group must
// find the other one empty.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "storage/core/locker.hpp"

namespace caret::storage::postgres {

struct AdvisoryLock {
  std::uint64_t key;
  bool shared;
  /// The key of the group that must be empty.
  std::optional<std::uint64_t> conflicting_group{};

  friend bool operator<(const AdvisoryLock& a, const AdvisoryLock& b) {
    return std::tie(a.key, a.shared, a.conflicting_group) <
           std::tie(b.key, b.shared, b.conflicting_group);
  }
};

/// What a claim consists of. Keys are hashes, so a collision makes somebody wait needlessly.
std::vector<AdvisoryLock> advisory_locks_for(const Claim& claim);

/// For the lone writers of one node, apart from any LOCK.
std::uint64_t writer_lock_key(std::string_view key);

}  // namespace caret::storage::postgres
