#include "python/thread_context.hpp"

#include <algorithm>
#include <thread>

namespace caret::python {
namespace {

/// Runs `call` where an exception cannot propagate, such as in a destructor. Any failure goes to
/// sys.unraisablehook, so that a write is never lost silently.
template <class Call>
void report_unraisable(Call call) noexcept {
  const KeepThreadState kept;
  const nb::error_scope earlier;
  try {
    call();
  } catch (...) {
    set_caught_error();
  }
  if (PyErr_Occurred() != nullptr) PyErr_WriteUnraisable(nullptr);
}

bool is_main_thread() { return gettid() == getpid(); }

std::uintptr_t current_task() { return nb::cast<std::uintptr_t>(package.current_task()); }

bool locks_conflict(const LockRequest& one, const LockRequest& other) {
  return (one.mode == LockMode::exclusive || other.mode == LockMode::exclusive) &&
         (one.ref.contains(other.ref) || other.ref.contains(one.ref));
}

}  // namespace

ThreadContext::ThreadContext(const Database& database, const ContextOptions& options,
                             bool defer_commits, bool on_server)
    : on_server_{on_server}, reads_may_block_{on_server || options.deferred} {
  context_ = std::make_unique<Context>(database, options);
  if (defer_commits) context_->defer_commits();
  context_->set_cancel_check([this] { return !should_keep_waiting(); });
}

ThreadContext::~ThreadContext() {
  if (!fork_guard_.inherited()) report_unraisable([this] { destroy_context(); });
}

/// The library polls this during a wait. If a signal handler raises an exception, it stays set, so
/// Python sees it instead of the Errc::busy with which the library ends the wait.
bool ThreadContext::should_keep_waiting() {
  const WithGil held;
  return (state_ == State::open || destroying_context_) && PyErr_Occurred() == nullptr &&
         PyErr_CheckSignals() == 0;
}

void ThreadContext::throw_closed(State state) {
  if (state == State::exited && !is_main_thread()) {
    PyErr_SetNone(PyExc_SystemExit);
    throw nb::python_error{};
  }
  throw Error{Errc::command, "the database is closed"};
}

void ThreadContext::acquire_slow() {
  if (fork_guard_.inherited()) {
    throw Error{Errc::command,
                "cannot use an iterator or a `with` block that was started before fork(): it "
                "belongs to the parent process"};
  }
  if (state_ != State::open) throw_closed(state_);
  if (holder_ == PyThreadState_Get()) {
    throw Error{Errc::command,
                "a signal handler, a finalizer or M's output cannot use the database in the middle "
                "of a call"};
  }
  wait_and_acquire(/*interruptible=*/true);
  if (state_ == State::open) return;
  release();
  throw_closed(state_);
}

/// Contention is rare: it occurs only when an iterator is passed to another thread, or in close().
void ThreadContext::wait_and_acquire(bool interruptible) {
  static constexpr std::chrono::microseconds poll_interval{100};
  PyThreadState* const thread = PyThreadState_Get();
  const auto position = waiters_.insert(waiters_.end(), thread);
  bool interrupted = false;
  while (!interrupted && (holder_ != nullptr || position != waiters_.begin())) {
    without_gil([] { std::this_thread::sleep_for(poll_interval); });
    interrupted = interruptible && PyErr_CheckSignals() != 0;
  }
  waiters_.erase(position);
  if (interrupted) throw nb::python_error{};
  holder_ = thread;
}

void ThreadContext::destroy_resource(Resources::iterator resource) noexcept {
  if (fork_guard_.inherited()) return;
  // The owner thread waits for the lease instead of leaving the resource to the current holder. A
  // Transaction that is destroyed on another thread rolls back every level, not only its own.
  const bool must_wait = holder_ != nullptr && holder_ != PyThreadState_Get() &&
                         owner_thread_ == PyThread_get_thread_ident();
  if (must_wait) wait_and_acquire(/*interruptible=*/false);
  if (context_) pending_destruction_.splice(pending_destruction_.end(), resources_, resource);
  if (holder_ != nullptr && !must_wait) return;  // The holder destroys it in release().
  holder_ = PyThreadState_Get();
  release();
}

void ThreadContext::run_pending_cleanup() noexcept {
  report_unraisable([this] {
    while (!pending_destruction_.empty()) {
      Resources batch = std::exchange(pending_destruction_, {});
      const WithoutGil released{reads_may_block_};
      batch.clear();
    }
    if (state_ != State::open) destroy_context();
  });
}

void ThreadContext::finish_closing() {
  if (fork_guard_.inherited() || holder_ == PyThreadState_Get()) return;
  wait_and_acquire(/*interruptible=*/true);
  try {
    destroy_context();
  } catch (...) {
    holder_ = nullptr;
    throw;
  }
  holder_ = nullptr;
}

void ThreadContext::destroy_context() {
  if (!context_) return;
  destroying_context_ = true;
  std::unique_ptr<Context> context = std::move(context_);
  Resources resources = std::exchange(resources_, {});
  resources.splice(resources.end(), pending_destruction_);
  const WithoutGil released;
  // `owned` is destroyed before `released`, and so without the GIL, even if the flush throws.
  const std::pair owned{std::move(context), std::move(resources)};
  if (owned.first->tlevel() == 0) owned.first->flush();
}

void ContextLease::throw_transaction_ended() {
  throw Error{Errc::command,
              "the transaction of an open `with` block has ended: M code ended it, or it was "
              "rolled back because an enclosing "
              "transaction ended first, as in an abandoned generator: leave that block, or close "
              "its generator"};
}

std::shared_ptr<void> ContextLease::count_transaction_block() const {
  ++thread_context_->transaction_blocks_;
  return {thread_context_.get(),
          [](ThreadContext* thread_context) { --thread_context->transaction_blocks_; }};
}

void ContextLease::check_task_slow() const {
  if (current_task() == thread_context_->task_) return;
  throw Error{Errc::command,
              "another asyncio task has a transaction or a snapshot open on this thread: do not "
              "await inside one"};
}

std::shared_ptr<void> ContextLease::claim_for_task() const {
  if (thread_context_->task_ != 0) return nullptr;
  thread_context_->task_ = current_task();
  if (thread_context_->task_ == 0) return nullptr;
  return {thread_context_.get(), [](ThreadContext* thread_context) { thread_context->task_ = 0; }};
}

std::shared_ptr<void> ContextLease::claim_for_task(const std::vector<LockRequest>& locks) const {
  const std::uintptr_t task = current_task();
  if (task == 0) return nullptr;
  auto& all = thread_context_->task_locks_;
  for (const auto& [holder, held] : all) {
    const auto conflict = std::ranges::find_first_of(locks, held, locks_conflict);
    if (holder == task || conflict == locks.end()) continue;
    throw Error{Errc::command, "another asyncio task on this thread has locked " +
                                   excerpt(conflict->ref.str()) + ": do not await inside a lock"};
  }
  const auto position = all.insert(all.end(), {task, locks});
  return {thread_context_.get(), [position](ThreadContext* thread_context) {
            thread_context->task_locks_.erase(position);
          }};
}

}  // namespace caret::python
