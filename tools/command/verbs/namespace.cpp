#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <caret/caret.hpp>
#include <iostream>
#include <span>

#include "base/ascii.hpp"
#include "base/suggest.hpp"
#include "command/options/waiting.hpp"
#include "command/sources/location.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

using Operands = std::span<const std::string>;

std::string_view without_caret(std::string_view global) {
  return global.substr(global.starts_with('^') ? 1 : 0);
}

void list_namespaces(Context& m, Operands /*none*/, Output& out) {
  for (const std::string& name : m.catalog().namespaces()) out << name << '\n';
}

void list_mappings(Context& m, Operands /*none*/, Output& out) {
  for (const Mapping& mapping : m.catalog().mappings()) {
    out << fmt::format("{} ^{} {}\n", mapping.name_space, mapping.pattern, mapping.target);
  }
}

void create_namespace(Context& m, Operands operands, Output& /*out*/) {
  if (!m.catalog().create_namespace(operands[0])) {
    throw Error{Errc::exists, "there is already a namespace " + excerpt(operands[0])};
  }
}

void confirm_drop(Context& m, const std::string& name) {
  if (!is_terminal(STDIN_FILENO) || !is_terminal(STDERR_FILENO)) return;
  require_namespace(m, name);
  if (to_upper(name) == "USER") return;  // The catalog rejects dropping USER, so do not ask.
  std::cerr << fmt::format("Drop {} and delete all its globals? [y/N] ", to_upper(name));
  std::string answer;
  std::getline(std::cin, answer);
  if (to_upper(answer) != "Y" && to_upper(answer) != "YES") {
    throw std::runtime_error{to_upper(name) + " was not dropped"};
  }
}

void drop_namespace(Context& m, Operands operands, Output& /*out*/) {
  require_namespace(m, operands[0]);
  m.catalog().drop_namespace(operands[0]);
}

void map_globals(Context& m, Operands operands, Output& /*out*/) {
  require_namespace(m, operands[0]);
  require_namespace(m, operands[2]);
  const std::string_view pattern = without_caret(operands[1]);
  const std::vector<std::string> before = m.globals(operands[0]);
  const std::vector<Mapping> mappings = m.catalog().mappings();
  m.catalog().map(operands[0], pattern, operands[2]);
  const auto covered = [&](const std::string& name) {
    return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                  : name == pattern;
  };
  const auto hidden = std::ranges::find_if(before, covered);
  if (hidden == before.end() || mappings == m.catalog().mappings()) return;
  print_error(fmt::format(
      "{} had data in ^{}; the mapping hides that data but keeps it, and unmap shows it again",
      excerpt(operands[0]), *hidden));
}

void unmap_globals(Context& m, Operands operands, Output& /*out*/) {
  require_namespace(m, operands[0]);
  if (!m.catalog().unmap(operands[0], without_caret(operands[1]))) {
    throw Error{Errc::name_space, fmt::format("{} has no mapping for ^{}", excerpt(operands[0]),
                                              excerpt(without_caret(operands[1])))};
  }
}

void list_settings(Context& m, Operands /*none*/, Output& out) {
  out << "null-subscripts " << (m.catalog().null_subscripts() ? "on" : "off") << '\n';
  out << "ref-in-kind " << (m.catalog().ref_in_kind() == RefInKind::keep ? "keep" : "strip")
      << '\n';
}

void change_setting(Context& m, Operands operands, Output& /*out*/) {
  const std::string& name = operands[0];
  const std::string& value = operands[1];
  if (name == "null-subscripts" && (value == "on" || value == "off")) {
    m.catalog().set_null_subscripts(value == "on");
  } else if (name == "ref-in-kind" && (value == "keep" || value == "strip")) {
    m.catalog().set_ref_in_kind(value == "keep" ? RefInKind::keep : RefInKind::strip);
  } else {
    throw UsageError{"set takes null-subscripts on|off, or ref-in-kind keep|strip"};
  }
}

struct CatalogAction {
  std::string_view name;
  std::string_view operands;  ///< Each has a leading space, so the spaces count them.
  std::string_view help;
  void (*run)(Context&, Operands, Output&);
  Options access;
};

constexpr Options catalog_reading{.create = false, .read_only = true};
constexpr Options catalog_writing{.create = false};

constexpr std::array<CatalogAction, 8> catalog_actions{{
    {"list", "", "List the namespaces", list_namespaces, catalog_reading},
    {"create", " NAME", "Create a namespace, and the database if necessary", create_namespace, {}},
    {"drop", " NAME", "Delete a namespace with all its globals", drop_namespace, catalog_writing},
    {"map", " NAME GLOBAL TARGET", "Show TARGET's GLOBAL, or PREFIX*, in NAME", map_globals,
     catalog_writing},
    {"unmap", " NAME GLOBAL", "Remove that mapping", unmap_globals, catalog_writing},
    {"mappings", "", "List the mappings", list_mappings, catalog_reading},
    {"settings", "", "Show the database's settings", list_settings, catalog_reading},
    {"set", " SETTING VALUE", "null-subscripts on|off, ref-in-kind keep|strip", change_setting,
     catalog_writing},
}};

int run_namespace(const Arguments& arguments, Output& out) {
  const std::string name = arguments.text("ACTION", "list");
  const CatalogAction& action = *std::ranges::find(catalog_actions, name, &CatalogAction::name);
  const Operands operands = arguments.all("ARGUMENT");
  if (std::ssize(operands) != std::ranges::count(action.operands, ' ')) {
    throw UsageError{fmt::format("expected caret namespace DB {}{}", name, action.operands)};
  }
  const ContextOptions options = writing_options(arguments);
  Context m{Database::open(arguments.text("DB"), action.access), options};
  if (action.name == "drop" && !arguments.has("--yes")) confirm_drop(m, operands[0]);
  action.run(m, operands, out);
  return exit_done;
}

}  // namespace

Verb namespace_verb() {
  std::string details;
  std::vector<std::string> names;
  for (const CatalogAction& action : catalog_actions) {
    names.emplace_back(action.name);
    details +=
        fmt::format("  {:<26}{}\n", names.back() + std::string{action.operands}, action.help);
  }
  return {
      .name = "namespace",
      .group = Group::change,
      .summary = "Manage namespaces, global mappings and settings",
      .details =
          details +
          "Namespace names are case-insensitive. You cannot drop USER, or the target of a mapping. "
          "A mapping moves no data, and hides any matching globals that NAME already stores.\n"
          "null-subscripts allows \"\" as a subscript. ref-in-kind decides whether $NAME and "
          "$QUERY keep the namespace in a reference.",
      .parameters = {{"DB", "The database"},
                     {"[ACTION]", "What to do (default: list)", names},
                     {"[ARGUMENT...]", "The action's arguments"},
                     {"-y, --yes", "Do not ask for confirmation before dropping"},
                     note_option(),
                     wait_option()},
      .examples = {{"caret namespace clinic.caret create LAB", "Add a namespace"},
                   {"caret namespace clinic.caret map LAB '^stock*' USER",
                    "Let LAB share the stock globals of USER"},
                   {"caret namespace clinic.caret set null-subscripts on",
                    "Allow \"\" as a subscript"}},
      .run = run_namespace,
  };
}

}  // namespace caret::cli
