#pragma once

namespace caret::storage::postgres {

/// While it lives, the child of a fork() gets /dev/null in this socket's place. Otherwise the child
/// would keep the session, and its locks, alive after the parent's death.
class ParentOnlySocket {
 public:
  /// How often this process has forked since the first of these calls. A socket that was opened
  /// while that number changed has escaped.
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
