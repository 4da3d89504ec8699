#include "storage/core/transaction_registration.hpp"

#include <pthread.h>

#include <algorithm>
#include <vector>

namespace caret::storage {
namespace {

using Registrations = std::vector<std::shared_ptr<TransactionRegistration>>;

// This uses a pthread key because a thread_local would be destroyed before static Contexts are.
pthread_key_t registrations_key() noexcept {
  static const pthread_key_t key = [] {
    pthread_key_t created{};
    pthread_key_create(&created, [](void* pointer) {
      const std::unique_ptr<Registrations> registrations{static_cast<Registrations*>(pointer)};
      for (const auto& registration : *registrations) registration->end();
    });
    return created;
  }();
  return key;
}

Registrations* thread_registrations() noexcept {
  return static_cast<Registrations*>(pthread_getspecific(registrations_key()));
}

}  // namespace

std::shared_ptr<TransactionRegistration> TransactionRegistration::start(
    const void* scope, std::function<void()> release) {
  if (thread_registrations() == nullptr)
    pthread_setspecific(registrations_key(), new Registrations);
  std::erase_if(*thread_registrations(),
                [](const auto& registration) { return registration->ended(); });
  return thread_registrations()->emplace_back(
      std::make_shared<TransactionRegistration>(scope, std::move(release)));
}

bool TransactionRegistration::on_this_thread(const void* scope) noexcept {
  const Registrations* const registrations = thread_registrations();
  return registrations != nullptr &&
         std::ranges::any_of(*registrations, [&](const auto& registration) {
           return registration->scope_ == scope && !registration->ended() &&
                  !registration->fork_guard_.inherited();
         });
}

void TransactionRegistration::end() noexcept {
  if (fork_guard_.inherited()) return;
  const std::lock_guard guard{mutex_};
  if (!ended_.exchange(true)) release_();
}

}  // namespace caret::storage
