#include "command/sources/salvage.hpp"

#include <caret/error.hpp>
#include <filesystem>

#include "terminal/output.hpp"

namespace caret::cli {

void report_losses(const Salvage& salvage) {
  for (const std::string& loss : salvage.lost) print_error("lost: " + loss);
  if (!salvage.lost.empty()) {
    note("caret: before anything is written, set any lost counter above the numbers in use");
  }
  if (!salvage.verified) {
    note("caret: this file is in format 1, which has no checksums: a changed byte would not show");
  }
}

Salvage salvage_and_report(const std::string& location) {
  Salvage salvage = Database::salvage(location);
  report_losses(salvage);
  if (const std::string sequences = std::filesystem::canonical(location).string() + "-sequences";
      std::filesystem::exists(sequences)) {
    note("caret: copy " + excerpt(sequences) +
         " too, to the new database's name with the same ending, so that no $SEQUENCE number is "
         "given out again");
  }
  return salvage;
}

}  // namespace caret::cli
