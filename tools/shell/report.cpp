#include "shell/report.hpp"

#include "base/remedy.hpp"
#include "hints/remedies.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

// A status keeps only its low 8 bits, so as in GT.M a multiple of 256 becomes 255, not success.
int exit_status_of(const m::Script& script, bool succeeded) {
  const int status = script.exit_status().value_or(0);
  if (status == 0) return succeeded ? 0 : 1;
  return status % 256 != 0 ? status & 0xFF : 0xFF;
}

std::string message_of(const m::Failure& failure) {
  return cli::message_for_command(RemediableError{failure.code, failure.cause, failure.remedy});
}

void print_notice(std::string_view message) { cli::note("caret: " + std::string{message}); }

void print_callers(const m::Failure& failure) {
  constexpr std::size_t shown = 8;  // At each end of a long backtrace.
  const std::size_t count = failure.backtrace.size();
  for (std::size_t i = 1; i < count; ++i) {
    if (i == shown + 1 && count > 2 * shown + 2) {
      cli::note("  ... " + cli::counted(count - shown - i, "more call"));
      i = count - shown;
    }
    cli::note("  called from " + failure.backtrace[i].str());
  }
}

}  // namespace caret::shell
