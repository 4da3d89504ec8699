// Helpers for the paths and URLs that name databases on the command line.
#pragma once

#include <caret/caret.hpp>
#include <functional>
#include <string>
#include <string_view>

namespace caret::cli {

[[nodiscard]] bool is_missing_file(const std::string& location);
/// Returns a path or URL in a form that is safe to print. A URL's user, password and parameters are
/// removed.
[[nodiscard]] std::string display_location(std::string_view location);

/// Opens an existing database read-only.
[[nodiscard]] Database open_read_only(const std::string& location);

/// Removes a database file if it is empty and nobody has it open.
void remove_if_unused(const std::string& location);
/// Calls `fill` and returns its result. If `fill` creates the database file and then throws or is
/// interrupted, the file is removed as by remove_if_unused().
std::uint64_t fill_or_remove(const std::string& location,
                             const std::function<std::uint64_t()>& fill);

}  // namespace caret::cli
