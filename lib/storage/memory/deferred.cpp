#include "storage/memory/deferred.hpp"

#include <caret/error.hpp>
#include <csignal>
#include <utility>

namespace caret::storage {
namespace {

/// Starts a thread that takes none of the program's signals.
template <class Body>
std::thread quiet_thread(Body body) {
  struct Mask {
    Mask() {
      sigset_t all;
      sigfillset(&all);
      pthread_sigmask(SIG_BLOCK, &all, &old);
    }
    ~Mask() { pthread_sigmask(SIG_SETMASK, &old, nullptr); }
    sigset_t old{};
  } const mask;
  return std::thread{std::move(body)};
}

}  // namespace

/// The worker's hold on the mutex. An owner in a tight loop would otherwise win it every time.
class Deferred::Priority {
 public:
  explicit Priority(Deferred& deferred) : deferred_{deferred}, guard_{deferred.mutex_} {}
  void lock() {
    const Guard first{deferred_.turnstile_};
    deferred_.worker_wants_mutex_ = true;
    guard_.lock();
    deferred_.worker_wants_mutex_ = false;
  }
  void unlock() { guard_.unlock(); }
  [[nodiscard]] bool held() const { return guard_.owns_lock(); }

 private:
  Deferred& deferred_;
  Guard guard_;
};

Deferred::Deferred(std::shared_ptr<Engine> engine, Clock::duration interval, std::size_t most_bytes)
    : engine_{std::move(engine)},
      connection_{engine_->connect()},
      interval_{interval},
      most_bytes_{most_bytes} {}

std::shared_ptr<Deferred> Deferred::start(std::shared_ptr<Engine> engine, Clock::duration interval,
                                          std::size_t most_bytes) {
  const auto self = std::make_shared<Deferred>(std::move(engine), interval, most_bytes);
  const auto worker = std::make_shared<std::thread>(quiet_thread([self] { self->run(); }));
  return {self.get(), [self, worker](Deferred* /*self*/) { self->stop(*worker); }};
}

void Deferred::stop(std::thread& worker) {
  {
    const Guard guard{mutex_};
    stopping_ = urgent_ = true;
  }
  changed_.notify_all();
  // Behind this thread's own transaction, the last commit can only happen later.
  engine_->writing_on_this_thread() ? worker.detach() : worker.join();
}

Deferred::Guard Deferred::enter() {
  if (worker_wants_mutex_.load(std::memory_order_relaxed)) {
    const Guard after_the_worker{turnstile_};
  }
  Guard guard{mutex_};
  report();
  return guard;
}

Deferred::Guard Deferred::enter_alone() {
  Guard guard = enter();
  if (leased_) return guard;
  refuse_second_writer(*engine_);
  wants_lease_ = true;
  open();
  changed_.wait(guard, [this] { return leased_ || failure_; });
  wants_lease_ = false;
  changed_.notify_all();
  report();
  return guard;
}

void Deferred::wrote(Guard& guard) {
  if (!open_) open();
  if (batch_.bytes() >= most_bytes_ && !engine_->writing_on_this_thread()) flush(guard);
}

void Deferred::flush(Guard& guard) {
  if (open_) refuse_second_writer(*engine_);
  await_commit(guard);
  report();
}

void Deferred::try_flush() noexcept {
  Guard guard{mutex_};
  if (open_ && !engine_->writing_on_this_thread()) await_commit(guard);
}

void Deferred::await_commit(Guard& guard) {
  if (!open_) return;
  urgent_ = true;
  changed_.notify_all();
  changed_.wait(guard, [this] { return !open_; });
}

void Deferred::open() {
  if (!std::exchange(open_, true)) deadline_ = Clock::now() + interval_;
  changed_.notify_all();
}

void Deferred::report() {
  if (!failure_) return;
  try {
    std::rethrow_exception(std::exchange(failure_, nullptr));
  } catch (const Error& error) {
    throw Error{error.code(), "deferred writes were not committed: " + std::string{error.detail()}};
  }
}

void Deferred::run() {
  Priority lock{*this};
  while (true) {
    changed_.wait(lock, [this] { return open_ || stopping_; });
    if (!open_) return;
    changed_.wait_until(lock, deadline_, [this] { return urgent_ || wants_lease_; });
    try {
      commit(lock);
    } catch (...) {
      if (!lock.held()) lock.lock();
      failure_ = std::current_exception();
    }
    batch_.clear();
    open_ = urgent_ = leased_ = false;
    changed_.notify_all();
  }
}

void Deferred::commit(Priority& lock) {
  if (!engine_->single_writer()) {
    return connection_->write([this](Store& store) { batch_.apply(store); });
  }
  lock.unlock();  // The owner carries on while we wait for other writers.
  const std::unique_ptr<Transaction> transaction = connection_->begin();
  lock.lock();
  if (wants_lease_) {
    constexpr std::chrono::milliseconds turn{2};  // How long another writer may be kept waiting.
    leased_ = true;
    changed_.notify_all();
    changed_.wait(lock, [this] { return !wants_lease_; });
    do {
      changed_.wait_until(lock, std::min(deadline_, Clock::now() + turn),
                          [this] { return urgent_; });
    } while (!urgent_ && Clock::now() < deadline_ && !transaction->contended());
  }
  batch_.apply(*transaction);
  transaction->commit();
}

}  // namespace caret::storage
