#pragma once

#include <caret/error.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "storage/core/store.hpp"

namespace caret::storage {

/// The problems that an integrity check has found. It keeps the first `max_kept` messages, and only
/// counts the rest.
class Findings {
 public:
  void add(std::string problem, Remedy remedy = Remedy::salvage) {
    if (remedy != Remedy::none && remedy_ != Remedy::salvage) remedy_ = remedy;
    ++count_;
    if (count_ <= max_kept) kept_.push_back(std::move(problem));
  }
  [[nodiscard]] bool empty() const noexcept { return count_ == 0; }
  [[nodiscard]] const std::string& first() const { return kept_.front(); }
  /// The one remedy that repairs every repairable problem. Salvage takes precedence, because it
  /// also drops the history.
  [[nodiscard]] Remedy remedy() const noexcept { return remedy_; }

  [[nodiscard]] std::vector<std::string> lines() const {
    std::vector<std::string> lines = kept_;
    if (count_ > max_kept) lines.push_back("and " + std::to_string(count_ - max_kept) + " more");
    return lines;
  }

 private:
  static constexpr std::uint64_t max_kept = 100;

  std::vector<std::string> kept_;
  std::uint64_t count_ = 0;
  Remedy remedy_ = Remedy::none;
};

/// Checks the logical contents of the tables numbered below `end`. The layer above supplies it,
/// because storage does not interpret keys or values.
using Inspector = std::function<void(View& view, Table end, Findings& findings)>;

}  // namespace caret::storage
