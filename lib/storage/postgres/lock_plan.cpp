#include "storage/postgres/lock_plan.hpp"

#include "base/fnv.hpp"

namespace caret::storage::postgres {
namespace {

enum class Role : char { node = 'n', readers = 'r', writers = 'w', turn = 't' };

/// Every client of a database must agree on this, so it can never change.
std::uint64_t advisory_key(Role role, std::string_view name) {
  const auto prefix = static_cast<char>(role);
  return detail::fnv1a(name, detail::fnv1a({&prefix, 1}));
}

}  // namespace

std::uint64_t turn_key(std::string_view key) { return advisory_key(Role::turn, key); }

std::vector<Advisory> advisories_of(const Claim& claim) {
  std::vector<Advisory> all;
  const auto join = [&](std::string_view name, Role group, Role rivals) {
    all.push_back({advisory_key(group, name), true, advisory_key(rivals, name)});
  };
  for (const std::uint32_t size : claim.ancestors) {
    const std::string_view ancestor = claim.name.substr(0, size);
    all.push_back({advisory_key(Role::node, ancestor), true});
    if (!claim.shared) join(ancestor, Role::writers, Role::readers);
  }
  all.push_back({advisory_key(Role::node, claim.name), claim.shared});
  if (claim.shared) join(claim.name, Role::readers, Role::writers);
  return all;
}

}  // namespace caret::storage::postgres
