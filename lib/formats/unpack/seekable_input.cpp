#include "formats/unpack/seekable_input.hpp"

#include <unistd.h>

#include <cerrno>

#include "formats/bytes/file_position.hpp"

namespace caret::formats {

SeekableInput::SeekableInput(int descriptor, std::uint64_t size, std::string name)
    : name_{std::move(name)}, descriptor_{descriptor}, size_{size}, buffer_{{}} {}

SeekableInput::SeekableInput(Buffer::Fill stream, std::string name)
    : name_{std::move(name)}, buffer_{std::move(stream)} {}

std::uint64_t SeekableInput::size() {
  return descriptor_ >= 0 ? size_ : buffer_up_to(UINT64_MAX).size();
}

std::size_t SeekableInput::read(std::uint64_t offset, std::span<char> dest) {
  while (descriptor_ >= 0) {
    const ssize_t size = ::pread(descriptor_, dest.data(), dest.size(), static_cast<off_t>(offset));
    if (size >= 0) return static_cast<std::size_t>(size);
    if (errno != EINTR) os::throw_errno(os::shown(name_), "cannot read");
  }
  if (sequential_) {
    buffer_.consume(offset - discarded_);
    const std::size_t size = buffer_.read(dest);
    discarded_ = offset + size;
    return size;
  }
  const std::string_view bytes = buffer_up_to(offset + 1);
  return offset < bytes.size() ? bytes.copy(dest.data(), dest.size(), offset) : 0;
}

std::string_view SeekableInput::buffer_up_to(std::uint64_t size) {
  constexpr std::size_t max_size = std::size_t{1} << 30U;
  const std::size_t buffered = buffer_.peek(std::min<std::uint64_t>(size, max_size + 1)).size();
  if (buffered > max_size) {
    throw_bad_file(name_,
                   "an archive in a pipe or inside another archive is held in memory, and is "
                   "limited to 1 GiB; save it as a separate file");
  }
  return buffer_.unread();
}

}  // namespace caret::formats
