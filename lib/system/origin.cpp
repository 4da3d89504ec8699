#include "system/origin.hpp"

#include <pthread.h>

#include <caret/error.hpp>

namespace caret::os {

std::atomic<unsigned> Origin::forks{0};

Origin::Origin() : forks_{forks} {
  [[maybe_unused]] static const int counting = pthread_atfork(nullptr, nullptr, [] { ++forks; });
}

void Origin::refuse() {
  throw Error{Errc::command, "this handle was inherited through fork(): open the database again"};
}

}  // namespace caret::os
