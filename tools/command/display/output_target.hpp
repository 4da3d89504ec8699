#pragma once

#include <unistd.h>

#include <filesystem>
#include <ostream>

#include "command/sources/input_database.hpp"

namespace caret::cli {

[[nodiscard]] Parameter output_option();

/// Where a verb's data goes: to the file of that option, or to standard output.
class OutputTarget {
 public:
  enum class Text : std::uint8_t { zwr, csv, other };

  /// Refuses to write over a database. `product` is for messages: "a dump".
  OutputTarget(const Arguments& arguments, Output& out, std::string description);

  [[nodiscard]] bool is_file() const { return is_file_; }
  [[nodiscard]] bool is_terminal() const { return !is_file_ && out_->terminal(); }
  /// Refuses two slips that would put less, or nothing, in place of a good file.
  void check_can_replace(InputDatabase& input, const std::vector<Pattern>& patterns) const;

  /// Calls `body` with a path, a descriptor, or a stream that makes `text` fit for a terminal.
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
  void reject_database_path(const std::string& path) const;
  [[nodiscard]] std::unique_ptr<std::streambuf> terminal_buffer(Text text) const;

  Output* out_;
  std::string description_;
  std::string input_location_;
  std::string file_;
  bool is_file_;
};

}  // namespace caret::cli
