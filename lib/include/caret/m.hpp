// Runs M code from a program. Link with Caret::m. The general rules in caret.hpp apply, except that
// M code which fails keeps the writes that it made outside a transaction. See docs/calling-m.md.
#pragma once

#include <caret/export.h>

#include <array>
#include <caret/context.hpp>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace caret::m {

/// A position in M code.
struct CARET_API SourceLocation {
  std::string line_name;   ///< Such as "label+2^ROUTINE", "line 7" or "XECUTE".
  std::string line;        ///< The line's text.
  std::size_t offset = 0;  ///< In bytes from the start of `line`.

  /// Formats the location as "label+2^ROUTINE, column 9".
  [[nodiscard]] std::string str() const;
};

/// An error that stopped M code.
struct Failure {
  Errc code{};                              ///< The kind of error.
  std::string cause{};                      ///< As in Error::cause(), without the location.
  Remedy remedy = Remedy::none;             ///< As in Error::remedy().
  std::vector<SourceLocation> backtrace{};  ///< Where it happened, then each call that led there.
};

/// Passes an unsubscripted local of the Context by reference, as .name does in M.
struct ByReference {
  std::string name;  ///< The local's name.
};

/// One argument of a call. Text is passed as a value, and is never parsed as M.
struct Argument {
  /// An omitted argument.
  Argument() = default;
  /// Passes a string.
  template <std::convertible_to<std::string_view> Text>
  Argument(const Text& text) : value{std::string{text}} {}
  /// Passes a number.
  template <Numeric T>
  Argument(T number) : value{Number{number}} {}
  /// Passes a local by reference.
  Argument(ByReference variable) : value{std::move(variable)} {}

  std::variant<std::monostate, std::string, Number, ByReference> value;  ///< What is passed.
};

/// Folders, which are searched with their subfolders, and files of routines. If a routine is in
/// several, the first one is used. A relative path follows changes of the working directory.
using RoutinePaths = std::vector<std::filesystem::path>;

class Device;

/// Runs M in a Context, and shares its locals, transaction, locks and namespace. The Context must
/// outlive the Interpreter and must not be moved. Its cancel check also stops running M code, which
/// then fails with Errc::interrupt. Callbacks must not use the Interpreter or the Context.
class CARET_API Interpreter {
 public:
  /// Throws Errc::not_found if one of `routines` does not exist.
  explicit Interpreter(Context& context, const RoutinePaths& routines = {});
  Interpreter(Interpreter&& other) noexcept;             ///< Takes over the interpreter.
  Interpreter& operator=(Interpreter&& other) noexcept;  ///< Takes over the interpreter.
  ~Interpreter();                                        ///< Leaves the Context open.

  /// Calls "label^ROUTINE" or "^ROUTINE", and returns the value that it QUITs with, if any.
  ///
  /// An error that the M code does not trap is thrown as an Error that names its location, after
  /// any transaction that this call started has been rolled back. HALT ends only the call.
  ///
  /// The entry can also be "Method^My.Class", or a label that execute() has defined.
  std::optional<std::string> call(std::string_view entry, std::span<const Argument> arguments);
  /// Like the above, with the arguments listed directly.
  template <std::convertible_to<Argument>... Arguments>
  std::optional<std::string> call(std::string_view entry, const Arguments&... arguments) {
    return call(entry, std::array<Argument, sizeof...(Arguments)>{Argument{arguments}...});
  }
  /// Runs lines of M as the shell does, and fails as call() does. Do not build `code` from
  /// untrusted text: set a local to that text instead.
  void execute(std::string_view code);
  /// The error that call() or execute() last threw, with its backtrace.
  [[nodiscard]] const Failure& last_failure() const noexcept;

  /// Replaces the constructor's `routines`. Each routine is read again on its next use.
  void set_routines(const RoutinePaths& routines);
  /// Defines a routine from text. It takes precedence over the files.
  void add_routine(const std::string& name, std::string source);

  /// Sets the receiver of what M writes, which by default is stdout. It is called with batches
  /// of output, and has had all of it when a call ends. An exception from it ends the call.
  void on_output(std::function<void(std::string_view bytes)> output);
  /// Sets the receiver of warnings, such as that two routines have the same name. They should be
  /// shown to the user, and by default go to standard error.
  void on_notice(std::function<void(std::string_view message)> notice);
  /// Sets the lines that READ gets. By default there are none.
  void set_input(std::string text);

 private:
  friend class Script;
  struct State;
  Interpreter(Context& context, const RoutinePaths& routines, Device* device);
  std::unique_ptr<State> state_;
};

}  // namespace caret::m
