// The parts of Caret::m that tools are built from: a shell, a checker, and computed table columns.
// The general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <caret/m.hpp>

namespace caret::m {

/// M's principal device: the output of WRITE and the input of READ. If one of its functions throws
/// a caret::Error, that is an M error. Any other exception ends the M code and is passed on.
class CARET_API Device {
 public:
  /// The result of read().
  struct Input {
    std::string text{};       ///< What was read.
    bool line_ended = false;  ///< The end of the line was reached.
    bool timed_out = false;   ///< The timeout expired first.
    bool exhausted = false;   ///< No input was left to read.
  };

  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  /// Writes the bytes and advances $X by the number of characters.
  void write(std::string_view bytes);
  /// Writes the bytes without advancing $X, as WRITE * does.
  virtual void write_uncounted(std::string_view bytes) = 0;
  void new_line();           ///< WRITE !: starts a new line.
  void new_page();           ///< WRITE #: starts a new page.
  void tab_to(int column);   ///< WRITE ?n: pads the line with spaces up to `column`.
  virtual void flush() = 0;  ///< Delivers any buffered output.
  /// Reads the rest of the line, up to `max_chars` characters, without the line ending.
  virtual Input read(std::size_t max_chars, Timeout timeout) = 0;

  std::size_t x = 0;  ///< $X.
  std::size_t y = 0;  ///< $Y.

 private:
  /// This form feed is layout, not data, so it bypasses any escaping in write_uncounted().
  virtual void write_form_feed() = 0;
};

/// Runs M as a whole process does, from a prompt, a script or a routine. An M error is returned
/// instead of thrown, and leaves any transaction open.
///
/// Lines are collected into *entries*. An entry is one line, or several that belong together
/// because of braces, a dot block or a label. An entry runs only if all of it parses.
class CARET_API Script {
 public:
  /// `context` and `device` must outlive the Script.
  Script(Context& context, Device& device, const RoutinePaths& routines = {});

  /// The interpreter that the Script runs in. Its output and input are those of the device.
  [[nodiscard]] Interpreter& interpreter() noexcept { return interpreter_; }
  /// Adds a folder to search after the others. Its subfolders are searched only for packages.
  void search_last(const std::filesystem::path& folder);
  /// Causes each routine to be read again on its next use, since it may have been edited.
  void reload_routines();

  /// Adds a line to the pending entry, and runs the entry if it is now complete. If
  /// ends_entry(line) is true, call finish() first.
  [[nodiscard]] std::optional<Failure> add_line(std::string_view line, std::size_t number);
  /// Whether lines have been added that have not run yet.
  [[nodiscard]] bool has_pending_entry() const noexcept;
  /// Whether `line` does not belong to the pending entry, which is therefore complete.
  [[nodiscard]] bool ends_entry(std::string_view line) const;
  /// Runs the pending entry without waiting for more lines.
  [[nodiscard]] std::optional<Failure> finish();
  /// Drops the pending entry without running it.
  void discard_entry();
  /// Whether entries have defined labels but no entry has run any commands.
  [[nodiscard]] bool only_defined() const noexcept;

  /// Calls "label^ROUTINE" as DO does. The arguments also become $ZCMDLINE.
  [[nodiscard]] std::optional<Failure> run(std::string_view entry,
                                           const std::vector<std::string>& arguments);
  /// The same for the first routine in a file. Throws if the file cannot be read.
  [[nodiscard]] std::optional<Failure> run_file(const std::filesystem::path& file,
                                                const std::vector<std::string>& arguments);
  /// The argument of ZHALT, or 0 for HALT, if the code that ran last ended with either.
  [[nodiscard]] std::optional<int> exit_status() const noexcept;

 private:
  Interpreter interpreter_;
};

/// Something in a routine that would fail if it ran, or a fault in a file of routines.
struct Problem {
  std::filesystem::path file{};  ///< The file that has the problem.
  std::size_t line_number = 0;   ///< In the file, from 1. It is 0 for the file as a whole.
  SourceLocation location{};     ///< Empty unless the problem is in a line of code.
  Errc code{};                   ///< The error that running it would cause.
  std::string cause{};           ///< As in Error::cause().
};

/// Parses routines without running them, passes each problem to `report`, and returns the number
/// of routines checked. If `names` is empty, all are checked. Include files are taken from
/// `routines` too. Throws Errc::no_routine if one of `names` does not exist.
CARET_API std::size_t check_routines(const RoutinePaths& routines,
                                     const std::vector<std::string>& names,
                                     const std::function<void(const Problem&)>& report);

/// Evaluates M expressions once per node, for example to compute a table's columns. Each evaluation
/// starts with only these variables: `value` is the node's value, `s1`, `s2` and so on are its
/// subscripts, and `v1`, `v2` and so on are the value's $LIST items or pieces. The naked indicator
/// is set to the node. To keep expressions from writing, hold a Snapshot of the Context.
class CARET_API Formulas {
 public:
  /// `context` must outlive this object and its functions. `notice` is as in
  /// Interpreter::on_notice().
  explicit Formulas(Context& context, std::string delimiter = "^",
                    const RoutinePaths& routines = {},
                    std::function<void(std::string_view message)> notice = {});

  /// Returns a function that evaluates `expression`. Throws an Error with an offset if it does not
  /// parse.
  [[nodiscard]] std::function<std::string(const Node&)> compile(std::string_view expression);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace caret::m
