// Classifies a line of text by its shape alone. The line must already be trimmed.
#pragma once

#include <optional>
#include <string_view>

namespace caret::formats {

/// Whether the line has no data: it is blank, a comment, a command typed at a prompt, a part of
/// the dialogue of ^%G, or the IRIS Management Portal's "Total: 2".
bool is_ignorable_line(std::string_view line);
/// Whether the line is the prompt at which ^%G, the global lister, asks what to list.
bool is_lister_prompt(std::string_view line);
/// Whether the line is such a prompt, answered with ? or ?D.
[[nodiscard]] bool asks_for_lister_help(std::string_view line);
/// Whether the line ends a global or a file in the GO export format, such as ** or ***GBL END***.
bool is_end_mark(std::string_view line);

/// Whether the line starts with a global reference and `=`, optionally after a row number or SET.
bool is_assignment(std::string_view line);
bool is_bare_reference(std::string_view line);

/// Whether the line starts with an M command.
bool is_command(std::string_view line);
/// Returns the arguments if the line starts with SET, and nullopt otherwise.
std::optional<std::string_view> after_set(std::string_view line);
/// Removes the row number, such as "12:", that the management portal puts before a global. Returns
/// the line unchanged if it has none.
std::string_view after_row_number(std::string_view line);

}  // namespace caret::formats
