// What only format 1 needs. It has an LMDB entry for each node, and release 1.0 may share it. That
// release knows neither our lock table nor read-only users.
#pragma once

#include <mutex>

#include "storage/lmdb/file.hpp"
#include "storage/memory/patch.hpp"

namespace caret::storage::lmdb::format_1 {

/// Makes the changes entry by entry.
void apply(const Patch& patch, Store& entries, Table table);

/// A lock that each writer of release 1.0 holds while it waits for LMDB's mutex. Ours do the same,
/// so that the two releases take turns. Read-only users hold it shared, which keeps that release
/// from reusing the pages that they read.
class Turnstile {
 public:
  explicit Turnstile(const File& file) noexcept : file_{file} {}
  Turnstile(const Turnstile&) = delete;
  Turnstile& operator=(const Turnstile&) = delete;
  ~Turnstile() { leave(); }

  [[nodiscard]] bool try_enter() noexcept;
  void leave() noexcept;
  /// Whether another process is in it.
  [[nodiscard]] bool busy() const noexcept;

 private:
  const File& file_;
  bool entered_ = false;
};

/// Keeps release 1.0 from using LOCK while this process does.
class LockReservation {
 public:
  /// Errc::busy if that release is already using LOCK.
  void acquire(const File& file);

 private:
  std::mutex mutex_;
  bool acquired_ = false;
};

}  // namespace caret::storage::lmdb::format_1
