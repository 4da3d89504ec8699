#pragma once

#include <caret/export.h>

#include <cstdint>
#include <memory>

namespace caret {

class Context;
namespace detail {
class Session;
}

/// One level of transaction, rolled back unless it is committed. Levels nest, span namespaces and
/// see their own writes; locals and private globals take no part.
///
/// It belongs to the thread that began it. Using its Context from another thread, or writing to
/// the same file through a second Context on this thread, is Errc::command.
class CARET_API Transaction {
 public:
  [[nodiscard]] explicit Transaction(Context& context);
  Transaction(Transaction&&) noexcept = default;
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();

  /// The outermost commit is durable on return, unless commits are deferred. Errc::command if this
  /// level has ended or a deeper one is open; after any other failure the level is rolled back.
  void commit();
  /// Undoes this level and any deeper ones. Does nothing if it has ended.
  void rollback();

 private:
  std::shared_ptr<detail::Session> session_;
  std::uint64_t id_;
};

/// While it lives, its Context reads the database as it was at one moment, and writing a global or
/// starting a transaction is Errc::command. Inside a transaction or another Snapshot, reads stay
/// as they are. The file cannot reuse freed space meanwhile, so do not keep one for hours.
class CARET_API Snapshot {
 public:
  [[nodiscard]] explicit Snapshot(Context& context);
  /// Of the moment just after a commit; see History. It holds the old values of all that has
  /// changed since in memory. Errc::command inside a transaction or another Snapshot.
  [[nodiscard]] Snapshot(Context& context, std::uint64_t commit);
  Snapshot(Snapshot&&) noexcept = default;
  Snapshot& operator=(Snapshot&&) = delete;
  ~Snapshot();

 private:
  std::shared_ptr<detail::Session> session_;
};

}  // namespace caret
