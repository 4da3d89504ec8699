#include "formats/bytes/code_page.hpp"

#include <array>
#include <caret/error.hpp>
#include <cerrno>
#include <cstdint>

#include "base/ascii.hpp"

namespace caret::formats {
namespace {

iconv_t open_converter(const std::string& to, const std::string& from) {
  iconv_t handle = iconv_open(to.c_str(), from.c_str());
  return reinterpret_cast<std::intptr_t>(handle) == -1 ? nullptr : handle;
}

// Appends the converted input to `out`, and returns the number of input bytes consumed.
std::size_t convert(iconv_t converter, std::string_view in, std::string& out) {
  char* from = const_cast<char*>(in.data());
  std::size_t left = in.size();
  const auto step = [&](char** source) {
    std::array<char, 1024> chunk;  // NOLINT(*-member-init): iconv fills it.
    char* to = chunk.data();
    std::size_t free = chunk.size();
    const bool full = iconv(converter, source, &left, &to, &free) == SIZE_MAX && errno == E2BIG;
    out.append(chunk.data(), to);
    return full;
  };
  while (left > 0 && step(&from)) {
  }
  const std::size_t consumed = in.size() - left;
  step(nullptr);  // Flush: some converters hold back a letter in case a combining accent follows.
  return consumed;
}

}  // namespace

CodePage::CodePage(std::string_view name) : name_{name} {
  // Also try the name without punctuation, because users write latin-1 for iconv's latin1. Reject a
  // suffix such as //IGNORE, which makes iconv drop characters, and an empty name, which makes it
  // use the locale.
  std::string compact = name_;
  std::erase_if(compact, [](char c) { return c == '-' || c == '_' || c == ' '; });
  for (const std::string& spelling : {name_, compact}) {
    if (decoder_ || compact.empty() || contains(name, "/")) break;
    decoder_.reset(open_converter("UTF-8", spelling));
    encoder_.reset(open_converter(spelling, "UTF-8"));
  }
  if (!decoder_ || !encoder_) {
    throw Error{Errc::function, "unknown encoding '" + excerpt(name) + "'; iconv -l lists them"};
  }

  // Shift-JIS decodes these two bytes as ¥ and ‾, but in stored paths and delimiters they are meant
  // as ASCII. decode() maps them back.
  for (const char c : {'\\', '~'}) {
    std::string text;
    convert(decoder_.get(), {&c, 1}, text);
    if (text.size() > 1) stand_ins_.emplace_back(text, c);
  }
  // The probe includes the shift sequences of ISO-2022-JP, -KR and -CN and of UTF-7, so that these
  // stateful encodings fail the check.
  std::string ascii =
      "\t\r\n\x1B$B0!\x1B(B\x1B$)C\x0E"
      "0!\x0F\x1B$)A\x0E"
      "0!\x0F+AGE-";
  for (char c = ' '; c <= '~'; ++c) ascii += c;
  std::string same;
  decode(ascii, same);
  if (same != ascii) {
    throw Error{Errc::function, "the encoding " + excerpt(name) +
                                    " is stateful or does not keep ASCII as it is; convert the "
                                    "whole file with iconv (a load detects UTF-16 by itself)"};
  }
}

std::size_t CodePage::decode(std::string_view bytes, std::string& out) const {
  const std::size_t start = out.size();
  const std::size_t consumed = convert(decoder_.get(), bytes, out);
  for (const auto& [stand_in, ascii] : stand_ins_) {
    std::size_t to = out.find(stand_in, start);
    if (to == std::string::npos) continue;
    for (std::size_t from = to; from < out.size();) {
      const bool found = std::string_view{out}.substr(from).starts_with(stand_in);
      out[to++] = found ? ascii : out[from];
      from += found ? stand_in.size() : 1;
    }
    out.resize(to);
  }
  return consumed;
}

std::size_t CodePage::encode(std::string_view text, std::string& out) const {
  const std::size_t start = out.size();
  convert(encoder_.get(), text, out);
  // iconv silently substitutes a similar character for some that the encoding lacks. Only decoding
  // the result again detects that.
  std::string round_trip;
  decode(std::string_view{out}.substr(start), round_trip);
  auto same = static_cast<std::size_t>(std::ranges::mismatch(text, round_trip).in1 - text.begin());
  // Back up over UTF-8 continuation bytes to the start of the character.
  while (same > 0 && same < text.size() && (static_cast<unsigned char>(text[same]) >> 6U) == 2) {
    --same;
  }
  return same;
}

}  // namespace caret::formats
