#include "storage/runs/run_cursor.hpp"

namespace caret::storage::runs {
namespace {

/// Binary search for the last group that satisfies `predicate`. Returns 0 if none does.
template <class Predicate>
std::size_t last_group_where(const Run& run, Predicate predicate) {
  std::size_t found = 0;
  for (std::size_t count = run.groups(); count > 1; count -= count / 2) {
    if (predicate(run.group(found + count / 2))) found += count / 2;
  }
  return found;
}

}  // namespace

void RunCursor::set_run(const Run& run) noexcept {
  run_ = run;
  back_stack_.clear();
}

bool RunCursor::first_of_next_run() {
  invalidate();
  previous_ = nullptr;
  while (!run_.is_last()) {
    set_run(reader_.after(run_));
    if (run_.groups() > 0) return move_to(run_.group(0));
  }
  return false;
}

/// Loads the run that covers `key`, and returns its first node at or after `key`, or the run's end.
/// The scan rebuilds no keys. It only tracks how many leading bytes of `key` have been matched.
const char* RunCursor::search(std::string_view key) {
  invalidate();
  if (!run_.covers(key)) set_run(reader_.covering(key));
  previous_ = nullptr;
  const char* at = run_.group(last_group_where(
      run_, [&](const char* group) { return !detail::less(key, run_.node(group).suffix); }));
  for (std::size_t matched = 0; at < run_.end();) {
    const PackedNode node = run_.node(at);
    if (node.shared < matched) break;
    if (node.shared == matched) {
      const std::string_view sought{key.data() + matched, key.size() - matched};
      const std::size_t common = detail::common_prefix(node.suffix, sought);
      if (!detail::less_after(node.suffix, sought, common)) break;
      matched += common;
    }
    previous_ = at;
    at = node.end();
  }
  return at;
}

/// A cheap check that the cursor is already on the first node at or after `key`. This is common,
/// because a recursive traversal seeks to the node that it has just looked ahead to.
bool RunCursor::is_at_lower_bound(std::string_view key) const {
  if (previous_ == nullptr || !valid()) return false;
  const std::size_t common = detail::common_prefix(this->key(), key);
  const PackedNode before = run_.node(previous_);
  return before.shared <= std::min(common, run_.node(at_).shared) &&
         !detail::less_after(this->key(), key, common) &&
         detail::less(before.suffix, key.substr(before.shared));
}

bool RunCursor::lower_bound(std::string_view key) {
  if (is_at_lower_bound(key)) return true;
  const char* const at = search(key);
  if (at == run_.end()) return first_of_next_run();
  decoder_.assign(key);
  return move_to(at);
}

bool RunCursor::find_exact(std::string_view key) {
  const char* const at = search(key);
  if (at == run_.end()) return false;
  decoder_.assign(key);
  return move_to(at) && detail::same_bytes(decoder_.view(), key);
}

bool RunCursor::last_below(std::string_view key) { return move_before(search(key)); }

bool RunCursor::previous() {
  if (back_stack_.empty() || back_stack_node_ != at_) return move_before(at_);
  previous_ = nullptr;
  // The previous key shares its first `known` bytes with the current one. Its other bytes are
  // usually all in its own node. If not, decoding has to start at an earlier node.
  const std::size_t known = run_.node(at_).shared;
  auto from = back_stack_.end() - 1;
  while (run_.node(*from).shared > known && from != back_stack_.begin()) --from;
  for (; *from != back_stack_.back(); ++from) decoder_.decode(run_.node(*from));
  back_stack_node_ = back_stack_.back();
  back_stack_.pop_back();
  return move_to(back_stack_node_);
}

/// Moves to the node before `at` by scanning from the start of that node's group, and fills
/// back_stack_ along the way.
bool RunCursor::move_before(const char* at) {
  invalidate();
  previous_ = nullptr;
  while (at == run_.group(0)) {
    if (run_.low().empty()) return false;
    set_run(reader_.before(run_));
    at = run_.end();
  }
  back_stack_.clear();
  back_stack_node_ =
      run_.group(last_group_where(run_, [&](const char* group) { return group < at; }));
  PackedNode node = run_.node(back_stack_node_);
  while (node.end() < at) {
    decoder_.decode(node);
    back_stack_.push_back(back_stack_node_);
    back_stack_node_ = node.end();
    node = run_.node(back_stack_node_);
  }
  return move_to(back_stack_node_);
}

std::string_view RunCursor::fetch_value() { return reader_.long_value(key(), run_.node(at_)); }

}  // namespace caret::storage::runs
