#include "storage/core/group_commit.hpp"

namespace caret::storage {

void GroupCommit::run(const Write& write) {
  Request request{&write};
  std::unique_lock guard{mutex_};
  waiting_.push_back(&request);
  finished_.wait(guard, [&] { return request.done || !led_; });
  if (!request.done) lead(guard);
  if (request.failure) std::rethrow_exception(request.failure);
}

void GroupCommit::lead(std::unique_lock<std::mutex>& guard) noexcept {
  std::vector<Request*> group;
  const auto gather = [&] {
    const std::lock_guard briefly{mutex_};
    if (group.empty()) group.swap(waiting_);
    return std::span{group};
  };
  led_ = true;
  guard.unlock();
  const std::exception_ptr failure = commit(gather);
  if (failure && gather().size() == 1) {
    group.front()->failure = failure;
  } else if (failure) {
    // There is no telling whose write it was, and nobody else's may fail with it.
    for (Request*& one : group) one->failure = commit([&] { return std::span{&one, 1}; });
  }

  guard.lock();
  for (Request* request : group) request->done = true;
  led_ = false;
  finished_.notify_all();
}

/// Asks who takes part only when its turn has come, so that more may have arrived.
std::exception_ptr GroupCommit::commit(const std::function<std::span<Request*>()>& group) const {
  try {
    const std::unique_ptr<Transaction> transaction = begin_();
    for (const Request* request : group()) (*request->write)(*transaction);
    transaction->commit();
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

}  // namespace caret::storage
