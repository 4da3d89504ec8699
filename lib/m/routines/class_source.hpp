// Reads the parts of a .cls file that need no objects.
#pragma once

#include <string>
#include <string_view>

#include "m/routines/macros.hpp"

namespace caret::m {

/// Returns the name in the file's `Class` line, or "" if it has none.
[[nodiscard]] std::string_view class_name_in(std::string_view text);

/// Returns a routine that has the file's class methods on their original lines, and nothing else.
/// The class's parameters are added to `macros`, and its include files are read.
[[nodiscard]] std::string class_methods_in(std::string_view text, Macros& macros);

}  // namespace caret::m
