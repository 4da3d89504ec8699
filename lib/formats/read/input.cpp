#include "formats/read/input.hpp"

#include <fcntl.h>
#define ZLIB_CONST
#include <zlib.h>

#include <istream>
#include <memory>
#include <new>

#include "base/utf8.hpp"

namespace caret::formats {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view gzip_magic = "\x1F\x8B";
constexpr std::size_t max_gzip_layers = 4;

// Reads gzip members end to end, as gunzip does.
class Gunzip {
 public:
  Gunzip(Buffer& from, const Input& input) : from_{from}, input_{input} {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc{};
  }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;
  ~Gunzip() { inflateEnd(&stream_); }

  std::size_t fill(std::span<char> room) {
    stream_.next_out = reinterpret_cast<Bytef*>(room.data());
    stream_.avail_out = static_cast<uInt>(room.size());
    while (stream_.avail_out == room.size() && (!between_members_ || next_member())) inflate_some();
    return room.size() - stream_.avail_out;
  }

 private:
  bool next_member() {
    while (from_.peek(1) == "\0"sv) from_.consume(1);  // Tapes and archives pad with zeros.
    if (from_.unread().empty()) return false;
    if (from_.peek(2) != gzip_magic) input_.fail({}, "other bytes follow the gzip data");
    inflateReset(&stream_);
    return true;
  }

  void inflate_some() {
    if (from_.peek(1).empty()) input_.fail({}, "the gzip data is truncated; copy the file again");
    const std::string_view packed = from_.unread();
    stream_.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream_.avail_in = static_cast<uInt>(packed.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    from_.consume(packed.size() - stream_.avail_in);
    between_members_ = status == Z_STREAM_END;
    if (status == Z_MEM_ERROR) throw std::bad_alloc{};
    if (status == Z_OK || between_members_) return;
    input_.fail({}, std::string{"the gzip data is damaged: "} +
                        (stream_.msg != nullptr ? stream_.msg : zError(status)));
  }

  Buffer& from_;
  const Input& input_;
  z_stream stream_{};
  bool between_members_ = false;
};

class FromUtf16 {
 public:
  FromUtf16(Buffer& from, const Input& input, bool big_endian)
      : from_{from}, input_{input}, big_endian_{big_endian} {}

  std::size_t operator()(std::span<char> room) {
    text_.clear();
    while (text_.size() + 4 <= room.size() && !from_.peek(1).empty()) {
      append_utf8(text_, character());
    }
    return text_.copy(room.data(), text_.size());
  }

 private:
  char32_t character() {
    const char32_t first = unit();
    if (first == U'\n') ++line_;
    if (!is_surrogate(first)) return first;
    const std::optional<char32_t> joined = join_surrogates(first, unit());
    if (!joined) input_.fail({line_}, "the UTF-16 text has half of a surrogate pair");
    return *joined;
  }

  char32_t unit() {
    const std::string_view two = from_.peek(2);
    if (two.size() < 2) input_.fail({line_}, "the UTF-16 text is truncated in mid-character");
    from_.consume(2);
    const char32_t a = static_cast<unsigned char>(two[0]);
    const char32_t b = static_cast<unsigned char>(two[1]);
    return big_endian_ ? (a << 8U) | b : (b << 8U) | a;
  }

  Buffer& from_;
  const Input& input_;
  bool big_endian_;
  std::uint64_t line_ = 1;
  std::string text_;
};

// Every export starts in ASCII, which UTF-16 without a mark interleaves with zeros.
bool has_zeros_at(std::string_view start, std::size_t parity) {
  for (std::size_t i = 0; i < start.size(); ++i) {
    if ((start[i] == '\0') != (i % 2 == parity)) return false;
  }
  return start.size() >= 4;
}

}  // namespace

std::string placed(std::string_view name, Place place, std::string_view text) {
  std::string message = shown(name);
  if (place.line != 0) message += ':' + std::to_string(place.line);
  if (place.column != 0) message += ':' + std::to_string(place.column);
  return message.append(": ").append(text);
}

Input::Input(const Source& source, const ReadOptions& options, std::uint64_t& taken)
    : source_{source}, options_{options}, taken_{taken}, name_{shown(source.name())} {
  if (!source.descriptor_ && source.stream_ == nullptr) {
    file_ = Descriptor{::open(source.name().c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY)};
    if (!file_) throw_errno(name_, "cannot open");
  }
  layers_.emplace_back([this](std::span<char> room) { return take(room); });
  unwrap_gzip();
  unwrap_unicode();
}

void Input::fail(Place place, std::string_view cause) const {
  throw Error{Errc::format, placed(source_.name(), place, cause)};
}

void Input::fail(Place place, std::string_view cause, Advice advice) const {
  throw AdvisedError{placed(source_.name(), place, cause), advice};
}

void Input::notice(Place place, std::string_view message) const {
  if (options_.notice) options_.notice(placed(source_.name(), place, message));
}

std::size_t Input::take(std::span<char> room) {
  std::size_t size = 0;
  if (std::istream* stream = source_.stream_; stream != nullptr) {
    try {
      stream->read(room.data(), static_cast<std::streamsize>(room.size()));
    } catch (const std::ios::failure&) {  // Thrown on request even at the end; the state tells.
    }
    if (stream->bad() || (stream->fail() && !stream->eof())) {
      throw Error{Errc::io, name_ + ": cannot read the stream"};
    }
    size = static_cast<std::size_t>(stream->gcount());
  } else {
    size = read_some(source_.descriptor_.value_or(file_.get()), room, name_);
  }
  taken_ += size;
  if (size > 0 && options_.progress) options_.progress(taken_);
  return size;
}

void Input::unwrap_gzip() {
  while (bytes().peek(2) == gzip_magic) {
    if (layers_.size() > max_gzip_layers) fail({}, "gzip is nested more than 4 deep");
    layers_.emplace_back([gunzip = std::make_shared<Gunzip>(bytes(), *this)](std::span<char> room) {
      return gunzip->fill(room);
    });
  }
}

void Input::unwrap_unicode() {
  const std::string_view start = bytes().peek(8);
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv)) {
    fail({}, "the file is in UTF-32; save it as UTF-8");
  }
  const bool big_endian = start.starts_with("\xFE\xFF") || has_zeros_at(start, 0);
  if (big_endian || start.starts_with("\xFF\xFE") || has_zeros_at(start, 1)) {
    layers_.emplace_back(FromUtf16{bytes(), *this, big_endian});
    marked_unicode_ = true;
  }
  while (bytes().peek(3) == "\xEF\xBB\xBF") {
    bytes().consume(3);
    marked_unicode_ = true;
  }
}

}  // namespace caret::formats
