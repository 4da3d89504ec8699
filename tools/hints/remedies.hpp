#pragma once

#include <caret/error.hpp>
#include <string>

namespace caret::cli {

/// A remedy in terms of the command's verbs and options. The options that say how to read an
/// export start with `input_prefix`.
[[nodiscard]] std::string advice_for(Remedy remedy, const std::string& input_prefix = "--");
/// Error::detail(), with the remedy in those terms.
[[nodiscard]] std::string detail_for_command(const Error& error,
                                             const std::string& input_prefix = "--");
/// The same for Error::what().
[[nodiscard]] std::string message_for_command(const Error& error);

}  // namespace caret::cli
