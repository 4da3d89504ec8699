#include <fmt/core.h>
#include <unistd.h>

#include <caret/caret.hpp>

#include "command/sources/location.hpp"
#include "command/sources/waiting.hpp"
#include "command/verb.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {
namespace {

std::uint64_t copy_nodes(Context& from, Context& to) {
  Progress progress{"Copying", Progress::Unit::nodes};
  std::uint64_t nodes = 0;
  for (const std::string& name_space : from.catalog().namespaces()) {
    to.catalog().create_namespace(name_space);
    from.set_namespace(name_space);
    to.set_namespace(name_space);
    for (const std::string& name : from.globals()) {
      for (const Node& node : from.subtree(global(name))) {
        to.set(node.ref(), node.value());
        if (++nodes % 4096 == 0) progress.update(nodes, 0);
      }
    }
  }
  return nodes;
}

std::uint64_t copy_database(Context& from, Context to, const std::string& target) {
  const Catalog original = from.catalog();
  Catalog copy = to.catalog();
  return to.transaction([&] {
    if (copy.namespaces().size() > 1 || !copy.mappings().empty() || !to.globals("USER").empty()) {
      throw Error{Errc::exists, shown_location(target) +
                                    " has globals, namespaces or mappings already: copy into a "
                                    "new database, or merge with caret dump and caret load"};
    }
    // The original may hold empty subscripts from a time when they were allowed.
    copy.set_null_subscripts(true);
    const std::uint64_t nodes = copy_nodes(from, to);
    copy.set_null_subscripts(original.null_subscripts());
    copy.set_ref_in_kind(original.ref_in_kind());
    for (const Mapping& mapping : original.mappings()) {
      copy.map(mapping.name_space, mapping.pattern, mapping.target);
    }
    return nodes;
  });
}

int run_copy(const Arguments& arguments, Output& /*out*/) {
  const std::string target = arguments.text("TO");
  if (target == "-") throw UsageError{"TO is a database; caret dump writes to standard output"};
  Options options;
  if (const std::optional<std::uint64_t> format = arguments.number("--db-format")) {
    if (is_url(target)) throw UsageError{"--db-format is for a file: PostgreSQL has one format"};
    if (!is_missing_file(target)) {
      throw Error{Errc::exists,
                  shown_location(target) + " exists, and --db-format is for a new file"};
    }
    options.format = static_cast<int>(*format);
  }
  const ContextOptions writing = writing_options(arguments);
  Context from{open_read_only(arguments.text("FROM")), {.follow_mappings = false}};
  const Snapshot snapshot{from};
  const std::uint64_t nodes = fill_or_leave_nothing(target, [&] {
    return copy_database(from, Context{Database::open(target, options), writing}, target);
  });
  if (is_terminal(STDERR_FILENO)) note(fmt::format("Copied {}", counted(nodes, "node")));
  return exit_done;
}

}  // namespace

Verb copy_verb() {
  return {
      .name = "copy",
      .group = Group::move,
      .summary = "Copy a whole database, to or from a file or a server",
      .details =
          "Copies one snapshot of every namespace, with the mappings, the switches and any nodes "
          "that a mapping hides. TO gets all of it or nothing. Writers on FROM carry on, and what "
          "they write meanwhile is not copied.",
      .parameters = {{"FROM", "The database to read: a file or a postgresql:// URL"},
                     {"TO", "A database that is missing or empty: a file or a URL"},
                     {"--db-format N",
                      "The format of a new file (default: 2); release 1.0 opens only 1",
                      {"1", "2"}},
                     wait_option()},
      .examples = {{"caret copy clinic.caret postgresql://db1/clinic", "Move to a server"},
                   {"caret copy postgresql://db1/clinic clinic.caret", "Bring it back as a file"}},
      .run = run_copy,
  };
}

}  // namespace caret::cli
