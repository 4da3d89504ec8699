#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace caret::m {

/// The simple part of ObjectScript's preprocessor: #define, #undef, #dim and #include. It turns
/// each line into one line, so that line numbers stay the same. Any other directive, and any macro
/// that it cannot expand, is left in place for the parser to reject.
class Macros {
 public:
  /// Returns the text of the include file with that name, if there is one.
  using Includer = std::function<std::optional<std::string>(const std::string& name)>;

  explicit Macros(Includer includer);

  /// Makes ..#name stand for `value`.
  void define_parameter(std::string_view name, std::string_view value);
  [[nodiscard]] std::string process_line(std::string_view line);
  [[nodiscard]] std::string process(std::string_view source);

 private:
  struct Macro {
    std::vector<std::string> parameters;
    std::string body;
  };

  std::optional<std::string> run_directive(std::string_view text);
  void define(std::string_view text);
  bool include(const std::string& name);
  std::string expand(std::string_view text, bool& in_comment, int depth);
  std::optional<std::string> take_call(std::string_view& text);

  Includer includer_;
  std::map<std::string, Macro, std::less<>> macros_;  // By the text that calls them, such as $$$OK.
  std::set<std::string> included_;
  bool in_comment_ = false;
  bool continued_ = false;  // The previous line ended in ##continue.
  int conditionals_ = 0;    // The number of open #if directives.
  std::size_t budget_ = 0;  // The bytes that macros may still add to the current line.
};

}  // namespace caret::m
