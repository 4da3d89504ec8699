#include "storage/postgres/lock_plan.hpp"

#include "base/fnv.hpp"

namespace caret::storage::postgres {
namespace {

enum class Role : char { node = 'n', readers = 'r', writers = 'w', writer_lock = 't' };

/// Every client of a database must compute the same keys, so this function can never change.
std::uint64_t advisory_key(Role role, std::string_view name) {
  const auto prefix = static_cast<char>(role);
  return detail::fnv1a(name, detail::fnv1a({&prefix, 1}));
}

}  // namespace

std::uint64_t writer_lock_key(std::string_view key) { return advisory_key(Role::writer_lock, key); }

std::vector<AdvisoryLock> advisory_locks_for(const Claim& claim) {
  std::vector<AdvisoryLock> all;
  const auto join = [&](std::string_view name, Role group, Role conflicting_group) {
    all.push_back({.key = advisory_key(group, name),
                   .shared = true,
                   .conflicting_group = advisory_key(conflicting_group, name)});
  };
  for (const std::uint32_t size : claim.ancestors) {
    const std::string_view ancestor = claim.name.substr(0, size);
    all.push_back({.key = advisory_key(Role::node, ancestor), .shared = true});
    if (!claim.shared) join(ancestor, Role::writers, Role::readers);
  }
  all.push_back({.key = advisory_key(Role::node, claim.name), .shared = claim.shared});
  if (claim.shared) join(claim.name, Role::readers, Role::writers);
  return all;
}

}  // namespace caret::storage::postgres
