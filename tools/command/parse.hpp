#pragma once

#include <optional>
#include <span>
#include <string>

#include "command/verb.hpp"

namespace caret::cli {

/// Reads the words that follow a verb. Nothing if they ask for help; UsageError if they are wrong.
[[nodiscard]] std::optional<Arguments> parse(const Verb& verb, std::span<const std::string> words);

}  // namespace caret::cli
