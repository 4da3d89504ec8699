#include "storage/history/commit_reader.hpp"

#include <algorithm>
#include <tuple>

namespace caret::storage::history {

void CommitReader::open(std::uint64_t commit) {
  waiting_.clear();
  taken_.clear();
  for (std::uint32_t number = 1; number != 0; ++number) {
    if (passes_.size() == taken_.size()) passes_.push_back({reader_.open_cursor(history_table)});
    Pass& pass = passes_[taken_.size()];
    const auto place =
        pass.blocks->seek(log_key(commit, number)) ? place_of(pass.blocks->key()) : std::nullopt;
    if (!place || place->commit != commit) return;
    pass.place = *place;
    pass.block.open(pass.blocks->value());
    taken_.push_back(&pass);
    number = place->pass;
  }
}

bool CommitReader::is_later(const Pass* a, const Pass* b) {
  const Change& left = a->block.change();
  const Change& right = b->block.change();
  return std::tie(left.name_space, left.key, a->place.pass) >
         std::tie(right.name_space, right.key, b->place.pass);
}

bool CommitReader::advance(Pass& pass) {
  while (!pass.block.next()) {
    const auto place = pass.blocks->next() ? place_of(pass.blocks->key()) : std::nullopt;
    if (!place || place->commit != pass.place.commit || place->pass != pass.place.pass)
      return false;
    pass.block.open(pass.blocks->value());
  }
  return true;
}

const Change* CommitReader::next() {
  if (waiting_.empty() && taken_.size() == 1) {  // As in all but long transactions.
    if (advance(*taken_.front())) return &taken_.front()->block.change();
    taken_.clear();
  }
  do {
    for (Pass* pass : taken_) {
      if (!advance(*pass)) continue;
      waiting_.push_back(pass);
      std::push_heap(waiting_.begin(), waiting_.end(), is_later);
    }
    taken_.clear();
    if (waiting_.empty()) return nullptr;
    change_ = waiting_.front()->block.change();
    while (!waiting_.empty()) {
      const Change& part = waiting_.front()->block.change();
      if (part.key != change_.key || part.name_space != change_.name_space) break;
      change_.after = part.after;
      std::pop_heap(waiting_.begin(), waiting_.end(), is_later);
      taken_.push_back(waiting_.back());
      waiting_.pop_back();
    }
  } while (change_.before == change_.after);
  return &change_;
}

}  // namespace caret::storage::history
