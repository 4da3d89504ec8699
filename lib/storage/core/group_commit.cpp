#include "storage/core/group_commit.hpp"

#include <caret/error.hpp>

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
  std::exception_ptr failure;
  led_ = true;
  guard.unlock();
  try {
    const std::unique_ptr<Transaction> transaction = begin_();
    guard.lock();
    group.swap(waiting_);
    guard.unlock();
    for (Request* request : group) {
      try {
        (*request->write)(*transaction);
      } catch (const Error&) {
        // Either it has changed nothing, or LMDB has failed and will refuse the commit.
        request->failure = std::current_exception();
      }
    }
    transaction->commit();
  } catch (...) {
    failure = std::current_exception();
  }

  guard.lock();
  if (group.empty()) group.swap(waiting_);
  for (Request* request : group) {
    if (!request->failure) request->failure = failure;
    request->done = true;
  }
  led_ = false;
  finished_.notify_all();
}

}  // namespace caret::storage
