#pragma once

#include <optional>
#include <span>
#include <string>

#include "command/verb.hpp"

namespace caret::cli {

/// Parses the arguments that follow a verb. Returns nullopt if they ask for help, and throws
/// UsageError if they are invalid.
[[nodiscard]] std::optional<Arguments> parse(const Verb& verb, std::span<const std::string> words);

}  // namespace caret::cli
