// The parser for references, used by everything that reads one. The code for simple references is
// inline, to keep $QSUBSCRIPT fast.
#pragma once

#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/text.hpp>
#include <optional>
#include <string>
#include <string_view>

#include "base/ascii.hpp"
#include "base/decimal.hpp"

namespace caret::detail {

/// Returns whether `environment` denotes a process-private global, as in ^|"^"|x or ^["^",""]x.
inline bool is_private(const Environment& environment) noexcept {
  return environment.name == "^" && (!environment.second || environment.second->empty());
}

/// Builds an Error with `code` from a parser's `error`, adding `text` and the column to the
/// message.
Error in_text(Errc code, std::string_view text, const Error& error);

/// A recursive-descent parser over a text, which must outlive it. Its errors carry an offset.
class Parser {
 public:
  /// The part of a reference before the subscripts.
  struct Head {
    Kind kind = Kind::local;
    std::string_view name;
    std::unique_ptr<Environment> environment;
  };

  explicit Parser(std::string_view text, Charset charset = Charset::utf8,
                  BareNumbers numbers = BareNumbers::evaluated, std::size_t offset = 0) noexcept
      : text_{text}, at_{offset}, charset_{charset}, numbers_{numbers} {}

  /// These three implement the Scanner functions of the same names.
  void reference(Ref& ref);
  void subscripts(Ref& ref);
  bool piece(std::string& out);

  Head head() {
    Head head;
    if (skip('^')) {
      head.kind = peek() == '(' ? Kind::naked : Kind::global;
      if (peek() == '|' || peek() == '[') environment(head);
    }
    if (head.kind != Kind::naked) head.name = name(head.kind);
    return head;
  }

  /// Reads a variable's name, and returns it truncated to limits::max_name_length.
  std::string_view name(Kind kind) {
    const std::size_t start = at_;
    if (!is_letter(peek()) && peek() != '%') fail("expected a name");
    const bool periods = kind != Kind::local;
    do {
      ++at_;
    } while (is_letter(peek()) || is_digit(peek()) || (periods && peek() == '.'));
    const std::string_view name{&text_[start], std::min(at_ - start, limits::max_name_length)};
    if (name.back() == '.' || text_[at_ - 1] == '.') {
      fail("a name cannot end in a period, even when cut to 31 characters", Errc::name);
    }
    return name;
  }

  /// Reads the subscript list, if there is one, and calls visit(level, text) for each subscript.
  /// Returns the number of subscripts.
  template <class Visitor>
  int for_each_subscript(Visitor visit) {
    if (!skip('(')) return 0;
    std::string buffer;
    int level = 0;
    do {
      if (level == limits::max_subscripts) fail("more than the limit of 255 subscripts");
      ++level;
      visit(level, literal(buffer));
    } while (skip(','));
    if (!skip(')')) fail("expected , or ) after a subscript");
    return level;
  }

  /// Reads a number or a string expression. The result is a view of the text or of `buffer`. The
  /// fast paths handle one quoted string with no doubled quote, and a canonical unsigned integer.
  std::string_view literal(std::string& buffer) {
    const std::size_t start = at_;
    if (peek() == '"') {
      std::size_t end = start + 1;
      while (end < text_.size() && text_[end] != '"') ++end;
      if (end < text_.size() && at(end + 1) != '"' && at(end + 1) != '_') {
        at_ = end + 1;
        return {text_.data() + start + 1, end - start - 1};
      }
    } else if (is_digit(peek())) {
      std::size_t end = start + 1;
      while (is_digit(at(end))) ++end;
      const std::size_t size = end - start;
      const bool leading_zero = size > 1 && peek() == '0';
      if (size <= max_safe_digits && !leading_zero && at(end) != '.' && !is_letter(at(end))) {
        at_ = end;
        return {&text_[start], size};
      }
    }
    return general_literal(buffer);
  }

  bool skip(char c) noexcept {
    const bool found = !done() && text_[at_] == c;
    at_ += found ? 1 : 0;
    return found;
  }
  /// Throws unless all of the text has been read.
  void finish() const {
    if (!done()) fail("unexpected text after the reference");
  }
  [[nodiscard]] bool done() const noexcept { return at_ >= text_.size(); }
  [[nodiscard]] std::size_t offset() const noexcept { return at_; }
  [[noreturn]] void fail(const char* cause, Errc code = Errc::syntax) const;

 private:
  [[nodiscard]] char at(std::size_t i) const noexcept { return i < text_.size() ? text_[i] : '\0'; }
  [[nodiscard]] char peek() const noexcept { return at(at_); }

  void environment(Head& head);
  std::string_view general_literal(std::string& buffer);
  std::string_view number(std::string& buffer);
  void quoted(std::string& out);
  /// Reads the arguments of $C() or $ZCH(), and appends them as bytes or as UTF-8 characters.
  void codes(std::string& out, bool bytes);
  /// Reads one character code. A value above U+10FFFF is clamped to one more than that.
  std::uint32_t code();

  std::string_view text_;
  std::size_t at_;
  Charset charset_;
  BareNumbers numbers_;
};

}  // namespace caret::detail
