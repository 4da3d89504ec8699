#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "terminal/terminal.hpp"

namespace caret::cli {

/// Thrown when the reader has closed the output pipe. The command then exits without a message.
class OutputClosed : public std::exception {};

/// A buffered writer for a file descriptor that it does not own. A failed write throws OutputClosed
/// or caret::Error. The destructor does not flush, because it could not report a failure.
class Output {
 public:
  /// `name` identifies the output in error messages.
  Output(int descriptor, std::string name);

  /// Writes the bytes as they are.
  Output& operator<<(std::string_view bytes) {
    if (buffer_.size() + bytes.size() > capacity) return flush_and_write(bytes);
    buffer_ += bytes;
    return *this;
  }
  Output& operator<<(char byte) { return *this << std::string_view{&byte, 1}; }
  /// Writes bytes from the database: unchanged to a file or pipe, but as printable() to a terminal.
  Output& data(std::string_view bytes) { return *this << (terminal_ ? printable(bytes) : bytes); }
  void flush();
  /// Flushes while another error is already being reported. Returns false instead of throwing.
  bool try_flush() noexcept;

  /// Whether the output is a pipe whose reader has closed it.
  [[nodiscard]] bool reader_closed() const;
  [[nodiscard]] bool terminal() const { return terminal_; }
  [[nodiscard]] bool colour() const { return colour_; }
  /// Returns `text` in that style if this output shows colour, and unchanged otherwise.
  [[nodiscard]] std::string styled(Style style, std::string_view text) const;

 private:
  static constexpr std::size_t capacity = std::size_t{64} << 10U;
  Output& flush_and_write(std::string_view bytes);
  void write_through(std::string_view bytes) const;

  int descriptor_;
  std::string name_;
  std::string buffer_;
  bool terminal_;
  bool colour_;
};

/// Writes a line to standard error, escaped by printable().
void note(std::string_view message);
/// Like note(), with the prefix "caret: ".
void print_error(std::string_view message);

/// Throws the caret::Error for an errno value, as in "<PROTECT> cannot write x: Permission denied".
[[noreturn]] void throw_system_error(int number, std::string_view what);

}  // namespace caret::cli
