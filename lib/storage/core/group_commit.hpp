#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/core/engine.hpp"

namespace caret::storage {

/// Lets threads that write at the same time share a commit: whoever finds no commit under way
/// makes one for all who are waiting.
class GroupCommit {
 public:
  using Begin = std::function<std::unique_ptr<Transaction>(Wait&)>;
  GroupCommit(Begin begin, std::function<Activity()> holder)
      : begin_{std::move(begin)}, holder_{std::move(holder)} {}

  /// Returns when `write` is durable.
  void run(const Write& write, Wait& wait);

 private:
  using Guard = std::unique_lock<std::mutex>;
  struct Request {
    const Write* write;
    std::exception_ptr failure{};
    bool in_commit = false;  // It is part of the commit under way.
    bool done = false;
    bool retry_alone = false;  // It was in a group that failed.
  };
  void follow(Request& request, Wait& wait, Guard& guard);
  void lead(Request& own, Wait& wait, Guard& guard);
  std::vector<Request*> take_group(Request& own);

  Begin begin_;
  std::function<Activity()> holder_;
  std::mutex mutex_;
  std::condition_variable finished_;
  std::vector<Request*> requests_;
  bool has_leader_ = false;
};

}  // namespace caret::storage
