#pragma once

#include <optional>
#include <string_view>

#include "formats/read/line_parser.hpp"

namespace caret::formats {

/// Handles the two ways in which a pasted session of ^%G, the global lister, differs from ZWR.
/// Caché and RSM print only the last subscript of a sibling, and older versions do not quote
/// values:
///
///     Global ^pet
///     ^pet(1,9)=Rex^dog
///           10)=Tom^cat
class ListerSession {
 public:
  explicit ListerSession(const Input& input) : input_{input} {}

  /// Call this for each trimmed line that is not a node.
  void see(std::string_view line);
  /// Call this for each full reference, with the offset at which it ends.
  void see_reference(std::size_t end) { reference_end_ = end; }

  /// Whether the lines are the answer to ? or ?D, which lasts until the next prompt.
  [[nodiscard]] bool in_help() const { return help_prompt_ != '\0'; }
  /// Whether `line` looks like a comment, but can only be the rest of an unquoted value.
  [[nodiscard]] bool is_wrapped_value(std::string_view line) const {
    return is_unquoted_ && line.find_first_of(";#/") == 0;
  }
  [[nodiscard]] bool is_abbreviated(std::string_view line) const;
  /// Reads the abbreviated reference in `line`. `ref` must be the previous node, and is replaced.
  void read_abbreviated(LineParser& parser, std::string_view line, Ref& ref) const;

  /// Returns the value in `text`, the rest of a line after its =, if the session does not quote it.
  std::optional<std::string_view> unquoted_value(std::string_view text, std::uint64_t line) {
    return may_be_unquoted_ ? find_unquoted_value(text, line) : std::nullopt;
  }

 private:
  std::optional<std::string_view> find_unquoted_value(std::string_view text, std::uint64_t line);

  const Input& input_;
  std::size_t reference_end_ = 0;
  char help_prompt_ = '\0';  // The first letter of the prompt at which help was asked for.
  bool had_prompt_ = false;
  bool may_be_unquoted_ = false;
  bool is_unquoted_ = false;
};

}  // namespace caret::formats
