#pragma once

#include <caret/database.hpp>
#include <string>

namespace caret::cli {

/// Prints the lost ranges of nodes, and related warnings, on standard error.
void report_losses(const Salvage& salvage);
/// Calls Database::salvage() for `dump --salvage`, and reports the losses.
Salvage salvage_and_report(const std::string& location);

}  // namespace caret::cli
