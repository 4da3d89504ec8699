// Parsing and formatting of points in time and durations on the command line.
#pragma once

#include <caret/history.hpp>
#include <variant>

#include "command/verb.hpp"

namespace caret::cli {

/// A point in time, specified as a commit number or as a timestamp.
using When = std::variant<std::uint64_t, Commit::Time>;

/// Throws a UsageError that names `option` if the text is neither a commit number nor a time.
[[nodiscard]] When parse_when(std::string_view option, std::string_view text);
[[nodiscard]] std::uint64_t commit_for(const History& history, const When& when);
/// Parses a duration such as 90s, 10m, 2h, 3d or 1w. Returns nullopt for any other text.
[[nodiscard]] std::optional<std::chrono::seconds> parse_duration(std::string_view text);
[[nodiscard]] std::string duration_text(std::chrono::seconds duration);

enum class Zone : std::uint8_t { local, utc };
/// Formats a time so that parse_when() reads it back exactly.
[[nodiscard]] std::string time_text(Commit::Time time, Zone zone);

[[nodiscard]] Parameter as_of_option();
/// Returns the paragraph of Verb::details that explains WHEN.
[[nodiscard]] std::string when_help();

}  // namespace caret::cli
