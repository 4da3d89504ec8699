// Code that only format 1 needs. That format has an LMDB entry for each node, and its files may be
// shared with release 1.0, which knows nothing of the lock table or of slotless readers.
#pragma once

#include <mutex>

#include "storage/lmdb/file.hpp"
#include "storage/memory/patch.hpp"

namespace caret::storage::lmdb::format_1 {

/// Applies a patch to a table, one LMDB entry at a time.
void apply(const Patch& patch, Store& entries, Table table);

/// A byte lock that each writer of release 1.0 holds while it waits for LMDB's writer mutex. Newer
/// writers do the same, so that neither release starves the other. Slotless readers hold it in
/// shared mode, which keeps release 1.0 from reusing the pages that they are reading.
class Turnstile {
 public:
  explicit Turnstile(const File& file) noexcept : file_{file} {}
  Turnstile(const Turnstile&) = delete;
  Turnstile& operator=(const Turnstile&) = delete;
  ~Turnstile() { leave(); }

  [[nodiscard]] bool try_enter() noexcept;
  void leave() noexcept;
  /// Whether another process holds the lock.
  [[nodiscard]] bool busy() const noexcept;

 private:
  const File& file_;
  bool entered_ = false;
};

/// Keeps release 1.0 from using LOCK while this process does.
class LockReservation {
 public:
  /// Throws Errc::busy if a process of that release is already using LOCK.
  void acquire(const File& file);

 private:
  std::mutex mutex_;  // Guards acquired_.
  bool acquired_ = false;
};

}  // namespace caret::storage::lmdb::format_1
