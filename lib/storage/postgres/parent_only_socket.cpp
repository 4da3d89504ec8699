#include "storage/postgres/parent_only_socket.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <mutex>
#include <set>

namespace caret::storage::postgres {
namespace {

/// libpq closes a broken socket by itself, and its number may then be anybody's.
ino_t inode_of(int socket) {
  struct stat status {};
  return fstat(socket, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

struct Sockets {
  static Sockets& all() {
    static auto* const sockets = new Sockets;  // Static Databases may outlive any other.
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

  void detach_in_child() {
    const int null_device = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (const auto& [socket, inode] : registered) {
      if (inode != 0 && inode_of(socket) == inode) dup3(null_device, socket, O_CLOEXEC);
    }
    close(null_device);
    mutex.unlock();
  }

  std::mutex mutex;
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
