// M text to Code. A failure is an Error with an offset: Errc::syntax, name or max_number, or
// Errc::unimplemented for M that is not run here. Names become members of `symbols`.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "m/read/keywords.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

/// Reads `code.source` as an entry at the prompt or in a script: commands, or one label with its
/// body. `branch_taken` tells how the entry before it ended, if with a braced IF. Even when this
/// fails, `code.lines` and `code.awaits` are set.
void parse_entry(Code& code, Symbols& symbols, std::optional<bool> branch_taken = std::nullopt);

// These two never fail: what they cannot read becomes a step that does.

[[nodiscard]] std::shared_ptr<Code> parse_routine(std::string name, std::string source,
                                                  Symbols& symbols);
[[nodiscard]] std::shared_ptr<Code> parse_xecute(std::string source, Symbols& symbols);

/// What the text of an indirection stands for, if not for a Verb's arguments.
enum class Part : std::uint8_t { variable, expression, entry_ref, pattern };

[[nodiscard]] Expression parse_part(Part part, std::string_view text, Symbols& symbols);
[[nodiscard]] std::vector<Step> parse_arguments(Verb verb, std::string_view text, Symbols& symbols);

}  // namespace caret::m
