#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "command/verb.hpp"

namespace caret::cli {

inline constexpr std::string_view tagline = "load, inspect and maintain a database of M globals";
inline constexpr std::string_view introduction =
    "A global is a sorted tree of values. Each of its nodes has a reference such as "
    "^client(4,\"Vermont\"), which is the global's name followed by keys called subscripts.";

/// Indexed by Group.
inline constexpr std::array<std::string_view, 4> group_titles{"Move data", "Inspect data",
                                                              "Change data", "Maintain a database"};

/// Returns the verb's operands as the usage line shows them, such as "DB [PATTERN...]".
[[nodiscard]] std::string operands_synopsis(const Verb& verb);
/// Returns a parameter's help text, followed by its choices if it has any.
[[nodiscard]] std::string parameter_help(const Parameter& parameter);
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, char separator);

void write_overview(Output& out, std::span<const Verb> verbs);
void write_help(Output& out, const Verb& verb);

}  // namespace caret::cli
