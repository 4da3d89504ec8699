#include "storage/history/commit_reader.hpp"

#include <algorithm>
#include <tuple>

namespace caret::storage::history {

void CommitReader::open(std::uint64_t commit) {
  heap_.clear();
  consumed_.clear();
  for (std::uint32_t number = 1; number != 0; ++number) {
    if (passes_.size() == consumed_.size()) passes_.push_back({reader_.open_cursor(history_table)});
    Pass& pass = passes_[consumed_.size()];
    if (!pass.blocks->seek(log_key(commit, number))) return;
    const auto parts = parse_log_key(pass.blocks->key());
    if (!parts || parts->commit != commit) return;
    pass.parts = *parts;
    pass.block.open(pass.blocks->value());
    consumed_.push_back(&pass);
    number = parts->pass;
  }
}

bool CommitReader::is_later(const Pass* a, const Pass* b) {
  const Change& left = a->block.change();
  const Change& right = b->block.change();
  return std::tie(left.name_space, left.key, a->parts.pass) >
         std::tie(right.name_space, right.key, b->parts.pass);
}

bool CommitReader::advance(Pass& pass) {
  while (!pass.block.next()) {
    if (!pass.blocks->next()) return false;
    const auto parts = parse_log_key(pass.blocks->key());
    if (!parts || parts->commit != pass.parts.commit || parts->pass != pass.parts.pass)
      return false;
    pass.block.open(pass.blocks->value());
  }
  return true;
}

const Change* CommitReader::next() {
  if (heap_.empty() && consumed_.size() == 1) {  // Only long transactions have several passes.
    if (advance(*consumed_.front())) return &consumed_.front()->block.change();
    consumed_.clear();
  }
  do {
    for (Pass* pass : consumed_) {
      if (!advance(*pass)) continue;
      heap_.push_back(pass);
      std::push_heap(heap_.begin(), heap_.end(), is_later);
    }
    consumed_.clear();
    if (heap_.empty()) return nullptr;
    // Combine the node's old value from its first pass with its new value from its last.
    change_ = heap_.front()->block.change();
    while (!heap_.empty()) {
      const Change& part = heap_.front()->block.change();
      if (part.key != change_.key || part.name_space != change_.name_space) break;
      change_.after = part.after;
      std::pop_heap(heap_.begin(), heap_.end(), is_later);
      consumed_.push_back(heap_.back());
      heap_.pop_back();
    }
  } while (change_.before == change_.after);
  return &change_;
}

}  // namespace caret::storage::history
