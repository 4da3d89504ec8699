// The state of error handling. errors.cpp records errors, and traps.cpp runs their handlers.
#pragma once

#include <caret/m.hpp>
#include <exception>
#include <map>

#include "base/remedy.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

/// An error from one of the calling program's callbacks. It cannot be trapped.
class CallbackError : public RemediableError {
 public:
  using RemediableError::RemediableError;
};

/// The error handler in effect. There is only one: setting any kind replaces the others.
struct Trap {
  enum class Kind : std::uint8_t {
    etrap,        ///< $ETRAP, which may be empty.
    ztrap_code,   ///< $ZTRAP as in GT.M: code to run.
    ztrap_label,  ///< $ZTRAP as in Caché: a line to go to.
    try_block,
  };
  /// How often in a row a $ZTRAP may restart the code that failed.
  static constexpr int max_retries = 1000;

  Kind kind = Kind::etrap;
  Value text{};
  std::size_t level = 0;  ///< The stack level that set it.

  // These keep a $ZTRAP whose handler fails from running for ever.
  bool is_handling = false;             ///< Its handler has started and has not finished.
  std::size_t handler_level = nowhere;  ///< The stack level of that handler.
  int retries = 0;
  LineAddress failed{};  ///< The line whose error it is handling. The code may no longer exist.

  [[nodiscard]] bool is_ztrap() const {
    return kind == Kind::ztrap_code || kind == Kind::ztrap_label;
  }
  /// Call this when the code at `stack_level` has dealt with the last error.
  void rearm(std::size_t stack_level) {
    if (stack_level != handler_level) return;
    is_handling = false;
    retries = 0;
  }
  /// Call this when the trap has jumped to `handler`, at `stack_level`. A jump back into the code
  /// that failed is a retry, which may fail again. Any other handler must not.
  void start_handler(LineAddress handler, std::size_t stack_level) {
    handler_level = stack_level;
    is_handling = handler.code != failed.code || handler.line > failed.line;
  }
};

/// What $STACK() tells about one level of the stack.
struct StackLevel {
  std::string_view kind;  ///< "DO", "$$", "XECUTE", or "" for the outermost level.
  SourceLocation location;
  std::string codes{};  ///< The part of $ECODE that arose at this level.
};

/// The errors since $ECODE was last cleared.
struct ErrorState {
  Failure failure;  ///< The most recent one.
  bool trappable = true;
  std::string codes;  ///< $ECODE.
  /// The stack as it was at the time of the error. A level is added when the error reaches it.
  std::map<std::size_t, StackLevel> stack;
  /// The level at which $ETRAP has started. The error is passed on when that level ends.
  std::size_t etrap_level = nowhere;
  bool is_stale = false;  ///< Whether it is left over from an earlier entry.
};

/// Throws the failure as an Error whose text starts with its location.
[[noreturn]] void throw_failure(const Failure& failure);

/// Unwinds the C++ stack while an error, or a ZGOTO, moves down the M stack.
class Unwinding : public std::exception {};

/// Thrown by HALT and ZHALT.
class Halted : public std::exception {};

/// The parts of a $ZERROR text such as `<UNDEFINED>label+1^R *x`. The same text is the value of the
/// variable that a CATCH sets.
struct Exception {
  /// Returns nullopt if `text` has another form.
  [[nodiscard]] static std::optional<Exception> parse(std::string_view text);
  /// Returns the code that has this name, or else Errc::ztrap.
  [[nodiscard]] Errc code() const;

  std::string_view name;
  std::string_view location;
  std::string_view data;
};

}  // namespace caret::m
