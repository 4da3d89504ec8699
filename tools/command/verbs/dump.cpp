#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <caret/formats.hpp>
#include <ostream>

#include "command/display/show.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "command/sources/scan.hpp"
#include "formats/bytes/code_page.hpp"

namespace caret::cli {
namespace {

/// Leads a Writer to a terminal, in whole lines so that they can be made safe.
class TerminalBuffer : public std::streambuf {
 public:
  TerminalBuffer(Output& out, bool zwr) : out_{&out}, zwr_{zwr} {}

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    std::string_view text{bytes, static_cast<std::size_t>(count)};
    for (std::size_t end = 0; (end = text.find('\n')) != std::string_view::npos;) {
      line_ += text.substr(0, end + 1);
      text.remove_prefix(end + 1);
      sync();
    }
    line_ += text;
    return count;
  }

  int_type overflow(int_type c) override {
    const char byte = traits_type::to_char_type(c);
    if (c != traits_type::eof()) xsputn(&byte, 1);
    return traits_type::not_eof(c);
  }

  int sync() override {
    if (zwr_ && line_.starts_with('^')) {
      write_zwr(*out_, line_);
    } else {
      out_->data(line_);
    }
    line_.clear();
    return 0;
  }

  Output* out_;
  bool zwr_;
  std::string line_;
};

bool has_lines(Format format) { return format == Format::zwr || format == Format::go; }

WriteOptions dump_options(const Arguments& arguments) {
  WriteOptions options{
      .format = format_named(arguments.text("--format")).value_or(Format::zwr),
      .charset = charset_named(arguments.text("--charset")).value_or(Charset::utf8),
      .header = !arguments.has("--no-header"),
      .lists = arguments.has("--lists"),
      .encoding = encoding_in(arguments, "--encoding")};
  const bool lines = has_lines(options.format);
  if (options.lists && options.format != Format::zwr) throw UsageError{"--lists is for ZWR only"};
  if (options.charset == Charset::m && !lines)
    throw UsageError{"--charset m is for ZWR and GO only"};
  if (!options.encoding.empty() && !formats::names_utf8(options.encoding)) {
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

bool is_standard_output(const std::string& path) {
  struct stat named {};
  struct stat standard {};
  return stat(path.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
         named.st_dev == standard.st_dev && named.st_ino == standard.st_ino;
}

/// Refuses a database, and the lock file beside one.
void protect_databases(const std::string& path) {
  std::error_code ignored;
  const std::string real = std::filesystem::weakly_canonical(path, ignored);
  if (is_url(path) || is_database_file(path) ||
      (real.ends_with("-lock") && is_database_file(real.substr(0, real.rfind('-'))))) {
    throw Error{Errc::exists,
                shown_location(path) + " belongs to a database: a dump will not replace it"};
  }
}

/// An export has plain references, so two namespaces would be mixed up in it.
void require_one_namespace(const std::vector<Pattern>& patterns, const std::string& current) {
  const auto space = [&](const Pattern& p) {
    return p.name_space.empty() ? current : p.name_space;
  };
  for (const Pattern& pattern : patterns) {
    if (space(pattern) != space(patterns.front())) {
      throw UsageError{"a dump holds one namespace, unless --all-namespaces is given"};
    }
  }
}

/// Each pattern that names no namespace, for all those in which it may select something.
std::vector<Pattern> in_all_namespaces(const std::vector<Pattern>& patterns, Subject& subject) {
  std::vector<Pattern> all;
  for (const Pattern& pattern : patterns) {
    const std::size_t before = all.size();
    for (const std::string& name : subject.context().catalog().namespaces()) {
      Pattern there = pattern;
      there.name_space = name;
      if (pattern.name_space.empty() && subject.has(there)) all.push_back(std::move(there));
    }
    if (all.size() == before) all.push_back(pattern);
  }
  return all;
}

/// Two slips that would put a smaller export, or an empty one, in place of a good one.
void protect_export(const std::string& file, const Arguments& arguments, Subject& subject,
                    const std::vector<Pattern>& patterns) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return;
  const std::string refusal = "a dump will not replace " + shown_location(file);
  if (std::filesystem::equivalent(file, arguments.text("DB"), ignored)) {
    throw Error{Errc::exists, refusal + ", which is its input"};
  }
  if (std::ranges::none_of(patterns, [&](const Pattern& one) { return subject.has(one); })) {
    throw Error{Errc::exists, refusal + " when none of the globals named exists"};
  }
}

Salvage salvaged(const std::string& location) {
  Salvage salvage = Database::salvage(location);
  for (const std::string& loss : salvage.lost) complain("lost: " + loss);
  if (!salvage.verified) {
    note("caret: this file is in format 1, which has no checksums: a changed byte would not show");
  }
  return salvage;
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
  std::uint64_t left = arguments.number("--limit").value_or(unlimited);
  const std::string file = arguments.text("-o", "-");
  const bool to_file = file != "-" && !is_standard_output(file);
  if (to_file) protect_databases(file);
  if (!to_file && is_standard_output(arguments.text("DB"))) protect_databases(arguments.text("DB"));

  const auto scope = everywhere ? Subject::Scope::all_namespaces : Subject::Scope::one_namespace;
  std::optional<Salvage> salvage;
  if (arguments.has("--salvage")) salvage = salvaged(arguments.text("DB"));
  Subject subject =
      salvage ? Subject{arguments, salvage->database, scope} : Subject{arguments, scope};
  if (everywhere) patterns = in_all_namespaces(patterns, subject);
  subject.check_names(patterns);
  const std::string current = subject.context().current_namespace();
  if (!everywhere) require_one_namespace(patterns, current);
  if (to_file) protect_export(file, arguments, subject, patterns);

  TerminalBuffer buffer{out, options.format == Format::zwr};
  std::ostream terminal{&buffer};
  terminal.exceptions(std::ios::badbit);
  Writer writer = to_file          ? Writer{file, options}
                  : out.terminal() ? Writer{terminal, options}
                                   : Writer{STDOUT_FILENO, options};
  Scan scan{subject, patterns, direction_in(arguments), to_file || output_is_out_of_sight()};
  const bool on_two_cores = options.format == Format::zwr || options.format == Format::jsonl;
  if (on_two_cores) scan.spare_second_core();
  try {
    std::optional<std::string> named;
    for (const Node* node = nullptr; left > 0 && (node = scan.next()) != nullptr; --left) {
      if (everywhere && named != scan.selection().name_space()) {
        named = scan.selection().name_space();
        writer.set_namespace(named->empty() ? current : *named);
      }
      writer.write(*node);
    }
    writer.finish();
  } catch (const Error& error) {
    if (error.code() == Errc::io && !to_file && out.reader_has_gone()) throw OutputClosed{};
    throw;
  }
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
           {"--format FORMAT", "What to write (default: zwr)", format_names()},
           {"--charset CHARSET", "For ZWR and GO; m is GT.M's byte mode", charset_names()},
           {"--encoding NAME", "For ZWR and GO: convert text from UTF-8 to this code page"},
           {"--all-namespaces", "Write every namespace, with its name in each reference"},
           {"--no-header", "Leave out the two header lines of ZWR and GO"},
           {"-o, --output FILE", "Write to a file, which appears only when it is whole"},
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
