#include "command/sources/scan.hpp"

#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

bool waited_for_disk() {
  rusage usage{};
  return getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_majflt > 0;
}

}  // namespace

Scan::Scan(Subject& subject, const std::vector<Pattern>& patterns, Direction direction,
           bool show_progress)
    : subject_{&subject},
      patterns_{&patterns},
      selection_{subject.context(), patterns, direction},
      direction_{direction},
      show_progress_{show_progress} {}

void Scan::report() {
  // Enough to hide the waits, and too little to push anything out of the system's cache.
  constexpr std::uint64_t lead = 500'000;
  if (show_progress_) progress_.update(steps_, total_);
  // Only counting tells how much is left, so once somebody is waiting the scout goes to the end.
  scout_limit_ = progress_.visible() ? unlimited : steps_ + lead;
  // From a server it would fetch everything twice, and on one core it would only add work.
  const bool useful =
      progress_.visible() || (several_cores_ && (!spare_core_ || waited_for_disk()));
  if (scouted_ || !useful || is_url(subject_->name())) return;
  scouted_ = true;
  try {
    scout_ = std::jthread{[this, space = subject_->context().current_namespace()](
                              const std::stop_token& stop) { scout(space, stop); }};
  } catch (const std::system_error&) {  // As under a tight ulimit. The work does not depend on it.
  }
}

/// Passes over the same nodes on a second thread, which takes the page faults and reads from disk.
void Scan::scout(const std::string& name_space, const std::stop_token& stop) try {
  Context context{subject_->database(), {.name_space = name_space}};
  const Snapshot snapshot{context};
  Selection selection{context, *patterns_, direction_};
  std::uint64_t count = 0;
  while (selection.next() != nullptr) {
    if (++count % steps_per_report != 0) continue;
    while (count > scout_limit_ && !stop.stop_requested()) {
      std::this_thread::sleep_for(std::chrono::milliseconds{5});
    }
    if (stop.stop_requested()) return;
  }
  total_ = count;
} catch (const std::exception&) {  // The time left is then not shown.
}

bool output_is_out_of_sight() {
  struct stat status {};
  return fstat(STDOUT_FILENO, &status) == 0 && !S_ISFIFO(status.st_mode) &&
         !S_ISSOCK(status.st_mode) && !is_terminal(STDOUT_FILENO);
}

}  // namespace caret::cli
