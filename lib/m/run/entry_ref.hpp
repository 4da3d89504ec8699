#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace caret::m {

/// An evaluated label+offset^routine.
struct EntryRef {
  /// Accepts only names and digits, so that the text cannot run as code.
  [[nodiscard]] static std::optional<EntryRef> parse(std::string_view text);

  std::string label{};
  std::optional<int> offset{};
  std::string routine{};

  [[nodiscard]] std::string str() const {
    return label + (offset ? "+" + std::to_string(*offset) : "") +
           (routine.empty() ? "" : "^" + routine);
  }
  [[nodiscard]] bool is_descend() const {
    return routine == "DESCEND" && !offset && (label.empty() || label == routine);
  }
};

}  // namespace caret::m
