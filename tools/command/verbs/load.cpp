#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <caret/caret.hpp>
#include <chrono>

#include "command/options/waiting.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

std::uint64_t load_database(const Arguments& arguments, const Importer& importer) {
  Context::Options options = writing_options(arguments);
  if (!importer.repeatable()) options.transaction_attempts = 1;
  Context m{Database::open(arguments.text("DB")), options};
  const std::string name_space = arguments.text("-n", "USER");
  const bool allow_nulls = arguments.has("--allow-null-subscripts");
  const auto load_all = [&] {
    m.set_namespace(name_space);
    return importer.load_into(m);
  };
  if (m.catalog().has_namespace(name_space) && !allow_nulls) return load_all();
  return m.transaction([&] {
    m.catalog().create_namespace(name_space);
    if (allow_nulls) m.catalog().set_null_subscripts(true);
    return load_all();
  });
}

int run_load(const Arguments& arguments, Output& /*out*/) {
  const std::vector<std::string>& files = arguments.all("FILE");
  if (arguments.text("DB") == "-") throw UsageError{"the database comes first: caret load DB -"};
  if (std::ranges::count(files, "-") > 1) throw UsageError{"standard input can be read only once"};
  const Importer importer{files, arguments, "--"};

  const auto start = std::chrono::steady_clock::now();
  const std::uint64_t nodes =
      fill_or_remove(arguments.text("DB"), [&] { return load_database(arguments, importer); });
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  if (is_terminal(STDERR_FILENO)) {
    note(fmt::format("Loaded {} from {} in {:.2f} s", counted(nodes, "node"),
                     counted(files.size(), importer.has_folder() ? "path" : "file"), time.count()));
  }
  return exit_done;
}

}  // namespace

Verb load_verb() {
  return {
      .name = "load",
      .group = Group::move,
      .summary = "Load export files in one transaction",
      .details =
          "Reads ZWR, ZWRITE output, GO, %GOF, IRIS XML, JSON and JSON Lines, and detects the "
          "format from the content. Files may be compressed, or inside folders and zip or tar "
          "archives. Existing nodes are overwritten.",
      .parameters = {{"DB", "The database, which is created if need be"},
                     {"FILE...", "An export, a folder, an archive, or - for standard input"},
                     {"-n, --namespace NAME", "The namespace, created if need be (default: USER)"},
                     {"--format FORMAT", "Override the detected format", format_names()},
                     {"--charset CHARSET", "Override the detected character set", charset_names()},
                     {"--encoding NAME", "Convert text from this code page to UTF-8"},
                     skip_unreadable_option(),
                     {"--allow-null-subscripts", "From now on, allow \"\" as a subscript"},
                     note_option(),
                     wait_option()},
      .examples = {{"caret load clinic.caret *.zwr", "Load many files in one transaction"},
                   {"ssh old-server cat lab.xml.gz | caret load clinic.caret -n LAB -",
                    "Load standard input into a namespace"}},
      .run = run_load,
  };
}

}  // namespace caret::cli
