#include "shell/script.hpp"

#include <iconv.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "m/interpreter.hpp"
#include "m/strings.hpp"
#include "shell/screen.hpp"

namespace caret::shell {
namespace {

std::string from_utf16(std::string marked) {
  std::string text(marked.size() * 2, '\0');
  char* in = marked.data();
  char* out = text.data();
  std::size_t unread = marked.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    cli::throw_system_error(errno, "cannot read UTF-16");
  }
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  if (unread > 0) {
    throw Error{Errc::format, "the script starts as UTF-16 but is not, after " +
                                  cli::counted(marked.size() - unread, "byte")};
  }
  text.resize(text.size() - room);
  return text;
}

void report(const m::Failure& failure, std::string_view line, std::size_t number, Screen& screen) {
  const std::size_t column = m::length(line.substr(0, failure.offset), m::Unit::character) + 1;
  const std::string message = "line " + std::to_string(number) + ", column " +
                              std::to_string(column) + ": " + failure.message;
  try {
    screen.settle();
  } catch (...) {
    cli::complain(message);
    throw;
  }
  cli::complain(message);
}

}  // namespace

std::optional<std::string_view> Script::next() {
  if (++number_ == 1) decode_if_marked();
  std::size_t searched = 0;
  std::size_t end = 0;
  while ((end = buffer_.find('\n', start_ + searched)) == std::string::npos) {
    searched = buffer_.size() - start_;
    if (searched > limits::max_value_bytes) {
      throw Error{Errc::max_string, "line " + std::to_string(number_) + " is longer than " +
                                        cli::byte_size(limits::max_value_bytes)};
    }
    if (fill()) continue;
    if (searched == 0) return std::nullopt;
    buffer_ += '\n';
  }
  std::string_view line = std::string_view{buffer_}.substr(start_, end - start_);
  start_ = end + 1;
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  while (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

void Script::decode_if_marked() {
  if (!fill() || !(buffer_.starts_with("\xFF\xFE") || buffer_.starts_with("\xFE\xFF"))) return;
  // Such a script is a file from an editor, so nobody waits for answers while it is read whole.
  while (fill()) {
    if (buffer_.size() <= limits::max_value_bytes) continue;
    throw Error{Errc::max_string, "convert so long a script from UTF-16 to UTF-8, as iconv does"};
  }
  buffer_ = from_utf16(std::move(buffer_));
}

// Takes whatever has arrived, so that a line is run as soon as it is whole.
bool Script::fill() {
  if (!descriptor_) return false;
  buffer_.erase(0, std::exchange(start_, 0));
  std::array<char, 1U << 16U> block;
  ssize_t count = 0;
  while ((count = read(*descriptor_, block.data(), block.size())) < 0) {
    if (errno != EINTR) cli::throw_system_error(errno, "cannot read the script");
  }
  buffer_.append(block.data(), static_cast<std::size_t>(count));
  if (count == 0) descriptor_.reset();
  return count > 0;
}

bool run_script(Context& context, cli::Output& out, Script& script, bool keep_going) {
  Screen screen{out};
  m::Interpreter interpreter{context, screen};
  bool sound = true;
  try {
    while (!interpreter.halted() && (sound || keep_going)) {
      const std::optional<std::string_view> line = script.next();
      if (!line) break;
      if (const std::optional<m::Failure> failure = interpreter.run(*line)) {
        sound = false;
        report(*failure, *line, script.number(), screen);
      }
      // Whoever sends the lines may be waiting for this one's answer.
      screen.flush();
    }
    screen.settle();
  } catch (const cli::OutputClosed&) {
    return sound;
  }
  return sound;
}

}  // namespace caret::shell
