#include "schema/table_set.hpp"

#include <fnmatch.h>

#include "schema/classes/class_tables.hpp"
#include "schema/declarations.hpp"
#include "schema/fileman/file_tables.hpp"
#include "schema/listings.hpp"
#include "schema/rows/node_rows.hpp"
#include "schema/rows/table_rows.hpp"
#include "schema/source_text.hpp"
#include "system/stream_io.hpp"

namespace caret::schema {
namespace {

/// Returns the name of the file's table, given that of the file or of one of its multiples.
std::string file_table_of(std::string_view name) {
  return std::string{name.substr(0, name.find(multiple_separator, 1))};
}

/// Leaves out the columns beyond SQLite's limit.
void limit_width(TableDef& table) {
  constexpr std::size_t max_columns = 2000;
  for (std::size_t i = max_columns; i < table.columns.size(); ++i) {
    table.omissions.push_back(
        {table.columns[i].name, "SQLite allows only 2,000 columns", table.columns[i].field});
  }
  table.columns.resize(std::min(table.columns.size(), max_columns));
}

}  // namespace

TableSet::TableSet(Globals& globals, const SqlOptions& options) : options_{options} {
  NameSet names = NameSet::for_tables();
  for (const std::filesystem::path& file : options.schemas) add_declarations(file, names);
  ClassSet classes;
  const auto notice = options.notice ? options.notice : [](std::string_view /*message*/) {};
  for (const std::filesystem::path& path : options.classes)
    classes.add_path(path, globals.decoder(), notice);
  classes.add_message_superclasses();
  add(class_tables(classes, names));
  for (const auto& [name, table] : tables_) {
    if (table.is_left_out()) report_faults(table);
  }
  add({nodes_table()});
  add(listing_tables());

  dictionary_.emplace(globals, names);
  for (const Dictionary::File& file : dictionary_->files())
    unread_files_.emplace(to_upper(file.table_name), &file);
  check_references(globals);
}

void TableSet::add(std::vector<TableDef> tables) {
  for (TableDef& table : tables) {
    limit_width(table);
    tables_.try_emplace(to_upper(table.name), std::move(table));
  }
}

void TableSet::add_declarations(const std::filesystem::path& file, NameSet& names) {
  const std::string text = read_source_text(file);
  try {
    add(parse_declarations(text, names));
  } catch (const Error& error) {
    throw Error{error.code(), os::shown(file.native()) + ':' + std::string{error.detail()}};
  }
}

/// A declaration may refer to any table, so this waits until all names are known.
void TableSet::check_references(Globals& globals) {
  std::vector<std::pair<const TableDef*, ColumnDef*>> declared;
  for (auto& [name, table] : tables_) {
    for (ColumnDef& column : table.columns) {
      if (table.label.empty() && !column.references.empty()) declared.emplace_back(&table, &column);
    }
  }
  for (const auto& [table, column] : declared) {
    const TableDef* target = find(column->references, globals);
    if (target == nullptr) {
      throw Error{Errc::format, table->name + '.' + column->name + " references " +
                                    column->references + ", which is not a table"};
    }
    column->references = target->name;
  }
}

bool TableSet::may_have(std::string_view name) const {
  const std::string upper = to_upper(name);
  return tables_.contains(upper) || unread_files_.contains(file_table_of(upper));
}

void TableSet::load(std::string_view upper_name, Globals& globals) {
  const auto unread = unread_files_.find(file_table_of(upper_name));
  if (unread == unread_files_.end()) return;
  add(file_tables(*unread->second, *dictionary_, globals));
  unread_files_.erase(unread);
}

const TableDef* TableSet::find(std::string_view name, Globals& globals) {
  const std::string upper = to_upper(name);
  load(upper, globals);
  const auto found = tables_.find(upper);
  return found == tables_.end() ? nullptr : &found->second;
}

std::vector<const TableDef*> TableSet::stored_at(const Ref& node, Globals& globals) {
  const auto overlaps = [key = node.key()](std::string_view root) {
    return root.starts_with(key) || key.starts_with(root);
  };
  const std::string name = '^' + node.variable();
  for (const Dictionary::File& file : dictionary_->files()) {
    const std::string text = Dictionary::root_text(file.number, globals);
    const std::optional<Ref> root = contains(text, name) ? parse_open_root(text) : std::nullopt;
    if (root && overlaps(root->key())) load(to_upper(file.table_name), globals);
    globals.count_step();
  }
  std::vector<const TableDef*> found;
  for (const auto& [upper_name, table] : tables_) {
    if (!table.argument && !table.levels.empty() && overlaps(table.levels.front().prefix))
      found.push_back(&table);
  }
  return found;
}

std::vector<const TableDef*> TableSet::matching(std::string_view pattern, Globals& globals) {
  if (pattern.starts_with('^')) return stored_at(Ref::parse(pattern), globals);
  std::vector<const TableDef*> found;
  const std::string upper = to_upper(pattern);
  const std::string fixed_start = upper.substr(0, upper.find_first_of("*?"));
  if (fixed_start == upper) {
    if (const TableDef* table = find(pattern, globals)) found.push_back(table);
    return found;
  }
  for (const Dictionary::File& file : dictionary_->files()) {
    const std::string name = to_upper(file.table_name);
    if (name.starts_with(fixed_start) || fixed_start.starts_with(name)) load(name, globals);
    globals.count_step();
  }
  for (const auto& [name, table] : tables_) {
    if (!table.argument && fnmatch(upper.c_str(), name.c_str(), 0) == 0) found.push_back(&table);
  }
  return found;
}

void TableSet::report_faults(const TableDef& table) {
  if (!options_.notice || !reported_.insert(&table).second) return;
  for (const Omission& omission : table.omissions) {
    if (!omission.is_fault) continue;
    const std::string part = omission.name.empty() ? "" : '.' + excerpt(omission.name);
    const std::string field = omission.field.empty() ? "" : " (field " + omission.field + ')';
    options_.notice(std::string{table.name}.append(part).append(field) +
                    " is left out: " + omission.reason);
  }
}

std::unique_ptr<RowSource> TableSet::open(const TableDef& table, Globals& globals) {
  if (!table.argument) return open_table_rows(table, globals);
  return table.name == nodes_table().name ? open_node_rows(globals)
                                          : open_listing(table, *this, globals);
}

}  // namespace caret::schema
