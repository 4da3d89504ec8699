#pragma once

namespace caret::storage::postgres {

/// While this object exists, a child created by fork() gets /dev/null in place of the socket.
/// Otherwise the child would keep the session and its locks alive after the parent had died.
class ParentOnlySocket {
 public:
  /// Returns how many times this process has forked since it first used this class. If the count
  /// changes between opening a socket and registering it, a child may have inherited the socket.
  static unsigned forks();

  explicit ParentOnlySocket(int socket);
  ParentOnlySocket(const ParentOnlySocket&) = delete;
  ParentOnlySocket& operator=(const ParentOnlySocket&) = delete;
  ~ParentOnlySocket();

 private:
  int socket_;
  unsigned long inode_;
};

}  // namespace caret::storage::postgres
