#include "storage/memory/arena.hpp"

#include <algorithm>

namespace caret::storage {
namespace {

/// Blocks double from 4 KiB to 256 KiB.
std::size_t block_size(std::size_t index) noexcept {
  return std::size_t{4096} << std::min<std::size_t>(index, 6);
}

}  // namespace

void* Arena::take_from_next_block(std::size_t bytes) {
  const auto allocate = [](std::size_t size) {
    return Block{static_cast<std::byte*>(::operator new(size))};
  };
  const std::size_t size = block_size(blocks_in_use_);
  if (bytes > size / 3) {
    void* const taken = large_.emplace_back(allocate(bytes)).get();
    used_ += bytes;
    return taken;
  }
  if (blocks_in_use_ == blocks_.size()) blocks_.push_back(allocate(size));
  std::byte* const block = blocks_[blocks_in_use_++].get();
  used_ += remaining_ + bytes;
  next_ = block + bytes;
  remaining_ = size - bytes;
  return block;
}

void Arena::reset(std::size_t keep_bytes) noexcept {
  // Blocks that were not used since the last reset are freed too, so that idle blocks do not stay
  // allocated for long on top of large allocations.
  std::size_t count = 0;
  while (count < blocks_in_use_ && block_size(count) <= keep_bytes) {
    keep_bytes -= block_size(count);
    ++count;
  }
  if (used_ > 0) blocks_.resize(count);
  large_.clear();
  blocks_in_use_ = remaining_ = used_ = discarded_ = 0;
}

}  // namespace caret::storage
