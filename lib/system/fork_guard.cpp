#include "system/fork_guard.hpp"

#include <pthread.h>

#include <caret/error.hpp>

namespace caret::os {

std::atomic<unsigned> ForkGuard::forks{0};

ForkGuard::ForkGuard() : forks_{forks} {
  [[maybe_unused]] static const int counting = pthread_atfork(nullptr, nullptr, [] { ++forks; });
}

void ForkGuard::refuse() {
  throw Error{Errc::command, "this handle was inherited through fork(): open the database again"};
}

}  // namespace caret::os
