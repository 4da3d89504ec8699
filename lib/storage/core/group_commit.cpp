#include "storage/core/group_commit.hpp"

namespace caret::storage {

void GroupCommit::run(const Write& write, Wait& wait) {
  Request request{&write};
  Guard guard{mutex_};
  requests_.push_back(&request);
  while (!request.done) has_leader_ ? follow(request, wait, guard) : lead(request, wait, guard);
  std::erase(requests_, &request);
  if (request.failure) std::rethrow_exception(request.failure);
}

void GroupCommit::follow(Request& request, Wait& wait, Guard& guard) {
  const auto woken = [&] { return request.done || !has_leader_; };
  if (request.in_commit) return finished_.wait(guard, woken);
  guard.unlock();
  try {
    const Wait::Clock::duration sleep_time = wait.next(holder_);
    guard.lock();
    finished_.wait_for(guard, sleep_time, woken);
  } catch (...) {
    guard.lock();
    if (request.in_commit || request.done) return;  // It is too late to give up.
    request.failure = std::current_exception();
    request.done = true;
  }
}

void GroupCommit::lead(Request& own, Wait& wait, Guard& guard) {
  std::vector<Request*> group{&own};
  std::exception_ptr failure;
  has_leader_ = true;
  guard.unlock();
  try {
    const std::unique_ptr<Transaction> transaction = begin_(wait);
    group = take_group(own);  // Only now, so that more may have arrived.
    for (const Request* request : group) {
      if (request != group.front()) transaction->divide();
      (*request->write)(*transaction);
    }
    transaction->commit();
  } catch (...) {
    failure = std::current_exception();
  }
  guard.lock();
  // There is no telling whose write failed, and nobody else's may fail with it.
  const bool retry = failure && group.size() > 1;
  for (Request* request : group) {
    *request = {request->write, retry ? nullptr : failure, false, !retry, retry};
  }
  has_leader_ = false;
  finished_.notify_all();
}

std::vector<GroupCommit::Request*> GroupCommit::take_group(Request& own) {
  const Guard guard{mutex_};
  std::vector<Request*> group;
  for (Request* request : requests_) {
    if (request == &own || !(own.retry_alone || request->retry_alone || request->done)) {
      group.push_back(request);
    }
  }
  for (Request* request : group) request->in_commit = true;
  return group;
}

}  // namespace caret::storage
