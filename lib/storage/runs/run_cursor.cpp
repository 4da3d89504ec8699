#include "storage/runs/run_cursor.hpp"
#include <utility>

namespace caret::storage::runs {
namespace {

/// The last group that `starts_early`, or else the first.
template <class Test>
std::size_t last_group_that(const Run& run, Test starts_early) {
  std::size_t found = 0;
  for (std::size_t count = run.groups(); count > 1; count -= count / 2) {
    if (starts_early(run.group(found + count / 2))) found += count / 2;
  }
  return found;
}

}  // namespace

void RunCursor::enter(const Run& run) noexcept {
  run_ = run;
  trail_.clear();
}

bool RunCursor::first_of_next_run() {
  leave();
  before_ = nullptr;
  while (!run_.is_last()) {
    enter(chain_.after(run_));
    if (run_.groups() > 0) return arrive(run_.group(0));
  }
  return false;
}

/// Turns to the run that covers `key`, and returns its first node from there on, or its end.
/// No key is put together on the way: it is enough to know how far each one agrees with `key`.
const char* RunCursor::search(std::string_view key) {
  leave();
  if (!run_.covers(key)) enter(chain_.covering(key));
  before_ = nullptr;
  const char* at = run_.group(last_group_that(
      run_, [&](const char* group) { return !detail::less(key, run_.node(group).rest); }));
  for (std::size_t agreed = 0; at < run_.end();) {
    const Packed node = run_.node(at);
    if (node.shared < agreed) break;
    if (node.shared == agreed) {
      const std::string_view sought{key.data() + agreed, key.size() - agreed};
      const std::size_t common = detail::common_prefix(node.rest, sought);
      if (!detail::less_after(node.rest, sought, common)) break;
      agreed += common;
    }
    before_ = at;
    at = node.end();
  }
  return at;
}

/// Whether `key` lies between the node before this one and this one. A recursive walk keeps asking
/// for the node that it has just looked ahead to.
bool RunCursor::has_just_passed(std::string_view key) const {
  if (before_ == nullptr || !valid()) return false;
  const std::size_t common = detail::common_prefix(this->key(), key);
  const Packed before = run_.node(before_);
  return before.shared <= std::min(common, run_.node(at_).shared) &&
         !detail::less_after(this->key(), key, common) &&
         detail::less(before.rest, key.substr(before.shared));
}

bool RunCursor::lower_bound(std::string_view key) {
  if (has_just_passed(key)) return true;
  const char* const at = search(key);
  if (at == run_.end()) return first_of_next_run();
  whole_.assign(key);
  return arrive(at);
}

bool RunCursor::locate(std::string_view key) {
  const char* const at = search(key);
  if (at == run_.end()) return false;
  whole_.assign(key);
  return arrive(at) && detail::same_bytes(whole_.view(), key);
}

bool RunCursor::last_below(std::string_view key) { return stand_before(search(key)); }

bool RunCursor::previous() {
  if (trail_.empty() || trail_end_ != at_) return stand_before(at_);
  before_ = nullptr;
  // This key has the start of that one. Usually the rest is in its own node, or else in earlier
  // ones.
  const std::size_t known = run_.node(at_).shared;
  auto from = trail_.end() - 1;
  while (run_.node(*from).shared > known && from != trail_.begin()) --from;
  for (; *from != trail_.back(); ++from) whole_.follow(run_.node(*from));
  trail_end_ = trail_.back();
  trail_.pop_back();
  return arrive(trail_end_);
}

/// Lays the trail from the start of a group on the way.
bool RunCursor::stand_before(const char* at) {
  leave();
  before_ = nullptr;
  for (; at == run_.group(0); at = run_.end()) {
    if (run_.low().empty()) return false;
    enter(chain_.before(run_));
  }
  trail_.clear();
  trail_end_ = run_.group(last_group_that(run_, [&](const char* group) { return group < at; }));
  for (Packed node = run_.node(trail_end_); node.end() < at; node = run_.node(trail_end_)) {
    whole_.follow(node);
    trail_.push_back(std::exchange(trail_end_, node.end()));
  }
  return arrive(trail_end_);
}

std::string_view RunCursor::fetch_value() { return chain_.long_value(key(), run_.node(at_)); }

}  // namespace caret::storage::runs
