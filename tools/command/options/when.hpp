// Moments and spans of time, as people type them.
#pragma once

#include <caret/history.hpp>
#include <variant>

#include "command/verb.hpp"

namespace caret::cli {

/// A commit's number, or a time.
using When = std::variant<std::uint64_t, Commit::Time>;

/// UsageError, naming the option, if the text is neither.
[[nodiscard]] When parse_when(std::string_view option, std::string_view text);
[[nodiscard]] std::uint64_t commit_for(const History& history, const When& when);
/// Such as 90s, 10m, 2h, 3d or 1w.
[[nodiscard]] std::optional<std::chrono::seconds> parse_duration(std::string_view text);
[[nodiscard]] std::string duration_text(std::chrono::seconds duration);

enum class Zone : std::uint8_t { local, utc };
/// In a form that parse_when() reads back exactly.
[[nodiscard]] std::string time_text(Commit::Time time, Zone zone);

[[nodiscard]] Parameter as_of_option();
/// A line for Verb::details.
[[nodiscard]] std::string when_help();

}  // namespace caret::cli
