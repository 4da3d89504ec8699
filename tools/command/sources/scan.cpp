#include "command/sources/scan.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "command/sources/location.hpp"

namespace caret::cli {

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
  if (show_progress_) progress_.update(steps_, total_);
  // Only counting tells how much is left. From a server, that would fetch everything twice.
  if (counting_ || !progress_.visible() || is_url(subject_->name()) || subject_->moment()) return;
  counting_ = true;
  try {
    counter_ = std::jthread{[this, space = subject_->context().current_namespace()](
                                const std::stop_token& stop) { count_nodes(space, stop); }};
  } catch (const std::system_error&) {  // As under a tight ulimit. The work does not depend on it.
  }
}

/// Passes over the same nodes on a second thread, for the progress line.
void Scan::count_nodes(const std::string& name_space, const std::stop_token& stop) try {
  Context context{subject_->database(), {.name_space = name_space}};
  SelectOptions options = options_;
  options.progress = [&](const Ref& /*passed*/) {
    if (stop.stop_requested()) throw std::exception{};
  };
  std::uint64_t count = 0;
  for ([[maybe_unused]] const Node& node : context.select(*patterns_, options)) {
    if (++count % steps_per_report == 0 && stop.stop_requested()) return;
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
