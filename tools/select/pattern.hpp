// Patterns name parts of a database: ^a(1), ^a(,"B"), ^a("A":"F",0), DI*, A:D, ^|"LAB"|*.
#pragma once

#include <caret/ref.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret::cli {

/// The subscripts from `low` to `high`, both included. A missing end is open.
struct Span {
  std::optional<Subscript> low{};
  std::optional<Subscript> high{};

  /// Whether it holds `high` alone. Nothing comes before "".
  [[nodiscard]] bool is_point() const { return high && low.value_or(Subscript{}) == high; }
  [[nodiscard]] bool contains(const Subscript& subscript) const {
    return (!low || *low <= subscript) && (!high || subscript <= *high);
  }
};

/// Selects each node whose name fits and whose first subscripts lie in `levels`, one for each.
struct Pattern {
  std::string name_space{};  ///< In upper case; empty for the current one.
  /// A name that may hold * and ?, or with `last_name` the start of a range of names.
  std::string name = "*";
  std::optional<std::string> last_name{};
  std::vector<Span> levels{};

  [[nodiscard]] bool names_one_global() const;
  [[nodiscard]] bool fits(std::string_view global) const;
};

/// Reads patterns separated by commas. Errc::syntax or Errc::name, with the column in its text.
[[nodiscard]] std::vector<Pattern> parse_patterns(std::string_view text);

}  // namespace caret::cli
