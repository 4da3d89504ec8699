#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "storage/core/engine.hpp"

namespace caret::storage {

/// Lets threads that write at the same time share a commit: whoever finds no commit under way
/// makes one for all who are waiting.
class GroupCommit {
 public:
  using Begin = std::function<std::unique_ptr<Transaction>()>;
  explicit GroupCommit(Begin begin) : begin_{std::move(begin)} {}

  /// Returns when `write` is durable.
  void run(const Write& write);

 private:
  struct Request {
    const Write* write;
    std::exception_ptr failure{};
    bool done = false;
  };
  void lead(std::unique_lock<std::mutex>& guard) noexcept;
  std::exception_ptr commit(const std::function<std::span<Request*>()>& group) const;

  Begin begin_;
  std::mutex mutex_;
  std::condition_variable finished_;
  std::vector<Request*> waiting_;
  bool led_ = false;
};

}  // namespace caret::storage
