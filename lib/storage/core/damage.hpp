#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/remedy.hpp"

namespace caret::storage {

/// A part of a table that cannot be trusted. A cursor that throws it can be moved elsewhere.
class Damage : public RemediableError {
 public:
  /// No key from `low` up to, not including, `high` can be reached.
  Damage(std::string_view database, const std::string& what, std::string low, std::string high,
         Remedy remedy = Remedy::salvage)
      : RemediableError{Errc::damaged, excerpt(database) + " is damaged: " + what, remedy},
        details_{std::make_shared<const Details>(Details{what, std::move(low), std::move(high)})} {}

  [[nodiscard]] const std::string& problem() const noexcept { return details_->problem; }
  [[nodiscard]] const std::string& low() const noexcept { return details_->low; }
  [[nodiscard]] const std::string& high() const noexcept { return details_->high; }

 private:
  struct Details {
    std::string problem;
    std::string low;
    std::string high;
  };
  std::shared_ptr<const Details> details_;  // Copying an exception must not throw.
};

/// "^a(1)", given its key.
std::string node_at(std::string_view key);
/// "the nodes between ^a(1) and ^a(9)", given the keys on either side. An empty one is that end.
std::string nodes_between(std::string_view before, std::string_view after);

}  // namespace caret::storage
