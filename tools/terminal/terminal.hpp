// What it takes to show text to a person.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret::cli {

[[nodiscard]] bool is_terminal(int descriptor);
/// A terminal that is not dumb, while NO_COLOR is unset or empty.
[[nodiscard]] bool shows_colour(int descriptor);
/// The terminal's width, or 80.
[[nodiscard]] std::size_t terminal_columns(int descriptor);

enum class Style : std::uint8_t { strong, faint, name, number, string, bar, match, added, removed };

/// `text` between the escape sequences for a style. Output::styled() knows when to use it.
[[nodiscard]] std::string in_style(Style style, std::string_view text);

/// `bytes` with each control character but the line feed, each character that reorders text and
/// each byte that is not UTF-8 shown as \xNN.
[[nodiscard]] std::string printable(std::string_view bytes);

/// How many columns printable text takes.
[[nodiscard]] std::size_t display_width(std::string_view text);
/// Printable text cut to at most `columns`, ending in an ellipsis if anything is lost.
[[nodiscard]] std::string fitted(std::string_view text, std::size_t columns);

/// "1,021,469".
[[nodiscard]] std::string grouped(std::uint64_t number);
/// "1 node", "2,000 nodes".
[[nodiscard]] std::string counted(std::uint64_t number, std::string_view noun);
/// "512 B", "1.5 MiB".
[[nodiscard]] std::string byte_size(std::uint64_t bytes);

}  // namespace caret::cli
