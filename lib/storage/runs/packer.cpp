#include "storage/runs/packer.hpp"

#include <utility>

namespace caret::storage::runs {

void Packer::start(std::string_view low) {
  builder_.start(low);
  growing_after_.clear();
  wide_ = false;
}

void Packer::cut_before(std::string_view key) {
  const std::string_view bound = builder_.bound_before(key);
  if (held_) store(*held_);
  held_ = builder_.finish(bound).copied_into(held_bytes_);
  builder_.start(bound);
}

void Packer::finish(std::string_view high) {
  Run last = builder_.finish(high);
  if (held_ && last.bytes().size() < builder_.capacity() / 2 && growing_after_ < held_->high()) {
    std::string bytes;
    share_out(last.copied_into(bytes));
    last = builder_.finish(high);
  }
  if (held_) store(*held_);
  held_.reset();
  store(last);
}

/// A full run beside a nearly empty one would overflow again at the next insertion, so the two get
/// half each. But where keys come in order, the first keeps all that lies before that point.
void Packer::share_out(const Run& last) {
  std::string bytes;
  const Run first = std::exchange(held_, std::nullopt)->copied_into(bytes);
  const std::size_t half = (first.bytes().size() + last.bytes().size()) / 2;
  builder_.start(first.low());
  WholeKey key;
  for (const Run& run : {first, last}) {
    for (const char* at = run.group(0); at < run.end();) {
      const Packed node = run.node(at);
      key.follow(node);
      if (!held_ && !builder_.empty() && builder_.size() >= half && key.view() > growing_after_) {
        cut_before(key.view());
      }
      add(key.view(), node.value_size, node.stored);
      at = node.end();
    }
  }
}

void Packer::store(const Run& run) {
  detail::KeyBuffer key;
  assign_run_key(key, run.low());
  entries_.put(table_, detail::view(key), run.bytes());
  if (!wide_) return;
  detail::KeyBuffer next;
  assign_run_key(next, run.high());
  key.push_back('\0');
  entries_.erase_range(table_, detail::view(key), detail::view(next));
}

}  // namespace caret::storage::runs
