#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "system/descriptor.hpp"

namespace caret::os {

/// Returns the file system's type, such as "nfs" or "fuse.sshfs", if it may be remote, so that its
/// writers may not all share locks and memory maps. Returns nullopt for a local file system.
std::optional<std::string> remote_file_system(const Descriptor& file);

/// Returns whether `file` is on overlayfs. There, the first open for writing copies a file to the
/// upper layer, and a memory map that was made earlier keeps showing the lower layer's copy.
bool is_on_overlay(const Descriptor& file);

/// Returns how many bytes `file` can grow by, given the free disk space and `ulimit -f`.
std::uint64_t room_to_grow(const Descriptor& file);

}  // namespace caret::os
