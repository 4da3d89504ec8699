#include <array>
#include <caret/error.hpp>

#include "base/utf8.hpp"

namespace caret {

std::string_view error_name(Errc code) noexcept {
  // clang-format off
  static constexpr auto names = std::to_array<std::string_view>({
      "<ERROR>", "<SYNTAX>", "<NAME>", "<SUBSCRIPT>", "<FUNCTION>", "<UNDEFINED>", "<NAKED>",
      "<NAMESPACE>", "<COMMAND>", "<MAXNUMBER>", "<MAXINCREMENT>", "<MAXSTRING>", "<DIVIDE>",
      "<ILLEGAL VALUE>", "<TRANSACTION LEVEL>", "<MAX LOCKS>", "<DEADLOCK>", "<PROTECT>",
      "<NOTFOUND>", "<FILEFULL>", "<DISKHARD>", "<DATABASE>", "<VERSION>", "<BUSY>", "<EXISTS>",
      "<FORMAT>", "<UNIMPLEMENTED>", "<STORE>", "<CONFLICT>", "<NETWORK>", "<COMMIT UNKNOWN>",
      "<LOCKLOST>", "<LIST>", "<NOLINE>", "<NOROUTINE>", "<PARAMETER>", "<FRAMESTACK>",
      "<NULL VALUE>", "<RANGE>", "<VALUE OUT OF RANGE>", "<INVALID BIT STRING>",
      "<REGULAR EXPRESSION>", "<ENDOFFILE>", "<INTERRUPT>", "<ECODETRAP>", "<ZTRAP>", "<HALT>",
  });
  // clang-format on
  static_assert(names.size() == static_cast<std::size_t>(Errc::halt) + 1);
  const auto index = static_cast<std::size_t>(code);
  return names[index < names.size() ? index : 0];
}

Error::Error(Errc code, std::string_view detail, std::optional<std::size_t> offset)
    : std::runtime_error{std::string{error_name(code)}.append(" ").append(detail)},
      code_{code},
      offset_{offset} {}

std::string_view Error::detail() const noexcept { return what() + error_name(code_).size() + 1; }

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 160;
  constexpr std::string_view hex = "0123456789ABCDEF";
  std::string out;
  while (!text.empty() && out.size() < longest) {
    const unsigned byte = byte_at(text, 0);
    const bool is_printable_ascii = byte >= ' ' && byte <= '~';
    const std::size_t length = is_printable_ascii ? 1 : printable_sequence(text);
    if (length > 0) {
      out += text.substr(0, length);
    } else {
      out += {'\\', 'x', hex[byte / 16], hex[byte % 16]};
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text.empty() ? out : out + "...";
}

}  // namespace caret
