#include "storage/memory/write_buffer.hpp"

#include <utility>

namespace caret::storage {
namespace {

constexpr std::size_t small_level_bytes = std::size_t{64} << 10U;

}  // namespace

const Patch* WriteBatch::find(Table table) const noexcept {
  const auto found = patches_.find(table);
  return found == patches_.end() || found->second.empty() ? nullptr : &found->second;
}

void WriteBatch::append(const WriteBatch& later) {
  for (const auto& [table, changes] : later.patches_) {
    if (!changes.empty()) patch(table).append(changes);
  }
  counters_.add(later.counters_);
}

void WriteBatch::clear(std::size_t keep_bytes) noexcept {
  std::erase_if(patches_, [](const auto& entry) { return entry.second.empty(); });
  for (auto& [table, changes] : patches_) changes.clear();
  counters_ = {};
  arena_.reset(keep_bytes);
}

std::size_t WriteBuffer::bytes() const noexcept {
  std::size_t total = 0;
  for (const Level& level : levels_) total += level->bytes();
  return total;
}

void WriteBuffer::push() {
  levels_.push_back(spare_ ? std::move(spare_) : std::make_unique<WriteBatch>());
}

void WriteBuffer::commit() {
  Level inner = std::move(levels_.back());
  levels_.pop_back();
  if (innermost().empty() && inner->bytes() > small_level_bytes) {
    inner->counters().add(innermost().counters());
    levels_.back() = std::move(inner);
    return;
  }
  compact_if_wasteful();
  innermost().append(*inner);
  inner->clear(small_level_bytes);
  spare_ = std::move(inner);
}

void WriteBuffer::rollback() noexcept {
  spare_ = std::move(levels_.back());
  levels_.pop_back();
  spare_->clear(small_level_bytes);
}

void WriteBuffer::compact() {
  Level compacted = std::make_unique<WriteBatch>();
  compacted->append(innermost());
  levels_.back() = std::move(compacted);
}

WriteBuffer::Level WriteBuffer::exchange_outermost(Level empty) noexcept {
  return std::exchange(levels_.front(), std::move(empty));
}

WriteBuffer WriteBuffer::take_inner_levels() {
  WriteBuffer inner;
  inner.levels_.swap(levels_);
  levels_.front() = std::move(inner.levels_.front());
  inner.levels_.erase(inner.levels_.begin());
  return inner;
}

}  // namespace caret::storage
