// Formatting of text for display to the user.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret::cli {

[[nodiscard]] bool is_terminal(int descriptor);
/// Whether the descriptor is a terminal, TERM is not "dumb", and NO_COLOR is unset or empty.
[[nodiscard]] bool shows_colour(int descriptor);
/// Returns the terminal's width, or 80 if it is unknown.
[[nodiscard]] std::size_t terminal_columns(int descriptor);

enum class Style : std::uint8_t { strong, faint, name, number, string, bar, match, added, removed };

/// Wraps `text` in a style's escape sequences. Output::styled() does so only if colour is enabled.
[[nodiscard]] std::string in_style(Style style, std::string_view text);

/// Escapes as \xNN every control character except the line feed, every character that reorders
/// text, and every byte that is not valid UTF-8.
[[nodiscard]] std::string printable(std::string_view bytes);

/// Returns the number of terminal columns that printable text occupies.
[[nodiscard]] std::size_t display_width(std::string_view text);
/// Truncates printable text to at most `columns`, ending it with an ellipsis if anything was cut.
[[nodiscard]] std::string fitted(std::string_view text, std::size_t columns);

/// Formats a number as "1,021,469".
[[nodiscard]] std::string grouped(std::uint64_t number);
/// Formats a count as "1 node" or "2,000 nodes".
[[nodiscard]] std::string counted(std::uint64_t number, std::string_view noun);
/// Formats a size as "512 B" or "1.5 MiB".
[[nodiscard]] std::string byte_size(std::uint64_t bytes);

}  // namespace caret::cli
