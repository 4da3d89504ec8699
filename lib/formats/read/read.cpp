// Tells the formats apart.
#include <array>
#include <caret/formats.hpp>

#include "base/ascii.hpp"
#include "formats/read/header.hpp"
#include "formats/read/readers.hpp"

namespace caret {
namespace formats {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t sniffed_bytes = 4096;

struct Unreadable {
  std::size_t offset;
  std::string_view magic;
  std::string_view what;
  std::string_view remedy;
};

constexpr std::string_view export_as_xml =
    "on Caché or IRIS, export as XML instead: do $system.OBJ.Export(\"NAME.gbl\",\"file.xml\")";
constexpr std::string_view unpack = "unpack it and load the exports inside";

constexpr std::array unreadables{
    Unreadable{4, "~%GOF~", "a block-format (%GOF) export", export_as_xml},
    Unreadable{2, "GDS BINARY EXTRACT", "a GT.M or YottaDB binary extract",
               "make a text one instead: mupip extract -format=zwr file.zwr"},
    Unreadable{0, "GDSDYNUNX", "a GT.M or YottaDB database",
               "export it: mupip extract -format=zwr file.zwr"},
    Unreadable{16, "\xDE\xC0\xEF\xBE", "a database", "export it with caret dump"},
    Unreadable{257, "ustar\0"sv, "a tar archive", unpack},
    Unreadable{257, "ustar  \0"sv, "a tar archive", unpack},
    Unreadable{0, "PK\3\4", "a zip archive", unpack},
    Unreadable{0, "7z\xBC\xAF", "a 7-Zip archive", unpack},
    Unreadable{4, "1AY&SY", "bzip2 data", "pipe it through bzcat"},
    Unreadable{1, "7zXZ\0"sv, "xz data", "pipe it through xzcat"},
    Unreadable{0, "\x28\xB5\x2F\xFD", "Zstandard data", "pipe it through zstdcat"},
};

// Its first record, after a 16-bit length, ends with the name of the format.
bool is_counted_go(std::string_view start) {
  if (start.size() < 2) return false;
  const std::size_t size = static_cast<unsigned char>(start[0]) +
                           std::size_t{256} * static_cast<unsigned char>(start[1]);
  return start.substr(2, size).ends_with("~Format=5.V~");
}

void refuse_binary(Input& input) {
  const std::string_view start = input.bytes().peek(sniffed_bytes);
  const auto refuse = [&](std::string_view what, std::string_view remedy) {
    input.fail({}, std::string{what} + " cannot be loaded; " + std::string{remedy});
  };
  // Text can quote any signature, but never starts a node or a document with one.
  if (start.find_first_of("^<{") == 0 && start.substr(0, 8).find('\0') == std::string::npos) return;
  for (const Unreadable& kind : unreadables) {
    if (start.substr(std::min(kind.offset, start.size())).starts_with(kind.magic)) {
      refuse(kind.what, kind.remedy);
    }
  }
  if (is_counted_go(start)) refuse("a GO export in counted records (5.V)", export_as_xml);
  if (start.substr(0, start.find_first_of("\n\"")).find('\0') != std::string_view::npos) {
    refuse("binary data", "the formats are ZWR, GO, XML, JSON and JSON Lines");
  }
}

// nullopt stands for ZWR or GO.
std::optional<Format> markup_format(std::string_view start) {
  start = trim_front(start);
  if (start.starts_with("<?xml") || start.starts_with("<Export")) return Format::xml;
  if (start.find_first_of("<[{") != 0 || starts_with_label(start)) return std::nullopt;
  if (start.front() == '<') return Format::xml;
  const std::string_view inside = trim_front(start.substr(1));
  const bool nested =
      start.front() == '{' && (inside.starts_with("\"^") || inside.starts_with('}'));
  return nested ? Format::json : Format::jsonl;
}

}  // namespace

Format read_any(Input& input, const Sink& sink) {
  if (input.bytes().peek(1).empty()) input.notice({}, "it is empty, so it has no nodes");
  refuse_binary(input);
  std::optional<Format> format = input.options().format;
  if (!format) format = markup_format(input.bytes().peek(sniffed_bytes));
  if (!format || format == Format::zwr || format == Format::go) return read_text(input, sink);
  if (format == Format::xml) read_xml(input, sink);
  if (format == Format::json) read_json(input, sink);
  if (format == Format::jsonl) read_json_lines(input, sink);
  return *format;
}

}  // namespace formats

bool Source::is_file() const {
  std::error_code ignored;
  return !descriptor_ && stream_ == nullptr && std::filesystem::is_regular_file(name_, ignored);
}

Format read(const Source& source, const NodeVisitor& visit, const ReadOptions& options) {
  std::uint64_t taken = 0;
  formats::Input input{source, options, taken};
  return formats::read_any(input, [&](const Ref& ref, std::string_view value,
                                      formats::Place /*place*/) { visit(ref, value); });
}

}  // namespace caret
