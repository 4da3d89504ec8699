// The names of formats, character sets and encodings.
#include <algorithm>
#include <array>
#include <caret/formats.hpp>
#include <span>

#include "base/ascii.hpp"
#include "formats/bytes/code_page.hpp"

namespace caret {
namespace {

// Both arrays are indexed by enumerator.
constexpr auto format_names =
    std::to_array<std::string_view>({"zwr", "go", "xml", "json", "jsonl", "block", "kids"});
constexpr auto charset_names = std::to_array<std::string_view>({"utf-8", "m"});
static_assert(Charset::utf8 == Charset{0} && Charset::m == Charset{1});

template <class Enum>
Enum parse_name(std::string_view name, std::span<const std::string_view> names, const char* what) {
  std::string all;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (equals_ignoring_case(name, names[i])) return static_cast<Enum>(i);
    all.append(i == 0 ? "" : ", ").append(names[i]);
  }
  throw Error{Errc::function,
              std::string{what} + " must be one of " + all + ", not " + excerpt(name)};
}

std::string_view name_at(std::span<const std::string_view> names, auto enumerator) noexcept {
  const auto index = static_cast<std::size_t>(enumerator);
  return index < names.size() ? names[index] : "";
}

}  // namespace

std::string_view format_name(Format format) noexcept { return name_at(format_names, format); }

Format parse_format(std::string_view name) {
  return parse_name<Format>(name, format_names, "the format");
}

std::string_view charset_name(Charset charset) noexcept { return name_at(charset_names, charset); }

Charset parse_charset(std::string_view name) {
  return parse_name<Charset>(name, charset_names, "the charset");
}

Format format_for(const std::filesystem::path& file) {
  const std::string suffix = file.extension();
  const auto is_suffix = [&](std::string_view name) {
    return !suffix.empty() && equals_ignoring_case(suffix.substr(1), name);
  };
  if (std::ranges::any_of(std::array{"gz", "tgz", "xz", "bz2", "zst", "zip", "tar"}, is_suffix)) {
    throw Error{Errc::function, "cannot write a " + suffix +
                                    " file: dump to a plain file and compress it afterwards"};
  }
  for (const Format format : {Format::go, Format::xml, Format::json, Format::jsonl}) {
    if (is_suffix(format_name(format))) return format;
  }
  return Format::zwr;
}

void check_encoding(std::string_view name) { static_cast<void>(formats::CodePage{name}); }

}  // namespace caret
