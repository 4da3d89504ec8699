#pragma once

#include <caret/database.hpp>
#include <string>

namespace caret::cli {

/// Lists what was lost on standard error.
void report_losses(const Salvage& salvage);
/// Database::salvage() for a dump, with its losses reported.
Salvage salvage_and_report(const std::string& location);

}  // namespace caret::cli
