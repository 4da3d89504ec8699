#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <caret/caret.hpp>
#include <chrono>

#include "command/display/diff_printer.hpp"
#include "command/options/waiting.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

StoreOptions store_options_in(const Arguments& arguments) {
  StoreOptions store{.replace = arguments.has("--replace"),
                     .delimiter = arguments.text("--split", "^"),
                     .raw = arguments.has("--raw"),
                     .lists = arguments.has("--lists")};
  if (!arguments.has("--into")) {
    for (const std::string option : {"--split", "--raw", "--lists"}) {
      if (arguments.has(option))
        throw UsageError{option + " is for a table, and needs --into PATTERN"};
    }
    return store;
  }
  try {
    store.into = Pattern{arguments.text("--into")};
  } catch (const Error& error) {
    throw UsageError{"--into: " + std::string{error.what()}};
  }
  return store;
}

bool needs_catalog_change(Context& m, const Arguments& arguments) {
  return arguments.has("--allow-null-subscripts") ||
         !m.catalog().has_namespace(arguments.text("-n", "USER"));
}

void change_catalog(Context& m, const Arguments& arguments) {
  m.catalog().create_namespace(arguments.text("-n", "USER"));
  if (arguments.has("--allow-null-subscripts")) m.catalog().set_null_subscripts(true);
}

std::uint64_t load_database(const Arguments& arguments, const Importer& importer,
                            const StoreOptions& store) {
  Context::Options options = writing_options(arguments);
  if (!importer.repeatable()) options.transaction_attempts = 1;
  Context m{Database::open(arguments.text("DB")), options};
  const auto load_all = [&] {
    m.set_namespace(arguments.text("-n", "USER"));
    return importer.load_into(m, store);
  };
  if (!needs_catalog_change(m, arguments)) return load_all();
  return m.transaction([&] {
    change_catalog(m, arguments);
    return load_all();
  });
}

void show_changes(const Arguments& arguments, const Importer& importer, const StoreOptions& store,
                  Output& out) {
  const std::string location = arguments.text("DB");
  const bool is_new = is_missing_file(location);
  Context m{is_new ? Database::temporary() : open_read_only(location)};
  std::optional<Transaction> never_committed;
  if (needs_catalog_change(m, arguments)) {
    if (!is_new) m = Context{Database::open(location), writing_options(arguments)};
    never_committed.emplace(m);
    change_catalog(m, arguments);
  }
  m.set_namespace(arguments.text("-n", "USER"));

  const std::string name = display_location(location);
  const std::string heading = out.styled(Style::strong, "--- " + name) + '\n' +
                              out.styled(Style::strong, "+++ " + name + "\tafter the load") + '\n';
  DiffPrinter printer{out, heading, /*lists=*/true};
  const std::uint64_t nodes =
      importer.preview(m, store, [&](const Ref& ref, auto before, auto after) {
        if (before) printer.write('-', ref.str(), *before);
        if (after) printer.write('+', ref.str(), *after);
      });
  out.flush();
  if (is_terminal(STDERR_FILENO))
    note("Would change " + counted(nodes, "node") + "; nothing was written");
}

int run_load(const Arguments& arguments, Output& out) {
  const std::vector<std::string>& files = arguments.all("FILE");
  if (arguments.text("DB") == "-") throw UsageError{"the database comes first: caret load DB -"};
  if (std::ranges::count(files, "-") > 1) throw UsageError{"standard input can be read only once"};
  const StoreOptions store = store_options_in(arguments);
  const Importer importer{files, arguments, "--"};
  if (arguments.has("--dry-run")) {
    show_changes(arguments, importer, store, out);
    return exit_done;
  }

  const auto start = std::chrono::steady_clock::now();
  const std::uint64_t nodes = fill_or_remove(
      arguments.text("DB"), [&] { return load_database(arguments, importer, store); });
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  if (!is_terminal(STDERR_FILENO)) return exit_done;
  if (store.into) {
    note("Wrote " + counted(nodes, "node") + (nodes > 0 ? "; indexes are not updated" : ""));
  } else {
    note(fmt::format("Loaded {} from {} in {:.2f} s", counted(nodes, "node"),
                     counted(files.size(), importer.has_folder() ? "path" : "file"), time.count()));
  }
  return exit_done;
}

std::vector<std::string> load_format_names() {
  std::vector<std::string> names = input_format_names();
  names.insert(names.end(), {"csv", "tsv"});
  return names;
}

}  // namespace

Verb load_verb() {
  return {
      .name = "load",
      .group = Group::move,
      .summary = "Load exports, tables or JSON in one transaction",
      .details =
          "Reads ZWR, ZWRITE and ^%G output, GO, %GOF, %GS, KIDS builds, IRIS XML, JSON and JSON "
          "Lines, and detects the format from the content. Files may be compressed, or inside "
          "folders and zip or tar archives. A KIDS build becomes ^KIDS(name).\n"
          "Existing nodes are overwritten, and if a node appears twice, the later value wins. A "
          "namespace that a reference names is created. If the load fails or is interrupted, "
          "nothing changes, and a database that it created is removed.\n"
          "With --into, it reads the CSV, TSV or JSON Lines of caret table, and writes only the "
          "cells that differ. An empty cell clears its field. In JSON Lines, null omits a list "
          "item. Indexes are not updated, and no node is deleted. If the pattern "
          "names one node, any JSON document can be loaded under it.",
      .parameters =
          {{"DB", "The database, which is created if it is missing"},
           {"FILE...", "A file, a folder, an archive, or - for standard input"},
           {"-n, --namespace NAME",
            "The namespace, which is created if it is missing (default: USER)"},
           {"--replace",
            "First delete each global that the export contains, or a JSON document's node"},
           {"--dry-run", "Show the changes as a diff, and write nothing"},
           {"--into PATTERN", "Load a table's rows into these nodes, or JSON under this node"},
           {"--split TEXT", "The delimiter between a table's pieces (default: ^)"},
           {"--raw", "Store a table's cells unchanged, even if they look escaped or reformatted"},
           {"--lists", "Store a table's new rows as $LISTs, even if the existing rows are not"},
           {"--format FORMAT", "Override the detected format", load_format_names()},
           {"--charset CHARSET", "Override the detected character set", charset_names()},
           {"--encoding NAME", "Convert text from this code page to UTF-8"},
           skip_unreadable_option(),
           {"--allow-null-subscripts", "From now on, allow \"\" as a subscript"},
           note_option(),
           wait_option()},
      .examples = {{"caret load clinic.caret *.zwr", "Load many files in one transaction"},
                   {"ssh old-server cat lab.xml.gz | caret load clinic.caret -n LAB -",
                    "Load standard input into a namespace"},
                   {"caret load clinic.caret visits.csv --into '^visit()' --dry-run",
                    "See what an edited table would change"}},
      .run = run_load,
  };
}

}  // namespace caret::cli
