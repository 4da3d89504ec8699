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

Scan::Scan(Subject& subject, const std::vector<Pattern>& patterns, SelectOptions options,
           bool show_progress)
    : subject_{&subject},
      patterns_{&patterns},
      options_{std::move(options)},
      nodes_{subject.context().select(patterns, options_)},
      show_progress_{show_progress} {}

const Ref& Scan::stem() {
  const std::string& space = node_->name_space();
  if (stem_.kind() == Kind::global && node_->key().starts_with(stem_.key()) &&
      space == stems_namespace_) {
    return stem_;
  }
  const std::string current = subject_->context().current_namespace();
  stem_ = space.empty() ? node_->ref() : node_->ref().in(space);
  stems_namespace_ = space;
  for (const Pattern& pattern : *patterns_) {
    const bool here = (pattern.name_space == current ? "" : pattern.name_space) == space;
    if (!here || !pattern.fits(stem_.variable())) continue;
    int shared = 0;
    for (const Pattern::Level& level : pattern.levels) {
      if (shared == stem_.depth() || !level.is_point()) break;
      if (level.high != stem_.subscript(shared + 1)) break;
      ++shared;
    }
    stem_ = stem_.truncated(shared);
  }
  return stem_;
}

void Scan::report() {
  // Enough to hide the waits, and too little to push anything out of the system's cache.
  constexpr std::uint64_t lead = 500'000;
  if (show_progress_) progress_.update(steps_, total_);
  // Only counting tells how much is left, so once somebody is waiting the scout goes to the end.
  scout_limit_ = progress_.visible() ? unlimited : steps_ + lead;
  // From a server it would fetch everything twice, and on one core it would only add work.
  const bool useful =
      progress_.visible() || (several_cores_ && (!spare_core_ || waited_for_disk()));
  if (scouted_ || !useful || is_url(subject_->name()) || subject_->moment()) return;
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
  SelectOptions options = options_;
  options.progress = [&](const Ref& /*passed*/) {
    if (stop.stop_requested()) throw std::exception{};
  };
  std::uint64_t count = 0;
  for ([[maybe_unused]] const Node& node : context.select(*patterns_, options)) {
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
