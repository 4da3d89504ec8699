#include "storage/postgres/libpq.hpp"

#include <dlfcn.h>

#include <caret/error.hpp>

namespace caret::storage::postgres {

void* Libpq::find(const char* name) {
  void* library = dlopen("libpq.so.5", RTLD_LAZY);  // It is never unloaded.
  if (void* function = library != nullptr ? dlsym(library, name) : nullptr) return function;
  throw Error{Errc::unimplemented,
              "PostgreSQL needs libpq 14 or later (Debian's libpq5): " + std::string{dlerror()}};
}

}  // namespace caret::storage::postgres
