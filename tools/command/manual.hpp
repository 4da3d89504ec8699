// The manual page and the shell completion scripts. They are generated from the verbs'
// declarations, so they cannot go stale.
#pragma once

#include <span>

#include "command/verb.hpp"

namespace caret::cli {

/// Writes the manual page caret(1) in roff.
void write_manual(Output& out, std::span<const Verb> verbs);
void write_bash_completion(Output& out, std::span<const Verb> verbs);
void write_zsh_completion(Output& out, std::span<const Verb> verbs);

}  // namespace caret::cli
