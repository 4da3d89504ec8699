#include "command/sources/salvage.hpp"

#include "terminal/output.hpp"

namespace caret::cli {

Salvage salvaged(const std::string& location) {
  Salvage salvage = Database::salvage(location);
  for (const std::string& loss : salvage.lost) complain("lost: " + loss);
  if (!salvage.verified) {
    note("caret: this file is in format 1, which has no checksums: a changed byte would not show");
  }
  return salvage;
}

}  // namespace caret::cli
