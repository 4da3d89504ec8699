#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace caret::formats {

void append_base64(std::string& out, std::string_view bytes);

/// The bytes of padded Base64, in which white space is ignored, if that is what `text` is.
std::optional<std::string> decode_base64(std::string_view text);

}  // namespace caret::formats
