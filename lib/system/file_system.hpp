#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "system/descriptor.hpp"

namespace caret::os {

/// The type of the file's file system, such as "fuse.sshfs", unless its locks and memory maps are
/// known to be shared by all who can write to it.
std::optional<std::string> remote_file_system(const Descriptor& file);

/// On overlayfs, the first open for writing copies a file to the upper layer. A memory map that was
/// made before then goes on showing the lower one.
bool is_on_overlay(const Descriptor& file);

/// How many more bytes the file's disk and this process's size limit allow it.
std::uint64_t room_to_grow(const Descriptor& file);

}  // namespace caret::os
