#include "shell/line_reader.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "base/utf8.hpp"
#include "system/utf16.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

template <class Enough>
std::size_t LineReader::await_line(Deadline deadline, Enough enough) {
  std::size_t searched = 0;
  std::size_t end = 0;
  while ((end = unread().find('\n', searched)) == std::string::npos) {
    searched = unread().size();
    if (searched > limits::max_value_bytes) {
      throw Error{Errc::max_string, "line " + std::to_string(number_ + 1) + " is longer than " +
                                        cli::byte_size(limits::max_value_bytes)};
    }
    if (enough() || !wait_readable(deadline) || !fill()) break;
    if (!bom_checked_) {
      bom_checked_ = true;
      decode_if_utf16();
    }
  }
  return end;
}

std::optional<std::string_view> LineReader::next() {
  const std::size_t end = await_line(std::nullopt, [] { return false; });
  if (unread().empty()) return std::nullopt;
  std::string_view line = unread().substr(0, end);
  start_ = std::min(start_ + line.size() + 1, buffer_.size());
  ++number_;
  line = without_bom(line);
  while (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

m::Device::Input LineReader::read(std::size_t max_chars, Timeout timeout) {
  const auto enough = [&] {
    return max_chars <= unread().size() && max_chars <= count_characters(unread());
  };
  const Deadline deadline =
      timeout ? Deadline{std::chrono::steady_clock::now() + *timeout} : std::nullopt;
  const std::size_t end = await_line(deadline, enough);
  std::string_view line = unread().substr(0, end);
  if (end != std::string::npos && line.ends_with('\r')) line.remove_suffix(1);
  m::Device::Input input;
  std::string_view rest = line;
  const bool full = drop_characters(rest, max_chars) == max_chars;
  input.text = line.substr(0, line.size() - rest.size());
  input.line_ended = !full && end != std::string::npos;
  input.timed_out = !full && !input.line_ended && descriptor_;
  input.exhausted = unread().empty() && !descriptor_;
  start_ += input.line_ended ? end + 1 : input.text.size();
  if (input.line_ended) ++number_;
  return input;
}

// Returns false if the deadline passed.
bool LineReader::wait_readable(Deadline deadline) const {
  using std::chrono::milliseconds;
  if (!descriptor_ || (!deadline && interrupt_ == nullptr)) return true;
  while (true) {
    milliseconds wait{200};  // How often the interrupt is checked.
    if (deadline) {
      const auto left =
          std::chrono::ceil<milliseconds>(*deadline - std::chrono::steady_clock::now());
      wait = std::clamp(left, milliseconds::zero(), wait);
    }
    pollfd ready{*descriptor_, POLLIN, 0};
    if (poll(&ready, 1, static_cast<int>(wait.count())) > 0) return true;
    if (interrupt_ != nullptr && interrupt_->requested())
      throw Error{Errc::interrupt, "the wait for input was cancelled"};
    if (wait == milliseconds::zero()) return false;
  }
}

void LineReader::decode_if_utf16() {
  if (!os::has_utf16_mark(buffer_)) return;
  // A UTF-16 script is a saved file, not an interactive stream, so it is safe to read all of it.
  while (fill()) {
    if (buffer_.size() <= limits::max_value_bytes) continue;
    throw Error{Errc::max_string, "cannot read a UTF-16 script larger than " +
                                      cli::byte_size(limits::max_value_bytes) +
                                      ": convert it to UTF-8, for example with iconv"};
  }
  buffer_ = os::from_utf16(std::move(buffer_), "the script");
}

// Reads whatever is available, so that a line can run as soon as it is complete. Returns false at
// the end of the input.
bool LineReader::fill() {
  if (!descriptor_) return false;
  buffer_.erase(0, std::exchange(start_, 0));
  std::array<char, 1U << 16U> block;
  ssize_t count = 0;
  while ((count = ::read(*descriptor_, block.data(), block.size())) < 0) {
    if (errno != EINTR) cli::throw_system_error(errno, "cannot read the input");
  }
  buffer_.append(block.data(), static_cast<std::size_t>(count));
  if (count == 0) descriptor_.reset();
  return count > 0;
}

}  // namespace caret::shell
