#include "shell/line_reader.hpp"

#include <iconv.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "m/data/strings.hpp"
#include "terminal/output.hpp"

namespace caret::shell {
namespace {

std::string from_utf16(std::string utf16) {
  std::string text(utf16.size() * 2, '\0');
  char* in = utf16.data();
  char* out = text.data();
  std::size_t unread = utf16.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    cli::throw_system_error(errno, "cannot read UTF-16");
  }
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  if (unread > 0) {
    throw Error{Errc::format, "the script starts as UTF-16 but is not, after " +
                                  cli::counted(utf16.size() - unread, "byte")};
  }
  text.resize(text.size() - room);
  return text;
}

}  // namespace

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
    if (!std::exchange(bom_checked_, true)) decode_if_utf16();
  }
  return end;
}

std::optional<std::string_view> LineReader::next() {
  const std::size_t end = await_line(std::nullopt, [] { return false; });
  if (unread().empty()) return std::nullopt;
  std::string_view line = unread().substr(0, end);
  start_ = std::min(start_ + line.size() + 1, buffer_.size());
  ++number_;
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  while (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

m::Device::Input LineReader::read(std::size_t max_chars, Timeout timeout) {
  const auto enough = [&] {
    return max_chars <= unread().size() && max_chars <= m::length(unread(), m::Unit::character);
  };
  const Deadline deadline =
      timeout ? Deadline{std::chrono::steady_clock::now() + *timeout} : std::nullopt;
  const std::size_t end = await_line(deadline, enough);
  std::string_view line = unread().substr(0, end);
  if (end != std::string::npos && line.ends_with('\r')) line.remove_suffix(1);
  m::Device::Input input;
  input.text = m::extract(line, {1, static_cast<std::int64_t>(max_chars)}, m::Unit::character);
  const bool full = m::length(input.text, m::Unit::character) == max_chars;
  input.line_ended = !full && end != std::string::npos;
  input.timed_out = !full && !input.line_ended && descriptor_;
  input.exhausted = unread().empty() && !descriptor_;
  start_ += input.line_ended ? end + 1 : input.text.size();
  if (input.line_ended) ++number_;
  return input;
}

// False if the time ran out.
bool LineReader::wait_readable(Deadline deadline) const {
  using std::chrono::milliseconds;
  if (!descriptor_ || (!deadline && interrupt_ == nullptr)) return true;
  while (true) {
    milliseconds wait{200};
    if (deadline) {
      const auto left =
          std::chrono::ceil<milliseconds>(*deadline - std::chrono::steady_clock::now());
      wait = std::clamp(left, milliseconds::zero(), wait);
    }
    pollfd ready{*descriptor_, POLLIN, 0};
    if (poll(&ready, 1, static_cast<int>(wait.count())) > 0) return true;
    if (interrupt_ != nullptr) interrupt_->check();
    if (wait == milliseconds::zero()) return false;
  }
}

void LineReader::decode_if_utf16() {
  if (!buffer_.starts_with("\xFF\xFE") && !buffer_.starts_with("\xFE\xFF")) return;
  // Such a script is a file from an editor, so nobody waits for answers while it is read whole.
  while (fill()) {
    if (buffer_.size() <= limits::max_value_bytes) continue;
    throw Error{Errc::max_string, "convert so long a script from UTF-16 to UTF-8, as iconv does"};
  }
  buffer_ = from_utf16(std::move(buffer_));
}

// Takes whatever has arrived, so that a line is run as soon as it is whole.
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
