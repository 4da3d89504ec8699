#include "command/display/scan_progress.hpp"

#include <sys/stat.h>
#include <unistd.h>

namespace caret::cli {

void ScanProgress::update(std::uint64_t nodes) {
  if (enabled_) progress_.update(nodes, total_);
  if (counter_started_ || !progress_.visible()) return;
  // The total takes a second pass, which costs too much on a server or for a past point in time.
  if (is_server_url(input_->name()) || input_->as_of_commit()) return;
  counter_started_ = true;
  const Context& context = input_->context();
  const ContextOptions options{.name_space = context.current_namespace(),
                               .follow_mappings = context.follows_mappings()};
  try {
    counter_ =
        std::jthread{[this, options](const std::stop_token& stop) { count_nodes(options, stop); }};
  } catch (const std::system_error&) {
    // A tight ulimit can prevent a new thread. The scan then continues without a total.
  }
}

/// Counts the same nodes on a second thread, so that the progress line can show the time left.
void ScanProgress::count_nodes(const ContextOptions& options, const std::stop_token& stop) try {
  Context context{input_->database(), options};
  const auto check_stop = [&](const Ref& /*skipped*/) {
    if (stop.stop_requested()) throw std::exception{};
  };
  std::uint64_t count = 0;
  for ([[maybe_unused]] const Node& node :
       context.select(patterns_, {.exact = exact_, .progress = check_stop})) {
    if (stop.stop_requested()) return;
    ++count;
  }
  total_ = count;
} catch (const std::exception&) {  // The time left is then not shown.
}

bool stdout_is_file() {
  struct stat status {};
  return fstat(STDOUT_FILENO, &status) == 0 && !S_ISFIFO(status.st_mode) &&
         !S_ISSOCK(status.st_mode) && !is_terminal(STDOUT_FILENO);
}

}  // namespace caret::cli
