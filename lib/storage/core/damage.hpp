#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/remedy.hpp"

namespace caret::storage {

/// The error for a corrupt key range in a table. A cursor that has thrown it can still be moved to
/// other keys.
class Damage : public RemediableError {
 public:
  /// The keys from `low` up to, not including, `high` are unreadable.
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
  std::shared_ptr<const Details> details_;  // Shared, so that copying cannot throw.
};

/// Formats a key for a message, such as "^a(1)".
std::string describe_node(std::string_view key);
/// Formats the gap between two keys for a message, such as "the nodes between ^a(1) and ^a(9)". An
/// empty key stands for the start or the end of the table.
std::string describe_nodes_between(std::string_view before, std::string_view after);

}  // namespace caret::storage
