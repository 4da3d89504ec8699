// Who may use a file.
#pragma once

#include <string>

#include "system/descriptor.hpp"

namespace caret::os {

/// Gives `file` the owner, group, mode and access list of `model`. What this user may not give away
/// is made up for in the access list, and its owner can always read and write it. False if somebody
/// who may use `model` is still shut out.
bool share_like(const Descriptor& model, const Descriptor& file);

/// A line for a shell by which the owner of `model` can do the same to the file at `path`.
std::string command_to_share_like(const Descriptor& model, const std::string& path);

/// A line for a shell by which the owner of `file` can let this user write it.
std::string command_to_let_us_write(const Descriptor& file);

}  // namespace caret::os
