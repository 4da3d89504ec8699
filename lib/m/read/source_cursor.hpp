// The parser's position in the source, and the scope in which it resolves variable names.
#pragma once

#include <caret/error.hpp>
#include <string>
#include <string_view>

#include "m/read/lexical.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

/// Returns the message for an unsupported `feature`, quoting the `code` that uses it, if given.
[[nodiscard]] std::string unsupported_message(std::string_view feature, std::string_view code = {});

/// The `feature` of a macro or a directive that is still there after preprocessing.
inline constexpr std::string_view undefined_macros =
    "macros and directives other than those of a simple #define, #include or #dim";

/// Where the text comes from. Except in an entry, unsupported code fails only when it is reached.
/// In a routine or an XECUTE, so does invalid code.
enum class Source : std::uint8_t {
  entry,        ///< From the prompt or a script. All of it must parse; commands need no indent.
  routine,      ///< A whole routine.
  xecute,       ///< One line with no label.
  indirection,  ///< Part of a line.
};

class SourceCursor {
 public:
  SourceCursor(std::string_view text, Source source, Symbols& symbols)
      : text_{text},
        source_{source},
        symbols_{symbols},
        line_end_{std::min(text.find('\n'), text.size())} {}

  [[nodiscard]] Source source() const { return source_; }
  [[nodiscard]] std::size_t offset() const { return offset_; }
  /// Returns the offset to record for run-time errors. Indirect text has none, so its errors point
  /// at the @ that evaluated it.
  [[nodiscard]] std::size_t mark() const {
    return source_ == Source::indirection ? nowhere : offset_;
  }
  void seek(std::size_t offset) { offset_ = offset; }
  [[nodiscard]] std::string_view rest() const { return text_.substr(offset_); }
  [[nodiscard]] std::string_view rest_of_line() const;
  [[nodiscard]] std::string_view since(std::size_t start) const {
    return text_.substr(start, offset_ - start);
  }
  [[nodiscard]] bool at_end() const { return offset_ == text_.size(); }
  /// Whether no more commands follow on this line, or in these braces.
  [[nodiscard]] bool ends_commands() const {
    return at_end() || peek() == '\n' || peek() == '}' || starts_comment(rest());
  }
  [[nodiscard]] bool ends_command() const {
    return ends_commands() || is_blank(peek()) || rest().starts_with("/*");
  }
  /// Returns '\0' past the end of the text.
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return offset_ + ahead < text_.size() ? text_[offset_ + ahead] : '\0';
  }

  char take() { return text_[offset_++]; }
  template <class Predicate>
  std::string_view take_while(Predicate wanted) {
    const std::string_view taken = leading(rest(), wanted);
    offset_ += taken.size();
    return taken;
  }
  /// Reads a name or a label, truncated to its significant characters. Empty if there is none.
  std::string_view take_label();
  /// Skips blanks and /* */ comments.
  void skip_blanks();
  /// Like skip_blanks(), but also skips line comments and line ends, unless a label follows them.
  void skip_space();
  /// Whether this line ends here and the next starts with a continuation: `_`, `,`, `&&` or `||`.
  [[nodiscard]] bool is_continued() const;
  /// Skips to the next blank, closing bracket or one of `stops` outside strings and parentheses.
  void skip_unparsed(std::string_view stops = {});

  /// Skips `token`, ignoring case, if it comes next.
  bool skip(std::string_view token) {
    if (!equals_ignoring_case(rest().substr(0, token.size()), token)) return false;
    offset_ += token.size();
    return true;
  }
  /// Like skip(), but allows blanks before the token, and line ends too inside parentheses.
  bool skip_spaced(std::string_view token);
  /// Like skip_spaced(), followed by skip_space().
  bool skip_padded(std::string_view token);
  void expect(std::string_view token) {
    if (!skip_spaced(token)) expected("`" + std::string{token} + "`");
  }

  [[noreturn]] void expected(const std::string& what) const;
  [[noreturn]] void fail(std::string_view cause) const;
  /// Returns an expression that throws unsupported_message() when it is evaluated, for code that
  /// starts at `start`. In an entry, it throws immediately instead.
  [[nodiscard]] Expression unsupported(std::string_view feature, std::size_t start,
                                       std::string_view code = {}) const;

  /// Resolves a variable name in the current scope.
  [[nodiscard]] Symbol& symbol(std::string_view name) const;
  Procedure* procedure = nullptr;              ///< The procedure being parsed, if any.
  std::vector<std::string_view> public_names;  ///< The public list of that procedure.
  int braces = 0;                              ///< The number of open braces.
  int parentheses = 0;                         ///< The number of open parentheses.

  /// Counts one level of nesting for its lifetime, also in `counter` if given. Throws if that would
  /// exceed max_nesting.
  class NestingGuard {
   public:
    explicit NestingGuard(SourceCursor& cursor, int* counter = nullptr);
    NestingGuard(const NestingGuard&) = delete;
    NestingGuard& operator=(const NestingGuard&) = delete;
    ~NestingGuard();

   private:
    int& depth_;
    int* counter_;
  };

  /// Increments `parentheses` for its lifetime.
  class ParenthesesGuard {
   public:
    explicit ParenthesesGuard(SourceCursor& cursor) : count_{++cursor.parentheses} {}
    ParenthesesGuard(const ParenthesesGuard&) = delete;
    ParenthesesGuard& operator=(const ParenthesesGuard&) = delete;
    ~ParenthesesGuard() { --count_; }

   private:
    int& count_;
  };

 private:
  std::string_view text_;
  Source source_;
  Symbols& symbols_;
  std::size_t offset_ = 0;
  int depth_ = 0;
  // The last result of rest_of_line(), so that a very long line is not searched for each command.
  mutable std::size_t line_from_ = 0;
  mutable std::size_t line_end_;
};

}  // namespace caret::m
