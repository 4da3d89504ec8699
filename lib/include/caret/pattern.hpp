// Patterns name parts of a database: ^a(1), ^a(,"B"), ^a("A":"F",0), ^a("B","LIV"*), DI*, A:D,
// ^|"LAB"|*. The rules of caret.hpp hold here too.
#pragma once

#include <caret/export.h>

#include <caret/range.hpp>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

/// Matches the nodes of the globals that fit, which have a subscript in each of `levels`.
struct CARET_API Pattern {
  /// The subscripts from `low` to `high`, both included, whose text starts with `prefix`. A missing
  /// end is open, so Level{} is any subscript.
  struct CARET_API Level {
    std::optional<Subscript> low{};
    std::optional<Subscript> high{};
    std::string prefix{};

    /// Whether it can hold `high` alone. Nothing comes before "".
    [[nodiscard]] bool is_point() const { return high && low.value_or(Subscript{}) == high; }
    [[nodiscard]] bool contains(const Subscript& subscript) const;
  };

  /// Every global.
  Pattern() = default;
  /// Reads one pattern. Errc::syntax or Errc::name, with an offset.
  Pattern(std::string_view text);
  Pattern(const std::string& text) : Pattern{std::string_view{text}} {}
  Pattern(const char* text) : Pattern{std::string_view{text}} {}
  Pattern(std::nullptr_t) = delete;
  /// That node. Users' text belongs here or in `levels`, where it is never parsed. Errc::function
  /// unless it is a global.
  Pattern(const Ref& node);
  [[nodiscard]] static Pattern parse(std::string_view text) { return text; }
  /// Reads patterns that are joined by commas.
  [[nodiscard]] static std::vector<Pattern> parse_all(std::string_view text);

  [[nodiscard]] bool names_one_global() const;
  /// For a name without its caret.
  [[nodiscard]] bool fits(std::string_view global) const;

  std::string name_space;  ///< Empty for the current one.
  /// A name that may hold * and ?, or with `last_name` the start of a range of names.
  std::string name = "*";
  std::optional<std::string> last_name;
  std::vector<Level> levels;
  /// Whether it ends in *, as ^a(1,*) does, and so matches any further subscripts too.
  bool any_depth = false;
};

struct SelectOptions {
  /// Leaves out the descendants of the nodes that match.
  bool exact = false;
  Direction direction = Direction::forward;
  /// Resumes: it starts with what comes after this node, going in `direction`.
  std::optional<Ref> after{};
  /// Called now and then, while a step finds nothing, with the last node that it passed over. What
  /// it throws ends the step. It must not use the Context.
  std::function<void(const Ref& passed)> progress{};
};

}  // namespace caret
