#include "look/scan.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "common/location.hpp"

namespace caret::cli {
namespace {

/// 0 if it is stopped or fails: the time left is then not shown, and the work goes on.
std::uint64_t count_nodes(const Database& database, const std::string& name_space,
                          const std::vector<Pattern>& patterns, const std::stop_token& stop) {
  try {
    Context context{database, {.name_space = name_space}};
    const Snapshot snapshot{context};
    Selection selection{context, patterns, Direction::forward};
    std::uint64_t count = 0;
    for (; selection.next() != nullptr; ++count) {
      if (stop.stop_requested()) return 0;
    }
    return count;
  } catch (const std::exception&) {
    return 0;
  }
}

}  // namespace

Scan::Scan(Subject& subject, const std::vector<Pattern>& patterns, Direction direction,
           bool show_progress)
    : subject_{&subject},
      patterns_{&patterns},
      selection_{subject.context(), patterns, direction},
      show_progress_{show_progress} {}

void Scan::report() {
  progress_.update(steps_, total_);
  // Only counting tells how much is left. In a file that is much faster than any work on the nodes,
  // so it runs ahead once somebody is waiting; from a server it would fetch everything twice.
  if (!progress_.visible() || counter_.joinable() || is_url(subject_->name())) return;
  counter_ = std::jthread{
      [this, space = subject_->context().current_namespace()](const std::stop_token& stop) {
        total_ = count_nodes(subject_->database(), space, *patterns_, stop);
      }};
}

bool output_is_out_of_sight() {
  struct stat status {};
  return fstat(STDOUT_FILENO, &status) == 0 && !S_ISFIFO(status.st_mode) &&
         !S_ISSOCK(status.st_mode) && !is_terminal(STDOUT_FILENO);
}

}  // namespace caret::cli
