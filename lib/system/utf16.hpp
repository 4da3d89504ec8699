// Source files that were saved as UTF-16. It is exported for Caret::m and the shell, but is not
// part of the public API.
#pragma once

#include <caret/export.h>

#include <string>
#include <string_view>

namespace caret::os {

constexpr bool has_utf16_mark(std::string_view bytes) {
  return bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
}

/// Converts text that starts with a byte-order mark to UTF-8. Throws Errc::format, which names
/// `source`, if it is not valid UTF-16.
[[nodiscard]] CARET_API std::string from_utf16(std::string utf16, std::string_view source);

}  // namespace caret::os
