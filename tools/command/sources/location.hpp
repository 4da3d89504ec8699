// Databases as the command line names them.
#pragma once

#include <caret/caret.hpp>
#include <functional>
#include <string>
#include <string_view>

namespace caret::cli {

[[nodiscard]] bool is_missing_file(const std::string& location);
/// A path or URL fit for a message. A URL loses its user, password and parameters.
[[nodiscard]] std::string display_location(std::string_view location);

/// Opens a database that must exist, and cannot be changed through the result.
[[nodiscard]] Database open_read_only(const std::string& location);

/// Removes a database file if it is empty and nobody has it open.
void remove_if_unused(const std::string& location);
/// Returns what `fill` does. If that fails or is interrupted, a database file that it made is
/// removed again.
std::uint64_t fill_or_remove(const std::string& location,
                             const std::function<std::uint64_t()>& fill);

}  // namespace caret::cli
