#include "command/sources/salvage.hpp"

#include <caret/error.hpp>
#include <filesystem>

#include "terminal/output.hpp"

namespace caret::cli {

void report_losses(const Salvage& salvage) {
  for (const std::string& loss : salvage.lost) print_error("lost: " + loss);
  if (!salvage.lost.empty()) {
    note("caret: if a counter was lost, set it above the numbers in use before writing new data");
  }
  if (!salvage.verified) {
    note(
        "caret: this file is in format 1, which has no checksums: corrupted bytes may go "
        "undetected");
  }
}

Salvage salvage_and_report(const std::string& location) {
  Salvage salvage = Database::salvage(location);
  report_losses(salvage);
  if (const std::string sequences = std::filesystem::canonical(location).string() + "-sequences";
      std::filesystem::exists(sequences)) {
    note("caret: copy " + excerpt(sequences) +
         " to the new database's path plus -sequences, so that no $SEQUENCE number is reused");
  }
  return salvage;
}

}  // namespace caret::cli
