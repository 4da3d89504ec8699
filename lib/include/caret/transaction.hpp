// Transactions and read-only snapshots, as scopes.
#pragma once

#include <caret/export.h>

#include <cstdint>
#include <memory>

namespace caret {

class Context;
namespace detail {
class Session;
}

/// One level of a transaction, which is rolled back on destruction unless it was committed. Levels
/// nest, span namespaces and see their own writes. Locals and private globals are not
/// transactional.
///
/// A transaction belongs to the thread that began it. Using its Context from another thread, or
/// writing to the same file through a second Context on this thread, throws Errc::command.
class CARET_API Transaction {
 public:
  /// Starts a transaction, or a nested one. On a file, it waits for other writers.
  [[nodiscard]] explicit Transaction(Context& context);
  Transaction(Transaction&&) noexcept = default;  ///< Takes over the level.
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();  ///< Rolls back unless committed. Any thread may do this.

  /// Commits this level. The outermost commit is durable on return, unless commits are deferred.
  /// Throws Errc::command if this level has ended or a deeper one is open. After any other failure,
  /// the level is rolled back.
  void commit();
  /// Rolls back this level and any deeper ones. Does nothing if this level has ended.
  void rollback();

 private:
  std::shared_ptr<detail::Session> session_;
  std::uint64_t id_;
};

/// While a Snapshot exists, its Context reads the database as of one point in time, and writing a
/// global or starting a transaction throws Errc::command. One that is created inside a transaction
/// or another Snapshot does not change what reads see. The file cannot reuse freed space while a
/// Snapshot exists, so do not keep one for hours.
class CARET_API Snapshot {
 public:
  /// Reads the database as of its latest commit, unless a transaction or Snapshot is open.
  [[nodiscard]] explicit Snapshot(Context& context);
  /// Reads the database as it was just after `commit`; see History. The old values of everything
  /// that has changed since are kept in memory. Throws Errc::command inside a transaction or
  /// another Snapshot.
  [[nodiscard]] Snapshot(Context& context, std::uint64_t commit);
  Snapshot(Snapshot&&) noexcept = default;  ///< Takes over the snapshot.
  Snapshot& operator=(Snapshot&&) = delete;
  ~Snapshot();  ///< Ends the snapshot.

 private:
  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
