#include "formats/unpack/origin.hpp"

#include <unistd.h>

#include <cerrno>

#include "formats/bytes/place.hpp"

namespace caret::formats {

Origin::Origin(int descriptor, std::uint64_t size, std::string name)
    : name_{std::move(name)}, descriptor_{descriptor}, size_{size}, held_{{}} {}

Origin::Origin(Buffer::Fill stream, std::string name)
    : name_{std::move(name)}, held_{std::move(stream)} {}

std::uint64_t Origin::size() { return descriptor_ >= 0 ? size_ : hold(UINT64_MAX).size(); }

std::size_t Origin::read(std::uint64_t offset, std::span<char> room) {
  while (descriptor_ >= 0) {
    const ssize_t size = ::pread(descriptor_, room.data(), room.size(), static_cast<off_t>(offset));
    if (size >= 0) return static_cast<std::size_t>(size);
    if (errno != EINTR) os::throw_errno(os::shown(name_), "cannot read");
  }
  if (straight_) {
    held_.consume(offset - dropped_);
    const std::size_t size = held_.read(room);
    dropped_ = offset + size;
    return size;
  }
  const std::string_view bytes = hold(offset + 1);
  return offset < bytes.size() ? bytes.copy(room.data(), room.size(), offset) : 0;
}

std::string_view Origin::hold(std::uint64_t size) {
  constexpr std::size_t most = std::size_t{1} << 30U;
  const std::size_t held = held_.peek(std::min<std::uint64_t>(size, most + 1)).size();
  if (held > most) {
    refuse_file(name_,
                "an archive in a pipe, or inside another, is held in memory and so limited to "
                "1 GiB; make it a file of its own");
  }
  return held_.unread();
}

}  // namespace caret::formats
