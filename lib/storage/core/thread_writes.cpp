#include "storage/core/thread_writes.hpp"

#include <pthread.h>

#include <algorithm>
#include <vector>

namespace caret::storage {
namespace {

using Writes = std::vector<std::shared_ptr<OpenWrite>>;

// Not thread_local, whose destructor would run before those of static Contexts.
pthread_key_t writes_key() noexcept {
  static const pthread_key_t key = [] {
    pthread_key_t made{};
    pthread_key_create(&made, [](void* pointer) {
      const std::unique_ptr<Writes> writes{static_cast<Writes*>(pointer)};
      for (const auto& write : *writes) write->end();
    });
    return made;
  }();
  return key;
}

Writes* own_writes() noexcept { return static_cast<Writes*>(pthread_getspecific(writes_key())); }

}  // namespace

std::shared_ptr<OpenWrite> OpenWrite::start(const void* file, std::function<void()> release) {
  if (own_writes() == nullptr) pthread_setspecific(writes_key(), new Writes);
  std::erase_if(*own_writes(), [](const auto& write) { return write->ended(); });
  return own_writes()->emplace_back(std::make_shared<OpenWrite>(file, std::move(release)));
}

bool OpenWrite::on_this_thread(const void* file) noexcept {
  const Writes* const writes = own_writes();
  return writes != nullptr && std::ranges::any_of(*writes, [&](const auto& write) {
           return write->file_ == file && !write->ended();
         });
}

void OpenWrite::end() noexcept {
  if (fork_guard_.inherited()) return;
  const std::lock_guard guard{ending_};
  if (!ended_.exchange(true)) release_();
}

}  // namespace caret::storage
