#include "storage/runs/packer.hpp"

namespace caret::storage::runs {

void Packer::start(std::string_view low) {
  builder_.start(low);
  append_point_.clear();
  several_old_runs_ = false;
}

void Packer::split_before(std::string_view key) {
  const std::string_view bound = builder_.separator_before(key);
  if (pending_) store(*pending_);
  pending_ = builder_.finish(bound).copied_into(pending_bytes_);
  builder_.start(bound);
}

void Packer::finish(std::string_view high) {
  Run last = builder_.finish(high);
  if (pending_ && last.bytes().size() < builder_.capacity() / 2 &&
      append_point_ < pending_->high()) {
    std::string bytes;
    rebalance(last.copied_into(bytes));
    last = builder_.finish(high);
  }
  if (pending_) store(*pending_);
  pending_.reset();
  store(last);
}

/// Splits the nodes of pending_ and `last` evenly, because a full run next to a nearly empty one
/// would overflow again at the next insertion. If keys are being appended in order, the first run
/// still keeps every node up to the append point.
void Packer::rebalance(const Run& last) {
  std::string bytes;
  const Run first = pending_->copied_into(bytes);
  pending_.reset();
  const std::size_t half = (first.bytes().size() + last.bytes().size()) / 2;
  builder_.start(first.low());
  KeyDecoder key;
  for (const Run& run : {first, last}) {
    for (const char* at = run.group(0); at < run.end();) {
      const PackedNode node = run.node(at);
      key.decode(node);
      if (!pending_ && !builder_.empty() && builder_.size() >= half && key.view() > append_point_) {
        split_before(key.view());
      }
      add(key.view(), node.value_size, node.payload);
      at = node.end();
    }
  }
}

void Packer::store(const Run& run) {
  detail::KeyBuffer key;
  assign_run_key(key, run.low());
  entries_.put(table_, detail::view(key), run.bytes());
  if (!several_old_runs_) return;
  detail::KeyBuffer next;
  assign_run_key(next, run.high());
  key.push_back('\0');
  entries_.erase_range(table_, detail::view(key), detail::view(next));
}

}  // namespace caret::storage::runs
