// Transactions, snapshots and locks: what a `with` block holds.
#include <nanobind/stl/unique_ptr.h>

#include <variant>

#include "python/handle.hpp"

namespace caret::python {
namespace {

class Scope {
 public:
  struct Open {
    std::variant<Transaction, Snapshot, Lock> guard;
    std::shared_ptr<void> claim{};
  };

  Scope(nb::object owner, Held<Open> open) : owner_{std::move(owner)}, open_{std::move(open)} {}

  void commit(Any note) {
    const std::string& usual = nb::cast<Handle&>(owner_).note();
    const std::string special = note.is_none() ? usual : text_of(note, "a note");
    const bool was_open = open_.with([&](const Use& use, Open& open) {
      use.wait([&](Context& m) {
        m.set_note(special);
        try {
          std::get<Transaction>(open.guard).commit();
        } catch (...) {
          m.set_note(usual);
          throw;
        }
        m.set_note(usual);
      });
      return true;
    });
    if (!was_open) throw Error{Errc::command, "the transaction has already ended"};
  }
  void close() noexcept { open_.release(); }

 private:
  nb::object owner_;  // So that the database stays open.
  Held<Open> open_;
};

/// For a transaction or a snapshot, which colours every call on its thread.
template <class Begin>
std::unique_ptr<Scope> claim_thread(const nb::object& owner, const Use& use, Begin begin) {
  auto open =
      use.wait([&](Context& m) { return std::make_shared<Scope::Open>(Scope::Open{begin(m)}); });
  open->claim = use.claim_for_task();
  return std::make_unique<Scope>(owner, Held{use, std::move(open)});
}

std::unique_ptr<Scope> begin_transaction(const nb::object& owner) {
  return claim_thread(owner, nb::cast<Handle&>(owner).enter_to_write(),
                      [](Context& m) { return Transaction{m}; });
}

std::unique_ptr<Scope> begin_snapshot(const nb::object& owner, Any as_of) {
  std::optional<std::uint64_t> commit;
  if (!as_of.is_none()) commit = whole<std::uint64_t>(as_of, "a commit's number");
  return claim_thread(owner, nb::cast<Handle&>(owner).enter(), [&](Context& m) {
    return commit ? Snapshot{m, *commit} : Snapshot{m};
  });
}

/// Null if the time ran out.
std::unique_ptr<Scope> try_lock(const nb::object& owner, const nb::tuple& nodes, bool shared,
                                double seconds) {
  std::vector<LockRequest> requests;
  for (const Any node : nodes)
    requests.emplace_back(ref_of(node), shared ? LockMode::shared : LockMode::exclusive);
  const Handle::Entry use = nb::cast<Handle&>(owner).enter();
  auto open = use.wait([&](Context& m) {
    Lock lock{m, requests, std::chrono::duration<double>{seconds}};
    return lock ? std::make_shared<Scope::Open>(Scope::Open{std::move(lock)}) : nullptr;
  });
  return open ? std::make_unique<Scope>(owner, Held{use, std::move(open)}) : nullptr;
}

}  // namespace

void bind_scopes(nb::module_& module) {
  nb::class_<Scope>{module, "Scope"}
      .def("commit", &Scope::commit, any_arg)
      .def("close", &Scope::close);
  module.def("transaction", begin_transaction);
  module.def("snapshot", begin_snapshot, nb::arg(), any_arg);
  module.def("try_lock", try_lock);
}

}  // namespace caret::python
