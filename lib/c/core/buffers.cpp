// Stores results in the caller's caret_buffer.
#include <cstdlib>
#include <new>

#include "c/bridge.hpp"

namespace caret::c {

void reserve(caret_buffer& buffer, std::size_t size) {
  if (size < buffer.capacity) return;
  const std::size_t capacity = std::max(size + 1, 2 * buffer.capacity);
  auto* grown = static_cast<char*>(std::realloc(buffer.data, capacity));
  if (grown == nullptr) throw std::bad_alloc{};
  grown[buffer.size] = '\0';
  buffer.data = grown;
  buffer.capacity = capacity;
}

void store(caret_buffer* buffer, std::string_view bytes) {
  reserve(required(buffer, "the result's buffer"), bytes.size());
  buffer->size = bytes.copy(buffer->data, bytes.size());
  buffer->data[buffer->size] = '\0';
}

void store_lines(caret_buffer* buffer, const std::vector<std::string>& names) {
  std::string lines;
  for (const std::string& name : names) lines.append(name).push_back('\n');
  store(buffer, lines);
}

}  // namespace caret::c

void caret_buffer_free(caret_buffer* buffer) {
  if (buffer == nullptr) return;
  std::free(buffer->data);
  *buffer = {};
}
