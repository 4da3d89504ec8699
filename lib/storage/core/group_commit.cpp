#include "storage/core/group_commit.hpp"

namespace caret::storage {

void GroupCommit::run(const Write& write, Wait& wait) {
  Request request{.write = &write};
  Guard guard{mutex_};
  requests_.push_back(&request);
  while (!request.done) {
    if (has_leader_) {
      follow(request, wait, guard);
    } else {
      lead(request, wait, guard);
    }
  }
  std::erase(requests_, &request);
  if (request.failure) std::rethrow_exception(request.failure);
}

void GroupCommit::follow(Request& request, Wait& wait, Guard& guard) {
  const auto woken = [&] { return request.done || !has_leader_; };
  if (request.in_commit) return finished_.wait(guard, woken);
  guard.unlock();
  try {
    const Wait::Clock::duration sleep_time = wait.next_sleep(holder_);
    guard.lock();
    finished_.wait_for(guard, sleep_time, woken);
  } catch (...) {
    guard.lock();
    // If the leader has taken the write in the meantime, it is too late to give up.
    if (request.in_commit || request.done) return;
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
    // The group is chosen after the wait for the writer lock, so that more requests can join it.
    group = take_group(own);
    for (const Request* request : group) {
      if (request != group.front()) transaction->split_history_commit();
      (*request->write)(*transaction);
    }
    transaction->commit();
  } catch (...) {
    failure = std::current_exception();
  }
  guard.lock();
  // If a group fails, it is not known which write was the cause. Each is retried alone, so that one
  // thread's error does not fail the others.
  const bool retry = failure && group.size() > 1;
  for (Request* request : group) {
    *request = {.write = request->write,
                .failure = retry ? nullptr : failure,
                .in_commit = false,
                .done = !retry,
                .retry_alone = retry};
  }
  has_leader_ = false;
  finished_.notify_all();
}

std::vector<GroupCommit::Request*> GroupCommit::take_group(Request& own) {
  const Guard guard{mutex_};
  std::vector<Request*> group;
  for (Request* request : requests_) {
    const bool can_join = !own.retry_alone && !request->retry_alone && !request->done;
    if (request == &own || can_join) group.push_back(request);
  }
  for (Request* request : group) request->in_commit = true;
  return group;
}

}  // namespace caret::storage
