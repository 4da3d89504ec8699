#include "storage/memory/deferred.hpp"

#include <caret/error.hpp>
#include <utility>

#include "system/process.hpp"

namespace caret::storage {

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

Deferred::Deferred(std::shared_ptr<Engine> engine, Clock::duration interval, std::size_t most_bytes,
                   Patience patience)
    : engine_{std::move(engine)},
      patience_{std::move(patience)},
      connection_{engine_->connect(workers_patience())},
      interval_{interval},
      most_bytes_{most_bytes} {}

/// The worker never gives up by itself, which would lose the batch. It only says whom it waits for.
Patience Deferred::workers_patience() {
  if (!patience_.timeout && !patience_.on_wait) return {};
  if (!engine_->single_writer()) {
    return {patience_.timeout ? Timeout{std::chrono::milliseconds{100}} : Timeout{}};
  }
  return {{}, [this](const Activity& holder, std::chrono::milliseconds /*waited*/) {
            Priority lock{*this};
            return note_obstacle(holder);
          }};
}

bool Deferred::note_obstacle(const Activity& obstacle) {
  obstacle_ = obstacle;
  changed_.notify_all();
  return !dropping_;
}

std::shared_ptr<Deferred> Deferred::start(std::shared_ptr<Engine> engine, Clock::duration interval,
                                          std::size_t most_bytes, Patience patience) {
  const auto self =
      std::make_shared<Deferred>(std::move(engine), interval, most_bytes, std::move(patience));
  const auto worker = std::make_shared<std::thread>(os::quiet_thread([self] { self->run(); }));
  return {self.get(), [self, worker](Deferred* /*self*/) { self->stop(*worker); }};
}

void Deferred::stop(std::thread& worker) {
  // Behind this thread's own transaction, the last commit can only happen later.
  const bool later = engine_->writing_on_this_thread();
  {
    Guard guard{mutex_};
    if (!later) commit_or_drop(guard);
    stopping_ = urgent_ = true;
  }
  changed_.notify_all();
  later ? worker.detach() : worker.join();
}

template <class Done>
void Deferred::await(Guard& guard, Done done) {
  for (Wait wait{patience_}; !done();) {
    if (obstacle_) {
      changed_.wait_for(guard, wait.next([this] { return *obstacle_; }));
    } else {
      changed_.wait(guard);
    }
  }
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
  const bool gathered = open_;
  wants_lease_ = true;
  open();
  const auto unwant = [this] {
    wants_lease_ = false;
    changed_.notify_all();
  };
  try {
    await(guard, [this] { return leased_ || failure_; });
  } catch (...) {
    unwant();
    if (gathered) throw;
    // Or the next flush would wait, with nothing to commit.
    drop(guard);
    failure_ = nullptr;
    throw;
  }
  unwant();
  report();
  return guard;
}

void Deferred::flush_if_full() {
  Guard guard = enter();
  if (batch_.bytes() >= most_bytes_ && !engine_->writing_on_this_thread()) flush(guard);
  full_ = false;
}

/// This write has been made, so it must not time out. The next one waits in its stead.
void Deferred::wrote(Guard& guard) {
  if (!open_) open();
  if (batch_.bytes() < most_bytes_ || engine_->writing_on_this_thread()) return;
  full_ = urgent_ = true;
  changed_.notify_all();
  changed_.wait(guard, [this] { return !open_ || obstacle_; });
  report();
}

void Deferred::flush(Guard& guard) {
  if (open_) refuse_second_writer(*engine_);
  await_commit(guard);
  report();
}

void Deferred::try_flush() noexcept {
  Guard guard{mutex_};
  if (!engine_->writing_on_this_thread()) commit_or_drop(guard);
}

void Deferred::commit_or_drop(Guard& guard) noexcept {
  try {
    await_commit(guard);
  } catch (...) {
    drop(guard);
  }
}

void Deferred::drop(Guard& guard) noexcept {
  dropping_ = std::current_exception();
  urgent_ = true;
  changed_.wait(guard, [this] { return !open_; });
}

void Deferred::await_commit(Guard& guard) {
  if (!open_) return;
  urgent_ = true;
  changed_.notify_all();
  await(guard, [this] { return !open_; });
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
      failure_ = dropping_ ? dropping_ : std::current_exception();
    }
    obstacle_.reset();
    dropping_ = nullptr;
    batch_.clear();
    open_ = urgent_ = leased_ = false;
    changed_.notify_all();
  }
}

void Deferred::commit(Priority& lock) {
  while (!engine_->single_writer()) {
    try {
      return connection_->write([this](Store& store) { batch_.apply(store); }, {});
    } catch (const Error& error) {
      if (error.code() != Errc::busy || !patience_.timeout || !note_obstacle({})) throw;
    }
    changed_.wait_for(lock, std::chrono::milliseconds{10});
  }
  lock.unlock();  // The owner carries on while we wait for other writers.
  const std::unique_ptr<Transaction> transaction = connection_->begin();
  lock.lock();
  obstacle_.reset();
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
