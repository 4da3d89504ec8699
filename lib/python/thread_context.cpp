#include "python/thread_context.hpp"

#include <algorithm>
#include <thread>

namespace caret::python {
namespace {

/// For where no exception can go: a lost write must not pass in silence.
template <class Call>
void report_failure_of(Call call) noexcept {
  const KeepThreadState kept;
  const nb::error_scope earlier;
  try {
    call();
  } catch (...) {
    set_caught_error();
  }
  if (PyErr_Occurred() != nullptr) PyErr_WriteUnraisable(nullptr);
}

std::uintptr_t current_task() { return nb::cast<std::uintptr_t>(package.current_task()); }

bool exclude_each_other(const LockRequest& one, const LockRequest& other) {
  return (one.mode == LockMode::exclusive || other.mode == LockMode::exclusive) &&
         (one.ref.contains(other.ref) || other.ref.contains(one.ref));
}

}  // namespace

ThreadContext::ThreadContext(const Database& database, const ContextOptions& options,
                             bool defer_commits, bool on_server)
    : on_server_{on_server}, reads_wait_{on_server || options.deferred} {
  context_ = std::make_unique<Context>(database, options);
  if (defer_commits) context_->defer_commits();
  context_->set_cancel_check([this] { return !keeps_waiting(); });
}

ThreadContext::~ThreadContext() {
  if (!fork_guard_.inherited()) report_failure_of([this] { shut(); });
}

/// An exception from a signal's handler stays set, and so replaces the library's Errc::busy.
bool ThreadContext::keeps_waiting() {
  const WithGil held;
  return (state_ == State::open || shutting_) && PyErr_Occurred() == nullptr &&
         PyErr_CheckSignals() == 0;
}

void ThreadContext::refuse(State state) {
  if (state == State::exited && gettid() != getpid()) {
    PyErr_SetNone(PyExc_SystemExit);
    throw nb::python_error{};
  }
  throw Error{Errc::command, "the database is closed"};
}

void ThreadContext::enter_slowly() {
  if (fork_guard_.inherited())
    throw Error{Errc::command, "this was begun before fork(), and belongs to the parent process"};
  if (state_ != State::open) refuse(state_);
  if (user_ == PyThreadState_Get()) {
    throw Error{
        Errc::command,
        "a signal's handler or a finalizer cannot use the database in the middle of a call"};
  }
  take_turn(true);
  if (state_ == State::open) return;
  leave();
  refuse(state_);
}

/// Only an iterator that another thread has been given, or close(), ever has to wait here.
void ThreadContext::take_turn(bool interruptible) {
  PyThreadState* const thread = PyThreadState_Get();
  const auto place = queue_.insert(queue_.end(), thread);
  bool interrupted = false;
  while (!interrupted && (user_ != nullptr || place != queue_.begin())) {
    without_gil([] { std::this_thread::sleep_for(std::chrono::microseconds{100}); });
    interrupted = interruptible && PyErr_CheckSignals() != 0;
  }
  queue_.erase(place);
  if (interrupted) throw nb::python_error{};
  user_ = thread;
}

void ThreadContext::drop(Things::iterator thing) noexcept {
  // Another thread would roll back all levels of a transaction, so its own waits to do it.
  const bool waits = user_ != nullptr && user_ != PyThreadState_Get() &&
                     owner_ == PyThread_get_thread_ident() && !fork_guard_.inherited();
  if (waits) take_turn(false);
  if (context_ && !fork_guard_.inherited()) dropped_.splice(dropped_.end(), things_, thing);
  if (fork_guard_.inherited() || (user_ != nullptr && !waits)) return;
  user_ = PyThreadState_Get();
  leave();
}

void ThreadContext::tidy() noexcept {
  report_failure_of([this] {
    while (!dropped_.empty()) {
      Things going = std::exchange(dropped_, {});
      const WithoutGil released{reads_wait_};
      going.clear();
    }
    if (state_ != State::open) shut();
  });
}

void ThreadContext::finish() {
  if (fork_guard_.inherited() || user_ == PyThreadState_Get()) return;
  take_turn(true);
  try {
    shut();
  } catch (...) {
    user_ = nullptr;
    throw;
  }
  user_ = nullptr;
}

void ThreadContext::shut() {
  if (!context_) return;
  shutting_ = true;
  std::unique_ptr<Context> context = std::move(context_);
  Things things = std::exchange(things_, {});
  things.splice(things.end(), dropped_);
  const WithoutGil released;
  // From here on they are destroyed without the GIL, whether or not the flush fails.
  const std::pair ending{std::move(context), std::move(things)};
  if (ending.first->tlevel() == 0) ending.first->flush();
}

void Lease::refuse_ended_transaction() {
  throw Error{
      Errc::command,
      "the transaction of an open `with` block has been rolled back, because one around it "
      "ended first, as in an abandoned generator: leave that block, or close its generator"};
}

std::shared_ptr<void> Lease::count_transaction_block() const {
  ++thread_context_->transaction_blocks_;
  return {thread_context_.get(),
          [](ThreadContext* thread_context) { --thread_context->transaction_blocks_; }};
}

void Lease::compare_tasks() const {
  if (current_task() == thread_context_->task_) return;
  throw Error{Errc::command,
              "another asyncio task has a transaction or a snapshot open on this thread: do not "
              "await inside one"};
}

std::shared_ptr<void> Lease::claim_for_task() const {
  if (thread_context_->task_ != 0) return nullptr;
  thread_context_->task_ = current_task();
  if (thread_context_->task_ == 0) return nullptr;
  return {thread_context_.get(), [](ThreadContext* thread_context) { thread_context->task_ = 0; }};
}

std::shared_ptr<void> Lease::claim_for_task(const std::vector<LockRequest>& locks) const {
  const std::uintptr_t task = current_task();
  if (task == 0) return nullptr;
  auto& all = thread_context_->task_locks_;
  for (const auto& [holder, held] : all) {
    const auto taken = std::ranges::find_first_of(locks, held, exclude_each_other);
    if (holder == task || taken == locks.end()) continue;
    throw Error{Errc::command, "another asyncio task on this thread has locked " +
                                   excerpt(taken->ref.str()) + ": do not await inside a lock"};
  }
  const auto place = all.insert(all.end(), {task, locks});
  return {thread_context_.get(),
          [place](ThreadContext* thread_context) { thread_context->task_locks_.erase(place); }};
}

}  // namespace caret::python
