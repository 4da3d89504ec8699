#pragma once

#include <caret/database.hpp>
#include <string>

namespace caret::cli {

/// Database::salvage(), with what is lost listed on standard error.
Salvage salvaged(const std::string& location);

}  // namespace caret::cli
