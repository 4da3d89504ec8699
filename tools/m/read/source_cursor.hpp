// The parser's place in a text, and what names mean there.
#pragma once

#include <caret/error.hpp>
#include <string>
#include <string_view>

#include "m/read/lexical.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

enum class Source : std::uint8_t {
  entry,        ///< From the prompt or a script: all of it must parse, and commands need no indent.
  routine,      ///< What cannot be read or run fails only when it is reached, as in the next two.
  xecute,       ///< One line with no label.
  indirection,  ///< Part of a line.
};

class SourceCursor {
 public:
  SourceCursor(std::string_view text, Source source, Symbols& symbols)
      : text_{text}, source_{source}, symbols_{symbols} {}

  [[nodiscard]] Source source() const { return source_; }
  [[nodiscard]] std::size_t offset() const { return offset_; }
  /// The offset to keep for errors at run time.
  [[nodiscard]] std::size_t mark() const {
    return source_ == Source::indirection ? nowhere : offset_;
  }
  void seek(std::size_t offset) { offset_ = offset; }
  [[nodiscard]] std::string_view rest() const { return text_.substr(offset_); }
  [[nodiscard]] std::string_view rest_of_line() const {
    return rest().substr(0, rest().find('\n'));
  }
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
  /// A zero byte past the end.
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
  /// A name or a label, cut to the characters that count. Empty if there is none.
  std::string_view take_label();
  /// Steps over blanks and /* */.
  void skip_blanks();
  /// The same, and over the ends of lines if what follows is not a label.
  void skip_space();
  /// Whether this line ends here, and the next starts with what can only go on with it.
  [[nodiscard]] bool is_continued() const;
  /// Steps over all up to a blank or one of `stops` outside strings and parentheses.
  void skip_unparsed(std::string_view stops = {});

  /// Steps over `token`, in any case, if it comes next.
  bool skip(std::string_view token) {
    if (!equals_ignoring_case(rest().substr(0, token.size()), token)) return false;
    offset_ += token.size();
    return true;
  }
  /// The same, and over any blanks before it or, in parentheses, any space.
  bool skip_spaced(std::string_view token);
  /// The same, and over any space after it.
  bool skip_padded(std::string_view token);
  void expect(std::string_view token) {
    if (!skip_spaced(token)) expected("`" + std::string{token} + "`");
  }

  [[noreturn]] void expected(const std::string& what) const;
  [[noreturn]] void fail(std::string_view cause) const;
  /// Stands for M that is not run here and that starts at `start`. In an entry it fails at once.
  [[nodiscard]] Expression unsupported(std::string_view what, std::size_t start) const;

  /// The variable that a name stands for here.
  [[nodiscard]] Symbol& symbol(std::string_view name) const;
  Procedure* procedure = nullptr;
  std::vector<std::string_view> public_names;  ///< In that procedure.
  int braces = 0;
  int parentheses = 0;

  /// Counts a level of nesting while it lives, in `counter` too.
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

  /// Counts a pair of parentheses while it lives.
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
};

}  // namespace caret::m
