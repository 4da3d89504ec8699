#pragma once

#include <caret/sql.hpp>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "schema/fileman/dictionary.hpp"
#include "schema/rows/row_source.hpp"

namespace caret::schema {

/// All the tables of a namespace: those that are declared, those of classes, FileMan's, and the
/// built-in ones. A FileMan file's definition is read when it is first needed, from the Globals
/// that the call passes. A TableDef stays valid as long as the set. Names ignore case.
class TableSet {
 public:
  /// Reads the classes and the declarations that `options` names. `options` must outlive the set.
  TableSet(Globals& globals, const SqlOptions& options);

  /// Returns false if find() would return null. It reads no definition.
  [[nodiscard]] bool may_have(std::string_view name) const;
  /// Returns null if there is no such table. The result may be a table that is left out.
  [[nodiscard]] const TableDef* find(std::string_view name, Globals& globals);
  /// Returns the tables whose names match a pattern with * and ?, in name order. That includes
  /// tables that are left out, but a built-in table only if `pattern` is its exact name. A
  /// `pattern` that starts with ^ is a reference, and is passed to stored_at().
  [[nodiscard]] std::vector<const TableDef*> matching(std::string_view pattern, Globals& globals);

  /// Gives a notice for each part of the table that could not be read, the first time only.
  void report_faults(const TableDef& table);
  [[nodiscard]] std::unique_ptr<RowSource> open(const TableDef& table, Globals& globals);

 private:
  void add(std::vector<TableDef> tables);
  void add_declarations(const std::filesystem::path& file, NameSet& names);
  void check_references(Globals& globals);
  /// Returns the tables whose root is `node`, or is above or under it, and their child tables.
  [[nodiscard]] std::vector<const TableDef*> stored_at(const Ref& node, Globals& globals);
  void load(std::string_view upper_name, Globals& globals);

  const SqlOptions& options_;
  std::optional<Dictionary> dictionary_;
  // The keys of both maps are in upper case.
  std::unordered_map<std::string, const Dictionary::File*> unread_files_;
  std::map<std::string, TableDef, std::less<>> tables_;
  std::set<const TableDef*> reported_;
};

}  // namespace caret::schema
