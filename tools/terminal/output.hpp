#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "terminal/terminal.hpp"

namespace caret::cli {

/// The reader of a pipe has gone. The command then ends quietly.
class OutputClosed : public std::exception {};

/// Buffered writing to a file descriptor that it does not own. A failed write is OutputClosed or a
/// caret::Error. Nothing is written on destruction, where a failure could not be reported.
class Output {
 public:
  /// `name` is for messages.
  Output(int descriptor, std::string name);

  /// Writes the bytes as they are.
  Output& operator<<(std::string_view bytes) {
    if (buffer_.size() + bytes.size() > capacity) return flush_and_write(bytes);
    buffer_ += bytes;
    return *this;
  }
  Output& operator<<(char byte) { return *this << std::string_view{&byte, 1}; }
  /// Writes stored bytes: as they are to a file or pipe, but made printable() on a terminal.
  Output& data(std::string_view bytes) { return *this << (terminal_ ? printable(bytes) : bytes); }
  void flush();
  /// For when another failure is already being reported. False if this failed too.
  bool try_flush() noexcept;

  /// Whether it is a pipe that nobody reads any more.
  [[nodiscard]] bool reader_has_gone() const;
  [[nodiscard]] bool terminal() const { return terminal_; }
  [[nodiscard]] bool colour() const { return colour_; }
  /// `text` in that style if this output shows colour.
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

/// Writes a line to standard error, made printable().
void note(std::string_view message);
/// The same after "caret: ".
void complain(std::string_view message);

/// Throws the caret::Error that fits an errno value: "<PROTECT> cannot write x: Permission denied".
[[noreturn]] void throw_system_error(int number, std::string_view what);

}  // namespace caret::cli
