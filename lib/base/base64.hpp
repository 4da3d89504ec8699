#pragma once

#include <caret/export.h>

#include <optional>
#include <string>
#include <string_view>

namespace caret {

CARET_API void append_base64(std::string& out, std::string_view bytes);

/// Decodes padded Base64 and ignores white space. Returns nullopt if `text` is not Base64.
CARET_API std::optional<std::string> decode_base64(std::string_view text);

}  // namespace caret
