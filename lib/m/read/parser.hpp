// Parses M text into Code. Failures throw an Error with an offset: Errc::syntax, Errc::name,
// Errc::max_number, or Errc::unimplemented for unsupported M. Variable names are interned in
// `symbols`.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "m/read/keywords.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

/// Parses `code.source` as an entry from the prompt or a script: either commands, or one label with
/// its body. `branch_taken` is set if the previous entry ended in a braced IF, and says whether one
/// of its branches ran. `code.lines` and `code.awaits` are set even if parsing fails.
void parse_entry(Code& code, Symbols& symbols, std::optional<bool> branch_taken = std::nullopt);

// These two never throw a parse error. Invalid code becomes a step that fails when it is run.

[[nodiscard]] std::shared_ptr<Code> parse_routine(std::string name, std::string source,
                                                  Symbols& symbols);
[[nodiscard]] std::shared_ptr<Code> parse_xecute(std::string source, Symbols& symbols,
                                                 std::string_view origin = "XECUTE");

/// What the text of an indirection is parsed as, unless it is a command's arguments.
enum class Part : std::uint8_t { variable, expression, entry_ref, pattern };

[[nodiscard]] Expression parse_part(Part part, std::string_view text, Symbols& symbols);
[[nodiscard]] std::vector<Step> parse_arguments(Verb verb, std::string_view text, Symbols& symbols);

/// Returns the error message for the use of a device other than $PRINCIPAL.
[[nodiscard]] std::string device_message(std::string_view device);

}  // namespace caret::m
