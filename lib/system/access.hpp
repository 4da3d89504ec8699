// File ownership, modes and POSIX access control lists (ACLs).
#pragma once

#include <string>

#include "system/descriptor.hpp"

namespace caret::os {

/// Copies the owner, group, mode and ACL of `source` to `file`. If this user may not set the owner
/// or the group, that owner or group gets an ACL entry instead. The owner of `file` can always read
/// and write it. Returns false if a user who can access `source` may still be unable to access
/// `file`.
bool copy_permissions(const Descriptor& source, const Descriptor& file);

/// Returns a shell command that the owner of `source` can run to copy its ownership and permissions
/// to the file at `path`.
std::string command_to_copy_permissions(const Descriptor& source, const std::string& path);

/// Returns a shell command that the owner of `file` can run to give this user write access.
std::string command_to_grant_write(const Descriptor& file);

}  // namespace caret::os
