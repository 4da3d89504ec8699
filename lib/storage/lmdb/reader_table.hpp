#pragma once

#include <pthread.h>

#include <atomic>
#include <cstdint>
#include <span>

namespace caret::storage::lmdb {

/// The start of the lock file, as LMDB 0.9 lays it out. CaretDB accesses it directly for the few
/// things that LMDB's API does not offer.
struct ReaderTable {
  struct alignas(64) Slot {
    static constexpr std::uint64_t idle = ~std::uint64_t{0};
    /// The `thread` of a slot that a writer holds on behalf of slotless readers.
    static constexpr pthread_t read_only_marker = 1;

    std::atomic<std::uint64_t> commit;
    std::atomic<pid_t> process;     ///< 0 if the slot is free.
    std::atomic<pthread_t> thread;  ///< The thread that took the slot. LMDB only prints it.
  };

  static constexpr std::uint32_t known_magic = 0xBEEFC0DE;
  static constexpr std::uint32_t known_version = 0x10001;

  [[nodiscard]] bool is_known() const noexcept {
    return magic == known_magic && version == known_version;
  }
  [[nodiscard]] std::span<Slot> slots() noexcept {
    return {reinterpret_cast<Slot*>(this + 1), slots_used};
  }
  /// Returns the ID of the thread that holds the writer mutex, or 0. Linux clears it if that thread
  /// dies.
  [[nodiscard]] pid_t writer_mutex_holder() const noexcept { return holder_of(writer_mutex); }
  /// The same for the reader mutex, which is held to take a slot or to free dead readers' slots.
  [[nodiscard]] pid_t reader_mutex_holder() const noexcept { return holder_of(reader_mutex); }
  [[nodiscard]] static pid_t holder_of(const pthread_mutex_t& mutex) noexcept {
    constexpr int thread_bits = 0x3FFFFFFF;  // FUTEX_TID_MASK
    return __atomic_load_n(&mutex.__data.__lock, __ATOMIC_ACQUIRE) & thread_bits;
  }

  std::uint32_t magic;
  std::uint32_t version;
  pthread_mutex_t reader_mutex;
  std::atomic<std::uint64_t> visible_commit;  ///< The commit that a new reader gets.
  std::atomic<unsigned> slots_used;
  alignas(64) pthread_mutex_t writer_mutex;
};

}  // namespace caret::storage::lmdb
