#include <caret/formats.hpp>

#include "base/utf8.hpp"
#include "command/display/scan_progress.hpp"
#include "command/display/target.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "command/sources/salvage.hpp"
#include "hints/remedies.hpp"

namespace caret::cli {
namespace {

bool has_lines(Format format) { return format == Format::zwr || format == Format::go; }

WriteOptions dump_options(const Arguments& arguments) {
  WriteOptions options{
      .format = format_named(arguments.text("--format")).value_or(Format::zwr),
      .charset = charset_named(arguments.text("--charset")).value_or(Charset::utf8),
      .header = !arguments.has("--no-header"),
      .lists = arguments.has("--lists"),
      .encoding = encoding_in(arguments, "--encoding")};
  const bool lines = has_lines(options.format);
  if (options.lists && options.format != Format::zwr && options.format != Format::jsonl) {
    throw UsageError{"--lists is for ZWR and JSON Lines only"};
  }
  if (options.charset == Charset::m && !lines)
    throw UsageError{"--charset m is for ZWR and GO only"};
  if (!options.encoding.empty() && !names_utf8(options.encoding)) {
    if (!lines) {
      throw UsageError{"XML and JSON are always UTF-8; give --encoding when the data is loaded"};
    }
    if (arguments.has("--charset") && options.charset != Charset::m) {
      throw UsageError{"--encoding writes bytes, so it goes with --charset m"};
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
    print_error("warning: " + shown_location(file) +
                " is written as ZWR, despite its name: give --format " +
                std::string{format_name(suggested)});
  } catch (const Error&) {
    print_error("warning: " + shown_location(file) +
                " is not compressed, despite its name: pipe the dump through a compressor");
  }
}

/// XML and JSON are always UTF-8, so with them --encoding can only mean that of an export to read.
Arguments with_encoding_placed(Arguments arguments) {
  const Format format = format_named(arguments.text("--format")).value_or(Format::zwr);
  if (has_lines(format) || !arguments.has("--encoding") || arguments.has("--input-encoding") ||
      !names_an_export(arguments.text("DB"))) {
    return arguments;
  }
  arguments.add({"--input-encoding NAME", ""}, {arguments.text("--encoding")});
  arguments.add({"--encoding NAME", ""}, {});
  return arguments;
}

int run_dump(const Arguments& given, Output& out) {
  const Arguments arguments = with_encoding_placed(given);
  const WriteOptions options = dump_options(arguments);
  const bool everywhere = arguments.has("--all-namespaces");
  std::vector<Pattern> patterns = patterns_in(arguments);
  DumpOptions choice{.selection = selection_in(arguments),
                     .limit = arguments.number("--limit").value_or(unlimited),
                     .all_namespaces = everywhere};
  const Target target{arguments, out, "a dump"};

  const auto scope = everywhere ? Subject::Scope::all_namespaces : Subject::Scope::one_namespace;
  std::optional<Salvage> salvage;
  if (arguments.has("--salvage")) salvage = salvaged(arguments.text("DB"));
  Subject subject =
      salvage ? Subject{arguments, salvage->database, scope} : Subject{arguments, scope};
  if (everywhere) patterns = in_all_namespaces(subject.context(), patterns);
  subject.check_names(patterns);
  target.protect_file(subject, patterns);
  if (target.is_file()) warn_of_misleading_suffix(arguments);

  ScanProgress progress{subject, patterns, choice.selection.exact,
                        target.is_file() || output_is_out_of_sight()};
  choice.progress = progress.callback();
  const auto text = options.format == Format::zwr ? Target::Text::zwr : Target::Text::other;
  target.write(text, [&](auto&& to) {
    Writer writer{to, options};
    try {
      dump(subject.context(), writer, patterns, choice);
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
      .summary = "Write nodes as an export, from one snapshot and in M order",
      .details = patterns_help(),
      .parameters = looking_parameters(
          {patterns_operand(),
           exact_option(),
           {"--format FORMAT", "What to write (default: zwr)", format_names()},
           {"--charset CHARSET", "For ZWR and GO; m is GT.M's byte mode", charset_names()},
           {"--encoding NAME", "For ZWR and GO: convert text from UTF-8 to this code page"},
           {"--all-namespaces", "Write every namespace, with its name in each reference"},
           {"--no-header", "Leave out the two header lines of ZWR and GO"},
           output_option(),
           lists_option(),
           {"--limit N", "Stop after N nodes"},
           {"--salvage", "Write what is sound in a damaged file, and list what is lost"},
           reverse_option()}),
      .examples = {{"caret dump clinic.caret --charset m -o clinic.zwr",
                    "Export everything for mupip load"},
                   {"caret dump clinic.caret '^visit(1:3)' --format jsonl | jq .",
                    "Hand three subtrees to jq"},
                   {"caret dump export.xml --format zwr", "Convert an export"}},
      .run = run_dump,
  };
}

}  // namespace caret::cli
