// Context managers for transactions, snapshots and locks. They are in C++ because in Python a
// KeyboardInterrupt could arrive after one is acquired but before its `with` block is entered, and
// it would then never be released.
#include <nanobind/stl/unique_ptr.h>

#include <variant>

#include "python/handle.hpp"
#include "system/back_off.hpp"

namespace caret::python {
namespace {

/// What a `with` block holds while it is open.
struct ScopeState {
  std::variant<Transaction, Snapshot, Lock> guard;
  std::shared_ptr<void> task_claim{};
  std::shared_ptr<void> transaction_block{};
};

template <class Guard>
std::shared_ptr<ScopeState> make_scope_state(Guard guard) {
  return std::make_shared<ScopeState>(ScopeState{std::move(guard)});
}

/// Python swallows a GeneratorExit, so this rollback would otherwise be silent. It can also discard
/// writes by code that ran while the generator was suspended, unaware of the transaction.
void warn_about_rollback() {
  const char* const message =
      "a generator was closed inside `with db.transaction()`, so every write that its thread has "
      "made since that block began is rolled back";
  if (PyErr_WarnEx(PyExc_RuntimeWarning, message, 1) != 0) throw nb::python_error{};
}

/// A context manager that can be reused, but is not reentrant.
class Scope {
 public:
  using Begin = std::function<std::shared_ptr<ScopeState>(const ContextLease& lease)>;
  /// Called only if the block ends without an exception.
  using Finish = std::function<void(Context& m, ScopeState& state)>;

  Scope(nb::object owner, Begin begin, Finish finish = {})
      : owner_{std::move(owner)}, begin_{std::move(begin)}, finish_{std::move(finish)} {}

  void enter() {
    if (entered_) throw Error{Errc::command, "this block is open already"};
    entered_ = true;
    try {
      const Handle::OperationLease lease = nb::cast<Handle&>(owner_).lease();
      std::shared_ptr<ScopeState> state = begin_(lease);
      if (std::holds_alternative<Transaction>(state->guard))
        has_written_ = lease.watch_for_writes();
      state_.emplace(lease, std::move(state));
    } catch (...) {
      entered_ = false;
      throw;
    }
  }

  void exit(Any failure, Any /*value*/, Any /*traceback*/) {
    if (!state_) throw Error{Errc::command, "this block is not open"};
    ContextResource<ScopeState> resource = std::move(*state_);
    state_.reset();
    entered_ = false;
    const std::function<bool()> has_written = std::exchange(has_written_, nullptr);
    if (failure.is(PyExc_GeneratorExit) && has_written && has_written()) warn_about_rollback();
    if (!failure.is_none() || !finish_) return;
    resource.with([&](const ContextLease& lease, ScopeState& state) {
      lease.blocking([&](Context& m) { finish_(m, state); });
      return true;
    });
  }

 private:
  nb::object owner_;  // Keeps the database open.
  Begin begin_;
  Finish finish_;
  std::optional<ContextResource<ScopeState>> state_;
  std::function<bool()> has_written_;  // Set only while a transaction is open.
  bool entered_ = false;
};

/// Returns the Begin for a transaction or a snapshot. These affect every call on their thread, so
/// the ThreadContext is reserved for the running asyncio task.
template <class Make>
Scope::Begin begin_with_task_claim(Make make) {
  return [make](const ContextLease& lease) {
    std::shared_ptr<ScopeState> state =
        lease.blocking([&](Context& m) { return make_scope_state(make(m)); });
    state->task_claim = lease.claim_for_task();
    if (std::holds_alternative<Transaction>(state->guard))
      state->transaction_block = lease.count_transaction_block();
    return state;
  };
}

std::unique_ptr<Scope> transaction_scope(const nb::object& owner, Any note) {
  const Handle& handle = nb::cast<Handle&>(owner);
  handle.check_writable();
  const auto commit = [default_note = handle.note(),
                       commit_note = note.is_none() ? handle.note() : text_of(note, "a note")](
                          Context& m, ScopeState& state) {
    m.set_note(commit_note);
    try {
      std::get<Transaction>(state.guard).commit();
    } catch (...) {
      m.set_note(default_note);
      throw;
    }
    m.set_note(default_note);
  };
  return std::make_unique<Scope>(
      owner, begin_with_task_claim([](Context& m) { return Transaction{m}; }), commit);
}

std::unique_ptr<Scope> snapshot_scope(const nb::object& owner, Any as_of) {
  const std::optional<std::uint64_t> commit = commit_if_given(as_of);
  return std::make_unique<Scope>(owner, begin_with_task_claim([commit](Context& m) {
                                   return commit ? Snapshot{m, *commit} : Snapshot{m};
                                 }));
}

std::shared_ptr<ScopeState> take_lock(const ContextLease& lease,
                                      const std::vector<LockRequest>& requests, double seconds) {
  std::shared_ptr<void> task_claim = lease.claim_for_task(requests);
  std::shared_ptr<ScopeState> state = lease.blocking([&](Context& m) {
    Lock lock{m, requests, timeout_of(seconds)};
    return lock ? make_scope_state(std::move(lock)) : nullptr;
  });
  if (state) {
    state->task_claim = std::move(task_claim);
    return state;
  }
  std::string names;
  for (const LockRequest& request : requests)
    names += (names.empty() ? "" : ", ") + request.ref.str();
  throw Error{Errc::busy, excerpt(names) + " stayed locked until the timeout"};
}

std::unique_ptr<Scope> lock_scope(const nb::object& owner, const nb::tuple& nodes, bool shared,
                                  double seconds) {
  std::vector<LockRequest> requests;
  for (const Any node : nodes)
    requests.emplace_back(ref_of(node), shared ? LockMode::shared : LockMode::exclusive);
  // The unlock would flush too, but could not report a failure.
  const Scope::Finish flush = [](Context& m, ScopeState& /*state*/) { m.flush(); };
  return std::make_unique<Scope>(
      owner,
      [requests, seconds](const ContextLease& lease) {
        return take_lock(lease, requests, seconds);
      },
      nb::cast<Handle&>(owner).flushes_at_unlock() ? flush : nullptr);
}

}  // namespace

void bind_scopes(nb::module_& module) {
  nb::class_<Scope>{module, "Scope"}
      .def("__enter__", &Scope::enter)
      .def("__exit__", &Scope::exit, any_arg, any_arg, any_arg);
  module.def("transaction", transaction_scope, nb::arg(), any_arg);
  module.def("snapshot", snapshot_scope, nb::arg(), any_arg);
  module.def("lock", lock_scope);
  module.def("back_off", [](int attempt) { without_gil([&] { os::back_off(attempt); }); });
}

}  // namespace caret::python
