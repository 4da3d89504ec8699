#pragma once

#include <caret/export.h>

#include <cstddef>
#include <memory>
#include <memory_resource>
#include <vector>

namespace caret::storage {

/// A bump allocator that frees everything at once. Unlike std::pmr::monotonic_buffer_resource, it
/// counts its bytes and can reuse its blocks. Reuse matters because faulting in new pages costs
/// more than the writes that fill them.
class CARET_API Arena final : public std::pmr::memory_resource {
 public:
  /// The result is aligned for a pointer.
  [[nodiscard]] void* take(std::size_t bytes) {
    bytes = (bytes + alignment - 1) / alignment * alignment;
    if (bytes > remaining_) [[unlikely]]
      return take_from_next_block(bytes);
    used_ += bytes;
    remaining_ -= bytes;
    std::byte* const taken = next_;
    next_ += bytes;
    return taken;
  }
  /// Records that `bytes` allocated bytes are no longer needed. It frees nothing.
  void discard(std::size_t bytes) noexcept { discarded_ += bytes; }
  /// Frees all allocations, but keeps up to `keep_bytes` bytes of blocks for reuse.
  void reset(std::size_t keep_bytes) noexcept;

  [[nodiscard]] std::size_t used() const noexcept { return used_; }
  [[nodiscard]] std::size_t discarded() const noexcept { return discarded_; }

 private:
  static constexpr std::size_t alignment = alignof(void*);
  struct Free {
    void operator()(std::byte* bytes) const noexcept { ::operator delete(bytes); }
  };
  using Block = std::unique_ptr<std::byte, Free>;

  void* take_from_next_block(std::size_t bytes);
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override { return take(bytes); }
  void do_deallocate(void* /*at*/, std::size_t bytes, std::size_t /*alignment*/) override {
    discard(bytes);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::byte* next_ = nullptr;
  std::size_t remaining_ = 0;
  std::size_t used_ = 0;
  std::size_t discarded_ = 0;
  std::vector<Block> blocks_;
  std::size_t blocks_in_use_ = 0;
  std::vector<Block> large_;  // Each holds one allocation.
};

}  // namespace caret::storage
