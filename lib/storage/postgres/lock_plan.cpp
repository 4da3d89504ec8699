#include "storage/postgres/lock_plan.hpp"

namespace caret::storage::postgres {
namespace {

enum class Role : char { node = 'n', readers = 'r', writers = 'w', turn = 't' };

/// FNV-1a. Every client of a database must agree on this, so it can never change.
std::uint64_t advisory_key(Role role, std::string_view name) {
  std::uint64_t hash = 0xCBF29CE484222325;
  const auto mix = [&](char byte) {
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  };
  mix(static_cast<char>(role));
  for (const char byte : name) mix(byte);
  return hash;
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
