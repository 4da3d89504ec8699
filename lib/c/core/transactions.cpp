// Transactions, snapshots and locks.
#include "c/bridge.hpp"

namespace caret::c {
namespace {

/// Thrown when a body returns anything but CARET_OK, so that Context::transaction() rolls back.
struct BodyFailed : std::exception {
  explicit BodyFailed(caret_status returned) : status{returned} {}
  caret_status status;
};

LockMode to_mode(int mode) {
  if (mode == CARET_EXCLUSIVE) return LockMode::exclusive;
  if (mode == CARET_SHARED) return LockMode::shared;
  refuse("unknown lock mode " + std::to_string(mode));
}

}  // namespace

CARET_C_BEGIN

caret_status caret_transaction(caret_context* context, caret_body body, void* argument) {
  return with_context(context, [&](Context& m) -> caret_status {
    required(body, "body");
    try {
      m.transaction([&] {
        const caret_status status = body(context, argument);
        if (status == CARET_E_CONFLICT) throw Error{Errc::conflict, "run the transaction again"};
        if (status != CARET_OK) throw BodyFailed{status};
      });
      return CARET_OK;
    } catch (const BodyFailed& failed) {
      return failed.status;
    }
  });
}

caret_status caret_tstart(caret_context* context) {
  return with_context(context, [](Context& m) { m.tstart(); });
}

caret_status caret_tcommit(caret_context* context) {
  return with_context(context, [](Context& m) { m.tcommit(); });
}

caret_status caret_trollback_one(caret_context* context) {
  return with_context(context, [](Context& m) { m.trollback_one(); });
}

caret_status caret_trollback(caret_context* context) {
  return with_context(context, [](Context& m) { m.trollback(); });
}

caret_status caret_tlevel(const caret_context* context, int* level) {
  return with_context(context, [&](const Context& m) { required(level, "level") = m.tlevel(); });
}

caret_status caret_snapshot_open(caret_context* context, caret_snapshot** snapshot) {
  return open_handle(
      snapshot, [&] { return new caret_snapshot{Snapshot{required(context, "context").context}}; });
}

void caret_snapshot_close(caret_snapshot* snapshot) { delete snapshot; }

caret_status caret_lock(caret_context* context, const caret_ref* refs, size_t count, int mode,
                        int64_t timeout_ns) {
  return with_context(context, [&](Context& m) {
    std::vector<LockRequest> requests;
    for (const caret_ref& ref : to_span(refs, count, "refs")) {
      requests.emplace_back(to_ref(&ref, &m), to_mode(mode));
    }
    return m.lock(requests, to_timeout(timeout_ns)) ? CARET_OK : CARET_TIMED_OUT;
  });
}

caret_status caret_unlock(caret_context* context, const caret_ref* ref, int mode) {
  return with_node(context, ref,
                   [&](Context& m, const Ref& node) { m.unlock(node, to_mode(mode)); });
}

caret_status caret_unlock_all(caret_context* context) {
  return with_context(context, [](Context& m) { m.unlock_all(); });
}

CARET_C_END
}  // namespace caret::c
