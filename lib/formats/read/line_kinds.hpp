// What a line of text is, judged by its shape alone. Each takes it trimmed.
#pragma once

#include <optional>
#include <string_view>

namespace caret::formats {

/// It holds no data: blank, a comment, a command typed at a prompt, or the portal's "Total: 2".
bool is_ignorable_line(std::string_view line);
/// One that closes a global or a file of GO: **, or ***GBL END***.
bool is_end_mark(std::string_view line);

/// It starts with a global and `=`, perhaps after a row number or SET.
bool is_assignment(std::string_view line);
bool is_bare_reference(std::string_view line);

/// It starts as a line of M does.
bool is_command(std::string_view line);
/// What follows the command, if that is SET.
std::optional<std::string_view> after_set(std::string_view line);
/// What follows the "12:" that the management portal puts before a global; or else the line.
std::string_view after_row_number(std::string_view line);

}  // namespace caret::formats
