// The parser's place in a line of text.
#pragma once

#include <caret/error.hpp>
#include <string>
#include <string_view>

#include "base/ascii.hpp"
#include "m/syntax.hpp"

namespace caret::m {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool starts_name(char c) { return is_letter(c) || c == '%'; }

class Cursor {
 public:
  explicit Cursor(std::string_view text) : text_{text} {}

  [[nodiscard]] std::size_t offset() const { return offset_; }
  void seek(std::size_t offset) { offset_ = offset; }
  [[nodiscard]] std::string_view rest() const { return text_.substr(offset_); }
  [[nodiscard]] bool at_end() const { return offset_ == text_.size(); }
  /// A zero byte past the end.
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return offset_ + ahead < text_.size() ? text_[offset_ + ahead] : '\0';
  }

  char take() { return text_[offset_++]; }
  template <class Predicate>
  std::string_view take_while(Predicate wanted) {
    const std::size_t start = offset_;
    while (!at_end() && wanted(text_[offset_])) ++offset_;
    return text_.substr(start, offset_ - start);
  }
  void skip_blanks() { take_while(is_blank); }

  /// Steps over `token` if it comes next.
  bool skip(std::string_view token) {
    if (!rest().starts_with(token)) return false;
    offset_ += token.size();
    return true;
  }
  /// The same, and over any blanks before it.
  bool skip_spaced(std::string_view token) {
    const std::size_t start = offset_;
    skip_blanks();
    if (skip(token)) return true;
    offset_ = start;
    return false;
  }
  /// The same, and over any blanks after it.
  bool skip_padded(std::string_view token) {
    if (!skip_spaced(token)) return false;
    skip_blanks();
    return true;
  }
  void expect(std::string_view token) {
    if (!skip_spaced(token)) expected("`" + std::string{token} + "`");
  }

  [[noreturn]] void expected(const std::string& what) const {
    if (peek() == '\r') fail("a carriage return alone does not end a line");
    fail("expected " + what + (at_end() ? " at the end" : " before `" + excerpt(rest()) + "`"));
  }
  [[noreturn]] void fail(std::string_view cause) const {
    throw Error{Errc::syntax, cause, offset_};
  }
  /// Fails on M that the shell does not run.
  [[noreturn]] void lacks(std::string_view what) const {
    throw Error{Errc::unimplemented, "the shell has no " + std::string{what}, offset_};
  }

  /// Counts a level of nesting while it lives.
  class Level {
   public:
    explicit Level(Cursor& cursor) : depth_{cursor.depth_} {
      if (++depth_ > max_nesting) cursor.fail(too_deep());
    }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --depth_; }

   private:
    int& depth_;
  };

 private:
  std::string_view text_;
  std::size_t offset_ = 0;
  int depth_ = 0;
};

}  // namespace caret::m
