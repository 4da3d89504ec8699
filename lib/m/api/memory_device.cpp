#include "m/api/memory_device.hpp"

#include <cstdio>
#include <utility>

#include "base/utf8.hpp"

namespace caret::m {

void MemoryDevice::set_input(std::string text) {
  input_ = std::move(text);
  unread_ = input_;
}

// Output is batched because a callback can be costly: in Python it must take the GIL.
void MemoryDevice::write_uncounted(std::string_view bytes) {
  constexpr std::size_t batch_size = 8192;
  unwritten_ += bytes;
  // M code that writes byte by byte may be in the middle of a character.
  if (unwritten_.size() >= batch_size * (is_utf8(bytes) ? 1 : 2)) flush();
}

void MemoryDevice::flush() {
  if (unwritten_.empty()) return;
  const std::string bytes = std::exchange(unwritten_, {});
  // The callback is copied, because it may replace itself.
  if (const auto callback = output) return callback(bytes);
  std::fwrite(bytes.data(), 1, bytes.size(), stdout);
}

Device::Input MemoryDevice::read(std::size_t max_chars, Timeout /*timeout*/) {
  if (unread_.empty()) return {.exhausted = true};
  const std::size_t end = unread_.find('\n');
  std::string_view line = unread_.substr(0, end);
  if (end != std::string_view::npos && line.ends_with('\r')) line.remove_suffix(1);
  std::string_view rest = line;
  const bool is_full = drop_characters(rest, max_chars) == max_chars;
  Input input{std::string{line.substr(0, line.size() - rest.size())},
              !is_full && end != std::string_view::npos};
  unread_.remove_prefix(input.line_ended ? end + 1 : input.text.size());
  return input;
}

}  // namespace caret::m
