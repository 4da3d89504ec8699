#include "storage/postgres/parent_only_socket.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <mutex>
#include <set>

namespace caret::storage::postgres {
namespace {

/// Identifies a socket, or returns 0. The descriptor alone is not enough, because libpq closes a
/// broken socket by itself and the number may then be reused.
ino_t inode_of(int socket) {
  struct stat status {};
  return fstat(socket, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

/// The process's registry of ParentOnlySockets, with its fork handlers.
struct Sockets {
  static Sockets& all() {
    // Never destroyed, because static Databases may use it during exit.
    static auto* const sockets = new Sockets;
    return *sockets;
  }

  Sockets() {
    pthread_atfork([] { all().mutex.lock(); },
                   [] {
                     ++all().forks;
                     all().mutex.unlock();
                   },
                   [] { all().detach_in_child(); });
  }

  /// Runs in the child with `mutex` held since before the fork, and unlocks it.
  void detach_in_child() {
    const int null_device = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (const auto& [socket, inode] : registered) {
      if (inode != 0 && inode_of(socket) == inode) dup3(null_device, socket, O_CLOEXEC);
    }
    close(null_device);
    mutex.unlock();
  }

  std::mutex mutex;  // Guards registered and forks.
  std::set<std::pair<int, ino_t>> registered;
  unsigned forks = 0;
};

}  // namespace

unsigned ParentOnlySocket::forks() {
  const std::lock_guard guard{Sockets::all().mutex};
  return Sockets::all().forks;
}

ParentOnlySocket::ParentOnlySocket(int socket) : socket_{socket}, inode_{inode_of(socket)} {
  const std::lock_guard guard{Sockets::all().mutex};
  Sockets::all().registered.emplace(socket_, inode_);
}

ParentOnlySocket::~ParentOnlySocket() {
  const std::lock_guard guard{Sockets::all().mutex};
  Sockets::all().registered.erase({socket_, inode_});
}

}  // namespace caret::storage::postgres
