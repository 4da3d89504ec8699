#include "command/options/waiting.hpp"

#include <unistd.h>

#include <charconv>
#include <thread>

namespace caret::cli {
namespace {

using namespace std::chrono_literals;

Timeout wait_in(const Arguments& arguments) {
  if (!arguments.has("--wait")) return {};
  const std::string text = arguments.text("--wait");
  double seconds = -1;
  const char* const end = text.data() + text.size();
  if (std::from_chars(text.data(), end, seconds).ptr != end || !(seconds >= 0)) {
    throw UsageError{"--wait takes seconds, such as 5 or 0.2, not '" + excerpt(text) + "'"};
  }
  return std::chrono::duration<double>{seconds};
}

}  // namespace

Parameter wait_option() {
  return {"--wait SECONDS", "Fail after waiting this long for another writer (default: no limit)"};
}

Parameter note_option() {
  return {"--note TEXT", "A note to record with the changes, if history is on"};
}

ContextOptions writing_options(const Arguments& arguments) {
  const bool interactive = is_terminal(STDERR_FILENO);
  const auto reported = std::make_shared<bool>();
  return {.write_timeout = wait_in(arguments),
          .on_wait =
              [=](const Activity& holder, std::chrono::milliseconds waited) {
                // Report each wait once, after it has lasted a second.
                if (waited < 1s) {
                  *reported = false;
                } else if (interactive && !*reported) {
                  *reported = true;
                  note("caret: waiting, because " + holder.str() + "; Ctrl-C gives up");
                }
                return true;
              },
          .note = arguments.declares("--note") ? arguments.text("--note") : ""};
}

Parameter wait_while_busy_option() {
  return {"--wait SECONDS", "Keep trying for this long while the file is in use (default: 0)"};
}

void retry_while_busy(const Arguments& arguments, const std::function<void()>& action) {
  const auto deadline = std::chrono::steady_clock::now() + wait_in(arguments).value_or(0s);
  for (;; std::this_thread::sleep_for(50ms)) {
    try {
      return action();
    } catch (const Error& error) {
      if (error.code() != Errc::busy || std::chrono::steady_clock::now() >= deadline) throw;
    }
  }
}

}  // namespace caret::cli
