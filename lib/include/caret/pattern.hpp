// A pattern selects part of a database. Examples are ^a(1), ^a(,"B"), ^a(#,0), ^a("A":"F",0),
// ^a("B","LIV"*), DI*, A:D and ^|"LAB"|*. The general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <caret/range.hpp>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

/// Matches a node if fits() accepts its global's name and each of `levels` contains the node's
/// subscript at that level.
struct CARET_API Pattern {
  /// The subscripts from `low` to `high` inclusive whose text starts with `prefix`. An absent bound
  /// is unlimited, so Level{} contains every subscript.
  struct CARET_API Level {
    std::optional<Subscript> low{};   ///< The lower bound.
    std::optional<Subscript> high{};  ///< The upper bound.
    std::string prefix{};             ///< Applies to numbers too.

    /// Returns whether `high` is the only subscript within the bounds. An absent `low` counts as
    /// "", which sorts first.
    [[nodiscard]] bool is_point() const { return high && low.value_or(Subscript{}) == high; }
    /// Returns whether `subscript` matches.
    [[nodiscard]] bool contains(const Subscript& subscript) const;
  };

  /// Matches every global.
  Pattern() = default;
  /// Parses one pattern. Throws Errc::syntax or Errc::name, with an offset.
  Pattern(std::string_view text);
  /// Parses one pattern.
  Pattern(const std::string& text) : Pattern{std::string_view{text}} {}
  /// Parses one pattern.
  Pattern(const char* text) : Pattern{std::string_view{text}} {}
  Pattern(std::nullptr_t) = delete;
  /// Matches `node`. Pass untrusted text as a subscript here or in `levels`, where it is never
  /// parsed as pattern syntax. Throws Errc::function unless `node` is a global.
  Pattern(const Ref& node);
  /// Parses one pattern.
  [[nodiscard]] static Pattern parse(std::string_view text) { return text; }
  /// Parses a comma-separated list of patterns.
  [[nodiscard]] static std::vector<Pattern> parse_all(std::string_view text);

  /// Returns whether the name has neither wildcards nor a range.
  [[nodiscard]] bool names_one_global() const;
  /// Returns whether the name of a global, given without its caret, matches the pattern.
  [[nodiscard]] bool fits(std::string_view global) const;

  std::string name_space;  ///< Empty means the current namespace.
  /// The global's name, which may contain the wildcards * and ?. If `last_name` is set, this is the
  /// first name of a range instead.
  std::string name = "*";
  std::optional<std::string> last_name;  ///< The last name of a range.
  std::vector<Level> levels;             ///< One for each subscript.
  /// Whether the pattern ends in *, as ^a(1,*) does, and so also matches any further subscripts.
  bool any_depth = false;
};

/// Options for Context::select().
struct SelectOptions {
  /// If true, the descendants of matching nodes are not included.
  bool exact = false;
  Direction direction = Direction::forward;  ///< The order of the results.
  /// If set, the selection resumes with the first node after this one in `direction`.
  std::optional<Ref> after{};
  /// Called periodically while the iterator skips nodes that do not match, with the last node that
  /// it skipped. An exception from the callback aborts that iterator step. The callback must not
  /// use the Context.
  std::function<void(const Ref& passed)> progress{};
};

}  // namespace caret
