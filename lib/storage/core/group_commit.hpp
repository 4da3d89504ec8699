#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/core/engine.hpp"

namespace caret::storage {

/// Lets concurrent autocommit writes from several threads share one commit. A thread that finds no
/// commit in progress becomes the leader, and runs all queued writes in one transaction. The other
/// threads are followers, and wait for the result.
class GroupCommit {
 public:
  using Begin = std::function<std::unique_ptr<Transaction>(Wait&)>;
  /// `begin` waits for the writer lock and starts a transaction. For `holder`, see
  /// Wait::next_sleep().
  GroupCommit(Begin begin, std::function<Activity()> holder)
      : begin_{std::move(begin)}, holder_{std::move(holder)} {}

  /// Returns when `write` is durable, or throws the error that it failed with.
  void run(const Write& write, Wait& wait);

 private:
  using Guard = std::unique_lock<std::mutex>;
  struct Request {
    const Write* write;
    std::exception_ptr failure{};
    bool in_commit = false;  // The leader has taken it into the current commit.
    bool done = false;
    bool retry_alone = false;  // Its group failed, so it needs a commit to itself.
  };
  // follow() and lead() require `guard` to hold mutex_, and release it while they wait or write.
  void follow(Request& request, Wait& wait, Guard& guard);
  void lead(Request& own, Wait& wait, Guard& guard);
  // Selects the requests for the commit that `own` leads. mutex_ must not be held.
  std::vector<Request*> take_group(Request& own);

  Begin begin_;
  std::function<Activity()> holder_;
  std::mutex mutex_;  // Guards requests_, the Requests in it, and has_leader_.
  std::condition_variable finished_;
  std::vector<Request*> requests_;
  bool has_leader_ = false;
};

}  // namespace caret::storage
