// Transaction levels, retries after a conflict, and the Transaction and Snapshot classes.
#include <algorithm>

#include "globals/session.hpp"
#include "system/back_off.hpp"

namespace caret {
namespace detail {
namespace {

/// Returns the number of levels that enclose level `id`, or the number of open levels if it has
/// ended.
std::size_t depth_of(const Session& session, std::uint64_t id) {
  const auto& levels = session.levels();
  return static_cast<std::size_t>(std::find(levels.begin(), levels.end(), id) - levels.begin());
}

void commit_level(Session& session, std::uint64_t id) {
  const std::size_t depth = depth_of(session, id);
  if (depth == session.levels().size())
    throw Error{Errc::command, "the transaction has already ended"};
  if (depth + 1 < session.levels().size()) {
    throw Error{Errc::command, "a deeper transaction is still open"};
  }
  session.commit();
}

}  // namespace

std::uint64_t Session::begin() {
  // Reserving first ensures that nothing can throw once the level has begun.
  levels_.reserve(levels_.size() + 1);
  transactions_.begin();
  levels_.push_back(++levels_begun_);
  return levels_.back();
}

void Session::commit() {
  transactions_.check_usable();
  if (levels_.empty()) throw Error{Errc::command, "there is no transaction to commit"};
  levels_.pop_back();
  try {
    transactions_.commit();
  } catch (...) {
    invalidate_schema();
    if (levels_.empty()) locks_.transaction_ended();
    throw;
  }
  if (levels_.empty()) locks_.transaction_ended();
}

void Session::rollback_to(std::size_t depth) {
  if (depth >= levels_.size()) return;
  transactions_.check_usable();
  unwind_to(depth);
}

void Session::unwind_to(std::size_t depth) noexcept {
  if (depth >= levels_.size() || transactions_.fork_guard().inherited()) return;
  if (transactions_.on_foreign_thread()) {
    transactions_.abandon();
    levels_.clear();
  }
  for (; levels_.size() > depth; levels_.pop_back()) transactions_.rollback();
  invalidate_schema();
  if (levels_.empty()) locks_.transaction_ended();
}

void Session::run_once(const std::function<void()>& body) {
  const std::uint64_t id = begin();
  try {
    body();
    commit_level(*this, id);
  } catch (...) {
    unwind_to(depth_of(*this, id));
    throw;
  }
}

void Session::run_transaction(const std::function<void()>& body) {
  if (!levels_.empty() || !transactions_.engine().can_conflict()) return run_once(body);
  // Each attempt starts from the same namespace and naked indicator, so that the body's references
  // name the same nodes.
  const std::string name_space = options_.name_space;
  const Ref last = last_reference_;
  for (int attempt = 1;; ++attempt) {
    {
      HeldLocks::Checkpoint locks{locks_};
      try {
        return run_once(body);
      } catch (const Error& error) {
        if (error.code() != Errc::conflict || attempt >= options_.transaction_attempts) throw;
      }
      locks.restore();
    }
    os::back_off(attempt);
    options_.name_space = name_space;
    last_reference_ = last;
    invalidate_schema();
  }
}

}  // namespace detail

void Context::run_transaction(const std::function<void()>& body) {
  session_->run_transaction(body);
}
void Context::tstart() { session_->begin(); }
void Context::tcommit() { session_->commit(); }
void Context::trollback() { session_->rollback_to(0); }
void Context::trollback_one() {
  if (tlevel() > 0) session_->rollback_to(session_->levels().size() - 1);
}
int Context::tlevel() const noexcept { return static_cast<int>(session_->levels().size()); }

Transaction::Transaction(Context& context) : session_{context.session_}, id_{session_->begin()} {}

Transaction::~Transaction() {
  if (session_) session_->unwind_to(detail::depth_of(*session_, id_));
}

void Transaction::commit() {
  if (!session_) throw Error{Errc::command, "this Transaction was moved from"};
  detail::commit_level(*session_, id_);
}

void Transaction::rollback() {
  if (session_) session_->rollback_to(detail::depth_of(*session_, id_));
}

Snapshot::Snapshot(Context& context) : session_{context.session_} {
  session_->transactions().begin_snapshot();
}

Snapshot::~Snapshot() {
  if (session_) session_->transactions().end_snapshot();
}

}  // namespace caret
