#include <caret/formats.hpp>

#include "base/utf8.hpp"
#include "command/display/output_target.hpp"
#include "command/display/scan_progress.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "command/sources/salvage.hpp"
#include "hints/remedies.hpp"

namespace caret::cli {
namespace {

bool is_line_format(Format format) { return format == Format::zwr || format == Format::go; }

WriteOptions write_options_in(const Arguments& arguments) {
  WriteOptions options{
      .format = format_named(arguments.text("--format")).value_or(Format::zwr),
      .charset = charset_named(arguments.text("--charset")).value_or(Charset::utf8),
      .header = !arguments.has("--no-header"),
      .lists = arguments.has("--lists"),
      .encoding = encoding_in(arguments, "--encoding")};
  const bool line_format = is_line_format(options.format);
  if (options.lists && options.format != Format::zwr && options.format != Format::jsonl) {
    throw UsageError{"--lists is for ZWR and JSON Lines only"};
  }
  if (options.charset == Charset::m && !line_format)
    throw UsageError{"--charset m is for ZWR and GO only"};
  if (!options.encoding.empty() && !names_utf8(options.encoding)) {
    if (!line_format) {
      throw UsageError{"XML and JSON are always UTF-8; give --encoding when the data is loaded"};
    }
    if (arguments.has("--charset") && options.charset != Charset::m) {
      throw UsageError{"--encoding writes bytes, so it can only be combined with --charset m"};
    }
  }
  if (arguments.has("--all-namespaces")) {
    if (arguments.has("-n")) throw UsageError{"give -n or --all-namespaces, not both"};
    if (options.format == Format::xml) {
      throw UsageError{"XML cannot name a namespace: dump each with -n, or use another format"};
    }
  }
  return options;
}

/// Unlike the libraries' bindings, the command does not choose the format by the file's suffix.
void warn_of_misleading_suffix(const Arguments& arguments) {
  const std::string file = arguments.text("-o");
  try {
    const Format suggested = format_for(file);
    if (suggested == Format::zwr || arguments.has("--format")) return;
    warn_of_file_name(file, "written as ZWR",
                      "give --format " + std::string{format_name(suggested)});
  } catch (const Error&) {
    warn_of_file_name(file, "not compressed", "pipe the dump through a compressor");
  }
}

/// XML and JSON output is always UTF-8. With those formats and an export as input, --encoding can
/// only describe the input, so it is treated as --input-encoding.
Arguments with_encoding_resolved(Arguments arguments) {
  const Format format = format_named(arguments.text("--format")).value_or(Format::zwr);
  if (is_line_format(format) || !arguments.has("--encoding") || arguments.has("--input-encoding") ||
      !is_export_operand(arguments.text("DB"))) {
    return arguments;
  }
  arguments.add({"--input-encoding NAME", ""}, {arguments.text("--encoding")});
  arguments.add({"--encoding NAME", ""}, {});
  return arguments;
}

int run_dump(const Arguments& given, Output& out) {
  const Arguments arguments = with_encoding_resolved(given);
  const WriteOptions options = write_options_in(arguments);
  const bool all_namespaces = arguments.has("--all-namespaces");
  std::vector<Pattern> patterns = patterns_in(arguments);
  DumpOptions node_options{.selection = selection_in(arguments),
                           .limit = arguments.number("--limit").value_or(unlimited),
                           .all_namespaces = all_namespaces};
  const OutputTarget target{arguments, out, "a dump"};

  const auto scope =
      all_namespaces ? InputDatabase::Scope::all_namespaces : InputDatabase::Scope::one_namespace;
  std::optional<Salvage> salvage;
  if (arguments.has("--salvage")) salvage = salvage_and_report(arguments.text("DB"));
  InputDatabase input = salvage ? InputDatabase{arguments, salvage->database, scope}
                                : InputDatabase{arguments, scope};
  if (all_namespaces) patterns = in_all_namespaces(input.context(), patterns);
  input.check_names(patterns);
  target.check_can_replace(input, patterns);
  if (target.is_file()) warn_of_misleading_suffix(arguments);

  ScanProgress progress{input, patterns, node_options.selection.exact,
                        target.is_file() || stdout_is_file()};
  node_options.progress = progress.callback();
  const auto text =
      options.format == Format::zwr ? OutputTarget::Text::zwr : OutputTarget::Text::other;
  target.write(text, [&](auto&& to) {
    Writer writer{to, options};
    try {
      dump(input.context(), writer, patterns, node_options);
    } catch (const Error& error) {
      if (error.remedy() == Remedy::all_namespaces) throw UsageError{detail_for_command(error)};
      throw;
    }
  });
  return salvage && !salvage->lost.empty() ? exit_failed : exit_done;
}

}  // namespace

Verb dump_verb() {
  return {
      .name = "dump",
      .group = Group::move,
      .summary = "Write nodes as an export",
      .details =
          "Writes one snapshot in key order, without blocking writers. The default format, ZWR, "
          "has a reference=value line for each node. A file's suffix does not select the format.\n"
          "A new -o file is readable only by its owner, and a replaced one keeps its permissions. "
          "-o never replaces a database or the input. It also replaces nothing if none of the "
          "named globals exists. If a dump to a pipe fails partway, it ends with a line that caret "
          "load rejects.\n" +
          patterns_help(),
      .parameters = reader_parameters(
          {patterns_operand(),
           exact_option(),
           {"--format FORMAT", "The output format (default: zwr)", format_names()},
           {"--charset CHARSET", "The character set of ZWR or GO. Use m for GT.M in its byte mode",
            charset_names()},
           {"--encoding NAME",
            "Convert ZWR or GO from UTF-8 to this code page. It implies --charset m"},
           {"--all-namespaces", "Write every namespace, with its name in each reference"},
           {"--no-header", "Leave out the two header lines of ZWR and GO, which mupip load needs"},
           output_option(),
           lists_option(),
           {"--limit N", "Stop after N nodes"},
           {"--salvage", "Write the intact nodes of a damaged file, and list what is lost"},
           reverse_option()}),
      .examples = {{"caret dump clinic.caret --charset m -o clinic.zwr",
                    "Export everything for mupip load"},
                   {"caret dump clinic.caret '^visit(1:3)' --format jsonl | jq .",
                    "Pipe three subtrees to jq"},
                   {"caret dump export.xml --format zwr", "Convert an export"}},
      .run = run_dump,
  };
}

}  // namespace caret::cli
