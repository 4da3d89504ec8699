// Python may use or drop any object on any thread, at any time; a Context allows neither. This is
// where the two meet. The GIL guards all that is here.
#pragma once

#include <caret/caret.hpp>
#include <functional>
#include <list>
#include <memory>
#include <optional>

#include "python/package.hpp"
#include "system/fork_guard.hpp"

namespace caret::python {

/// One thread's Context, and the ranges, locks and transactions that have been made from it. It
/// serves one call at a time, and puts off closing and destroying until that has ended.
class ThreadContext {
 public:
  enum class State {
    open,
    closed,
    exited,  ///< Closed at the exit. Daemon threads that go on using it end in silence.
  };
  using Resources = std::list<std::shared_ptr<void>>;

  /// The GIL must not be held.
  ThreadContext(const Database& database, const ContextOptions& options, bool defer_commits,
                bool on_server);
  ThreadContext(const ThreadContext&) = delete;
  ThreadContext& operator=(const ThreadContext&) = delete;
  ~ThreadContext();

  /// Ends its waits and refuses further calls. Whoever is using it then finishes it.
  void mark_closed(State how) noexcept { state_ = how; }
  /// Waits for that, or else rolls back, flushes and unlocks.
  void finish_closing();
  [[noreturn]] static void throw_closed(State state);

  [[nodiscard]] bool is_idle_in_transaction() const noexcept {
    return holder_ == nullptr && context_ && context_->tlevel() > 0;
  }
  /// Destroys one of its things, as soon as that is safe.
  void destroy_resource(Resources::iterator resource) noexcept;

 private:
  friend class ContextLease;

  void acquire() {
    if (holder_ != nullptr || !waiters_.empty() || state_ != State::open || fork_guard_.inherited())
        [[unlikely]] {
      return acquire_slow();
    }
    holder_ = PyThreadState_Get();
  }
  void release() noexcept {
    if (!pending_destruction_.empty() || state_ != State::open) [[unlikely]]
      run_pending_cleanup();
    holder_ = nullptr;
  }
  void acquire_slow();
  void wait_and_acquire(bool interruptible);
  void run_pending_cleanup() noexcept;
  void destroy_context();
  bool should_keep_waiting();

  struct TaskLocks {
    std::uintptr_t task;
    std::vector<LockRequest> requests;
  };

  os::ForkGuard fork_guard_;
  std::list<TaskLocks> task_locks_;
  std::unique_ptr<Context> context_;
  Resources resources_;
  Resources pending_destruction_;
  State state_ = State::open;
  bool destroying_context_ = false;
  unsigned long owner_thread_ = PyThread_get_thread_ident();
  PyThreadState* holder_ = nullptr;
  std::list<PyThreadState*> waiters_;
  std::uintptr_t task_ = 0;  // The asyncio task whose transaction or snapshot is open.
  int transaction_blocks_ = 0;
  std::uint64_t writes_ = 0;
  bool on_server_;
  bool reads_may_block_;  // For a server, or for the commit of deferred writes.
};

/// Has a ThreadContext to itself while it lives.
class ContextLease {
 public:
  explicit ContextLease(std::shared_ptr<ThreadContext> thread_context)
      : thread_context_{std::move(thread_context)} {
    thread_context_->acquire();
  }
  ContextLease(const ContextLease&) = delete;
  ContextLease& operator=(const ContextLease&) = delete;
  ~ContextLease() { thread_context_->release(); }

  // Each returns `call(context)`. To let go of the GIL costs little, but to get it back from a busy
  // thread takes 5 ms, so the first three keep it unless they may have to wait.

  template <class Call>
  auto step(Call call) const {
    return run(thread_context_->on_server_, call);
  }
  template <class Call>
  auto read(Call call) const {
    return run(thread_context_->reads_may_block_, call);
  }
  template <class Call>
  auto write(Call call) const {
    return run(thread_context_->on_server_ || thread_context_->context_->tlevel() == 0, call);
  }
  template <class Call>
  auto blocking(Call call) const {
    return run(true, call);
  }

  /// For a call that uses two Contexts, inside the wait() of the other ContextLease.
  [[nodiscard]] Context& context() const noexcept { return *thread_context_->context_; }

  /// Errc::command if another asyncio task has a transaction or a snapshot open.
  void check_task() const {
    if (thread_context_->task_ != 0) [[unlikely]]
      check_task_slow();
  }
  /// Errc::command if a block's transaction has ended before the block has. Its calls would
  /// otherwise be committed one by one.
  void check_transaction() const {
    if (thread_context_->transaction_blocks_ > 0 &&
        thread_context_->transaction_blocks_ > thread_context_->context_->tlevel()) [[unlikely]]
      throw_transaction_ended();
  }
  /// Counts a transaction's block as open, until the result is destroyed.
  [[nodiscard]] std::shared_ptr<void> count_transaction_block() const;
  void count_write() const noexcept { ++thread_context_->writes_; }
  /// The result tells whether a write has been counted since this call.
  [[nodiscard]] std::function<bool()> watch_for_writes() const {
    return [thread_context = thread_context_, before = thread_context_->writes_] {
      return thread_context->writes_ != before;
    };
  }
  /// Keeps the ThreadContext for the running task, if there is one, until the result is destroyed.
  [[nodiscard]] std::shared_ptr<void> claim_for_task() const;
  /// The same for some locks, which a Context would give to all the tasks of its thread.
  [[nodiscard]] std::shared_ptr<void> claim_for_task(const std::vector<LockRequest>& locks) const;
  void check_open() const {
    if (thread_context_->state_ != ThreadContext::State::open)
      ThreadContext::throw_closed(thread_context_->state_);
  }

 private:
  template <class Resource>
  friend class ContextResource;

  template <class Call>
  auto run(bool may_block, Call& call) const {
    if (!may_block) return call(*thread_context_->context_);
    try {
      if constexpr (std::is_void_v<decltype(call(*thread_context_->context_))>) {
        without_gil([&] { call(*thread_context_->context_); });
        throw_pending_exception();
      } else {
        auto result = without_gil([&] { return call(*thread_context_->context_); });
        throw_pending_exception();
        return result;
      }
    } catch (const Error& error) {
      if (error.code() == Errc::busy) check_open();
      throw;
    }
  }
  /// Ctrl-C can come too late to stop a write.
  static void throw_pending_exception() {
    if (PyErr_Occurred() != nullptr) throw nb::python_error{};
  }
  [[noreturn]] static void throw_transaction_ended();
  void check_task_slow() const;
  ThreadContext::Resources& resources() const noexcept { return thread_context_->resources_; }

  std::shared_ptr<ThreadContext> thread_context_;
};

/// A thing that belongs to a ThreadContext, which destroys it at the latest when it closes.
template <class Resource>
class ContextResource {
 public:
  ContextResource(const ContextLease& lease, std::shared_ptr<Resource> resource)
      : thread_context_{lease.thread_context_},
        position_{lease.resources().insert(lease.resources().end(), std::move(resource))} {}
  ContextResource(ContextResource&&) noexcept = default;
  ContextResource& operator=(ContextResource&&) = delete;
  ~ContextResource() { release(); }

  void release() noexcept {
    if (const std::shared_ptr<ThreadContext> thread_context = std::move(thread_context_))
      thread_context->destroy_resource(position_);
  }
  /// Returns `call(lease, thing)`, or false once it has been released.
  template <class Call>
  bool with(Call call) {
    if (!thread_context_) return false;
    const ContextLease lease{thread_context_};
    if (!thread_context_) return false;  // Another thread came first.
    return call(lease, *static_cast<Resource*>(position_->get()));
  }

 private:
  std::shared_ptr<ThreadContext> thread_context_;
  ThreadContext::Resources::iterator position_;
};

}  // namespace caret::python
