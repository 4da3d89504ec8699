#include "system/utf16.hpp"

#include <iconv.h>

#include <caret/error.hpp>
#include <cstdint>

namespace caret::os {

std::string from_utf16(std::string utf16, std::string_view source) {
  const std::string prefix = "cannot read " + std::string{source} + ": ";
  std::string text(utf16.size() * 2, '\0');
  char* in = utf16.data();
  char* out = text.data();
  std::size_t unread = utf16.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw Error{Errc::unimplemented, prefix + "this system cannot convert UTF-16"};
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  if (unread > 0) {
    throw Error{Errc::format, prefix +
                                  "it has a UTF-16 byte-order mark but is not valid UTF-16 after " +
                                  std::to_string(utf16.size() - unread) + " bytes"};
  }
  text.resize(text.size() - room);
  return text;
}

}  // namespace caret::os
