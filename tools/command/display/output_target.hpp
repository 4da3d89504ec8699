#pragma once

#include <unistd.h>

#include <filesystem>
#include <ostream>

#include "command/sources/input_database.hpp"

namespace caret::cli {

/// Declares -o, which OutputTarget reads.
[[nodiscard]] Parameter output_option();

/// Warns that the name of `file` is misleading. `fact` says what the file is, as in "written as
/// CSV", and `advice` says how to get what the name suggests.
void warn_of_file_name(const std::string& file, const std::string& fact, const std::string& advice);

/// The destination of a verb's data: the file that -o names, or standard output.
class OutputTarget {
 public:
  enum class Text : std::uint8_t { zwr, csv, other };

  /// Throws Errc::exists if the output would overwrite a database. `description` names the output
  /// in error messages, as in "a dump".
  OutputTarget(const Arguments& arguments, Output& out, const std::string& description);

  [[nodiscard]] bool is_file() const { return is_file_; }
  [[nodiscard]] bool is_terminal() const { return !is_file_ && out_->terminal(); }
  /// Guards an existing output file against two mistakes that would lose its contents. Throws
  /// Errc::exists if the file is also the input, or if none of the globals in `patterns` exists.
  void check_can_replace(InputDatabase& input, const std::vector<Pattern>& patterns) const;

  /// Calls `body` with a path, a descriptor or, for a terminal, a stream that escapes and colours
  /// the output. `text` says what format `body` writes.
  template <class Body>
  void write(Text text, Body body) const try {
    if (is_file_) return body(std::filesystem::path{file_});
    if (!out_->terminal()) return body(STDOUT_FILENO);
    const std::unique_ptr<std::streambuf> buffer = terminal_buffer(text);
    std::ostream terminal{buffer.get()};
    terminal.exceptions(std::ios::badbit);
    body(terminal);
  } catch (const Error& error) {
    if (error.code() == Errc::io && !is_file_ && out_->reader_closed()) throw OutputClosed{};
    throw;
  }

 private:
  [[nodiscard]] std::unique_ptr<std::streambuf> terminal_buffer(Text text) const;

  Output* out_;
  std::string file_;
  bool is_file_;
};

}  // namespace caret::cli
