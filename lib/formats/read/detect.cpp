// Detects the format of an export, and distinguishes exports from other files.
#include <array>

#include "base/ascii.hpp"
#include "formats/read/fence.hpp"
#include "formats/read/header.hpp"
#include "formats/read/readers.hpp"
#include "formats/read/table_header.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t sniffed_bytes = 4096;

void reject_binary(const Input& input, std::string_view start) {
  // A text export may contain any of the signatures below inside its data, so a file that starts
  // like a node or a document is not checked for them.
  if (start.find_first_of("^<{") == 0 && start.substr(0, 8).find('\0') == std::string::npos) return;
  const auto has = [&](std::size_t offset, std::string_view signature) {
    return start.substr(std::min(offset, start.size())).starts_with(signature);
  };
  if (has(2, "GDS BINARY EXTRACT")) {
    input.fail({},
               "a GT.M or YottaDB binary extract cannot be loaded; make a text one instead: "
               "mupip extract -format=zwr file.zwr");
  }
  if (has(0, "GDSDYNUNX")) {
    input.fail_not_export({},
                          "a GT.M or YottaDB database cannot be loaded; export it: "
                          "mupip extract -format=zwr file.zwr");
  }
  if (has(16, "\xDE\xC0\xEF\xBE")) {  // LMDB's magic number.
    input.fail_not_export({}, "a database cannot be loaded; dump it to an export first");
  }
  if (start.substr(0, start.find_first_of("\n\"")).find('\0') != std::string_view::npos) {
    input.fail_not_export({}, "binary data cannot be loaded; expected " + std::string{format_list});
  }
}

// Detects XML, JSON and JSON Lines. Returns nullopt for anything else, which is read as ZWR or GO.
std::optional<Format> markup_format(std::string_view start) {
  start = after_json_comments(trim_front(start));
  if (start.starts_with("<?xml") || start.starts_with("<Export")) return Format::xml;
  if (start.find_first_of("<[{") != 0 || starts_with_label(start)) return std::nullopt;
  if (start.front() == '<') return Format::xml;
  const std::string_view inside = trim_front(start.substr(1));
  const bool nested =
      start.front() == '{' && (inside.starts_with("\"^") || inside.starts_with('}'));
  return nested ? Format::json : Format::jsonl;
}

// A file with such a name is always treated as an export, so an error in it fails the load instead
// of causing the file to be skipped.
bool has_name_of_export(std::string_view name) {
  const std::string dotted = to_upper(name.substr(name.rfind('/') + 1)) + '.';
  return std::ranges::any_of(std::array{".ZWR.", ".GOF.", ".GLO."}, [&](std::string_view kind) {
    const std::size_t at = dotted.rfind(kind);
    if (at == std::string::npos) return false;
    const std::string_view rest = std::string_view{dotted}.substr(at + kind.size());
    return rest.empty() || rest == "GZ." || rest == "XZ." || rest == "BZ2." || rest == "ZST.";
  });
}

bool starts_as_export(std::string_view start, std::optional<Format> given) {
  const std::optional<Format> markup = markup_format(start);
  if (!markup) return is_global_save(start) || starts_as_text_export(start, given == Format::go);
  if (markup == Format::xml) return contains(start, "<Export");
  if (markup == Format::json) return contains(start, "\"^");
  const std::string_view key = start.substr(std::min(start.find('"'), start.size()));
  const bool record = key.starts_with("\"global\"") || key.starts_with("\"subscripts\"") ||
                      key.starts_with("\"value\"") || key.starts_with("\"namespace\"");
  return record && contains(key, "\"global\"") &&
         (contains(key, "\"value\"") || contains(key, "\"subscripts\""));
}

// A patch's description, which may be long, comes before the first line that identifies it.
bool holds_kids(Input& input) {
  constexpr std::size_t max_mail_text = std::size_t{1} << 20U;
  if (const std::optional<Format> given = input.options().format) return given == Format::kids;
  const std::string_view start = input.bytes().peek(16 * sniffed_bytes);
  // The second line of a distribution is a comment, which may look like a node.
  const bool may_be_kids =
      start.starts_with("KIDS Distribution") || !starts_as_export(start, std::nullopt);
  return may_be_kids && is_kids(input.bytes().peek(max_mail_text));
}

Format read_any_text(Input& input, const Sink& sink, bool may_be_other_file) {
  reject_binary(input, input.bytes().peek(sniffed_bytes));
  if (holds_kids(input)) {
    if (may_be_other_file && !is_kids(input.bytes().unread()))
      input.fail_not_export({}, "not KIDS");
    read_kids(input, sink);
    return Format::kids;
  }
  std::optional<Format> format = input.options().format;
  strip_markdown_fences(input, /*allow_leading_prose=*/!may_be_other_file && format != Format::go);
  const std::string_view start = input.bytes().peek(16 * sniffed_bytes);
  if (!starts_as_export(start, format)) {
    if (may_be_other_file) input.fail_not_export({}, "not an export");
    if (!markup_format(start) && looks_like_table(start, input.name()))
      input.fail_not_export({1, 1}, "this is a table, not an export", Remedy::load_into);
  }
  if (start.empty()) input.notice({}, "it is empty, so it has no nodes");

  if (format.value_or(Format::go) == Format::go && is_global_save(start)) {
    read_global_save(input, sink);
    return Format::go;
  }
  if (!format) format = markup_format(start);
  if (!format || format == Format::zwr || format == Format::go) return read_text(input, sink);
  input.trust_utf8();
  if (format == Format::xml) {
    read_xml(input, sink);
    return Format::xml;
  }
  input.decode_given_encoding();
  if (format == Format::json) {
    read_json(input, sink);
  } else {
    read_json_lines(input, sink);
  }
  return *format;
}

}  // namespace

std::string_view after_json_comments(std::string_view start) {
  std::string_view rest = start;
  while (rest.starts_with("//") || rest.starts_with('#')) {
    rest = trim_front(rest.substr(std::min(rest.find('\n'), rest.size())));
  }
  const std::string_view object = rest.starts_with('[') ? trim_front(rest.substr(1)) : rest;
  return object.starts_with('{') ? rest : start;
}

Format read_any(Input& input, const Sink& sink, bool member) {
  const std::string_view start = input.bytes().peek(sniffed_bytes);
  if (is_block_format(start) || input.options().format == Format::block) {
    if (member && !is_block_format(start)) input.fail_not_export({}, "not a block-format export");
    read_blocks(input, sink);
    return Format::block;
  }
  if (is_counted_go(start)) {
    read_counted(input, sink);
    return Format::go;
  }
  const bool may_be_other_file = member && !has_name_of_export(input.name());
  try {
    return read_any_text(input, sink, may_be_other_file);
  } catch (const NotAnExport& error) {
    if (may_be_other_file) throw;
    // This file must be an export, so throw an ordinary error that the caller will not skip.
    throw RemediableError{error.code(), error.cause(), error.remedy()};
  }
}

}  // namespace caret::formats
