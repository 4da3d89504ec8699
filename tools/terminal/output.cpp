#include "terminal/output.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <system_error>
#include <utility>

#include "system/failure.hpp"

namespace caret::cli {
namespace {

void write_message(std::string_view prefix, std::string_view message) {
  Output err{STDERR_FILENO, "standard error"};
  try {
    err << err.styled(Style::removed, prefix) << printable(message) << '\n';
    err.flush();
  } catch (const std::exception&) {
    return;  // If standard error fails, there is nowhere to report it.
  }
}

}  // namespace

Output::Output(int descriptor, std::string name)
    : descriptor_{descriptor},
      name_{std::move(name)},
      terminal_{is_terminal(descriptor)},
      colour_{shows_colour(descriptor)} {}

Output& Output::flush_and_write(std::string_view bytes) {
  flush();
  if (bytes.size() < capacity / 2) {
    buffer_ = bytes;
  } else {
    write_through(bytes);
  }
  return *this;
}

void Output::flush() {
  try {
    write_through(buffer_);
  } catch (...) {
    buffer_.clear();  // Part of it may have been written, and must not be written again.
    throw;
  }
  buffer_.clear();
}

bool Output::try_flush() noexcept {
  try {
    flush();
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

void Output::write_through(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    const int failure = errno;
    if (written >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (failure == EPIPE) {
      throw OutputClosed{};
    } else if (failure == EAGAIN) {
      pollfd ready{descriptor_, POLLOUT, 0};
      poll(&ready, 1, -1);
    } else if (failure != EINTR) {
      throw_system_error(failure, "cannot write " + name_);
    }
  }
}

bool Output::reader_closed() const {
  pollfd state{descriptor_, 0, 0};
  return poll(&state, 1, 0) > 0 && (state.revents & (POLLERR | POLLHUP)) != 0;
}

std::string Output::styled(Style style, std::string_view text) const {
  return colour_ ? in_style(style, text) : std::string{text};
}

void note(std::string_view message) { write_message("", message); }

void print_error(std::string_view message) { write_message("caret: ", message); }

void throw_system_error(int number, std::string_view what) {
  throw Error{os::code_for(number),
              fmt::format("{}: {}", what, std::generic_category().message(number))};
}

}  // namespace caret::cli
