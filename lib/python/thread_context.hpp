// Python may use or destroy any object on any thread, at any time. A Context, together with its
// ranges, locks and transactions, must be used by one thread at a time. The classes here enforce
// that rule. The GIL guards their members; the Context itself is guarded by a ContextLease.
#pragma once

#include <caret/caret.hpp>
#include <functional>
#include <list>
#include <memory>
#include <optional>

#include "python/package.hpp"
#include "system/fork_guard.hpp"

namespace caret::python {

/// Owns one thread's Context and its resources: the ranges, locks, snapshots and transactions that
/// were created from it. Only one call uses it at a time. A request to close it or to destroy a
/// resource is postponed until the current call ends.
class ThreadContext {
 public:
  enum class State {
    open,
    closed,
    exited,  ///< Closed at interpreter exit. A daemon thread that still uses it exits silently.
  };
  using Resources = std::list<std::shared_ptr<void>>;

  /// The GIL must not be held.
  ThreadContext(const Database& database, const ContextOptions& options, bool defer_commits,
                bool on_server);
  ThreadContext(const ThreadContext&) = delete;
  ThreadContext& operator=(const ThreadContext&) = delete;
  ~ThreadContext();

  /// Cancels any wait and rejects further calls. If a call is in progress, its thread destroys the
  /// Context when that call ends.
  void mark_closed(State how) noexcept { state_ = how; }
  /// Call after mark_closed(). Waits for any call in progress, and then destroys the Context if it
  /// still exists, which rolls back, flushes and unlocks.
  void finish_closing();
  [[noreturn]] static void throw_closed(State state);

  [[nodiscard]] bool is_idle_in_transaction() const noexcept {
    return holder_ == nullptr && context_ && context_->tlevel() > 0;
  }
  /// Destroys a resource now, or when the call in progress ends.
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
  void* attachment_ = nullptr;  // One of resources_.
  State state_ = State::open;
  bool destroying_context_ = false;
  unsigned long owner_thread_ = PyThread_get_thread_ident();
  PyThreadState* holder_ = nullptr;    // The thread that has the lease, if any.
  std::list<PyThreadState*> waiters_;  // The threads that wait for the lease, in FIFO order.
  std::uintptr_t task_ = 0;            // The asyncio task whose transaction or snapshot is open.
  int transaction_blocks_ = 0;         // The number of open `with db.transaction()` blocks.
  std::uint64_t writes_ = 0;
  bool on_server_;
  bool reads_may_block_;  // A read may wait for a server, or for a commit of deferred writes.
};

/// Gives the calling thread exclusive use of a ThreadContext for its lifetime.
class ContextLease {
 public:
  explicit ContextLease(std::shared_ptr<ThreadContext> thread_context)
      : thread_context_{std::move(thread_context)} {
    thread_context_->acquire();
  }
  ContextLease(const ContextLease&) = delete;
  ContextLease& operator=(const ContextLease&) = delete;
  ~ContextLease() { thread_context_->release(); }

  // These four return `call(context)`. blocking() always releases the GIL. The others release it
  // only if that kind of call may block, because taking it back from a busy thread costs 5 ms.
  // step() is for advancing a range that is already open.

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
    return run(/*may_block=*/true, call);
  }

  /// For a call that needs two Contexts. Use it inside the other lease's blocking().
  [[nodiscard]] Context& context() const noexcept { return *thread_context_->context_; }

  /// Returns the one object, constructed from the Context, that lives as long as the Context does.
  template <class Attachment>
  [[nodiscard]] Attachment& attachment() const {
    void*& attached = thread_context_->attachment_;
    if (attached == nullptr)
      attached = resources().emplace_back(std::make_shared<Attachment>(context())).get();
    return *static_cast<Attachment*>(attached);
  }

  /// Throws Errc::command if another asyncio task has a transaction or a snapshot open.
  void check_task() const {
    if (thread_context_->task_ != 0) [[unlikely]]
      check_task_slow();
  }
  /// Throws Errc::command if the transaction of an open `with` block has already ended. The block's
  /// remaining writes would otherwise be committed one by one.
  void check_transaction() const {
    if (thread_context_->transaction_blocks_ > 0 &&
        thread_context_->transaction_blocks_ > thread_context_->context_->tlevel()) [[unlikely]]
      throw_transaction_ended();
  }
  /// Counts a `with db.transaction()` block as open until the result is destroyed.
  [[nodiscard]] std::shared_ptr<void> count_transaction_block() const;
  void count_write() const noexcept { ++thread_context_->writes_; }
  /// Returns a function that reports whether count_write() has been called since this call.
  [[nodiscard]] std::function<bool()> watch_for_writes() const {
    return [thread_context = thread_context_, before = thread_context_->writes_] {
      return thread_context->writes_ != before;
    };
  }
  /// Reserves the ThreadContext for the running asyncio task, if any, until the result is
  /// destroyed.
  [[nodiscard]] std::shared_ptr<void> claim_for_task() const;
  /// Reserves `locks` in the same way, and throws Errc::command if another task holds a conflicting
  /// lock. The Context cannot detect that, because all the tasks of a thread share it.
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
  /// Ctrl-C can arrive too late to cancel a write. The call then succeeds with an exception set.
  static void throw_pending_exception() {
    if (PyErr_Occurred() != nullptr) throw nb::python_error{};
  }
  [[noreturn]] static void throw_transaction_ended();
  void check_task_slow() const;
  ThreadContext::Resources& resources() const noexcept { return thread_context_->resources_; }

  std::shared_ptr<ThreadContext> thread_context_;
};

/// A handle to a resource that a ThreadContext owns. The resource is destroyed when this handle is
/// released or when the ThreadContext closes, whichever comes first.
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
  /// Returns `call(lease, resource)`, or false if the resource has been released.
  template <class Call>
  bool with(Call call) {
    if (!thread_context_) return false;
    const ContextLease lease{thread_context_};
    if (!thread_context_) return false;  // Another thread released it while this one waited.
    return call(lease, *static_cast<Resource*>(position_->get()));
  }

 private:
  std::shared_ptr<ThreadContext> thread_context_;
  ThreadContext::Resources::iterator position_;
};

}  // namespace caret::python
