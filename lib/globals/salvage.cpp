// Copies the intact data of a damaged file into a new database.
#include "storage/lmdb/salvage.hpp"

#include <caret/context.hpp>
#include <caret/location.hpp>
#include <set>

#include "globals/inspection.hpp"
#include "globals/schema.hpp"
#include "globals/source_file.hpp"
#include "storage/core/engine.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret {
namespace {

using storage::Table;

/// Receives the entries that the engine recovers, as a storage::SalvageSink, and writes them to the
/// new database in one transaction. The catalog arrives first, and is held in memory until it can
/// be checked.
class SalvageWriter {
 public:
  explicit SalvageWriter(Salvage& salvage) : lost_{salvage.lost}, context_{salvage.database} {
    context_.catalog().set_null_subscripts(true);
    context_.tstart();
  }

  void begin_table(Table table) {
    table_ = table;
    seen_tables_.insert(table);
    if (table == storage::catalog_table) return;
    if (!schema_) read_catalog();
    namespace_ =
        table == 1 ? std::string{detail::first_namespace} : "TABLE" + std::to_string(table);
    for (const auto& [name, space] : schema_->namespaces()) {
      if (space.table == table) namespace_ = name;
    }
    namespace_created_ = false;
  }

  void add_entry(std::string_view key, std::string_view value) {
    if (table_ == storage::catalog_table) return catalog_.put(storage::catalog_table, key, value);
    if (!namespace_created_) {
      namespace_created_ = true;
      context_.catalog().create_namespace(namespace_);
      context_.set_namespace(namespace_);
    }
    if (const std::optional<Ref> ref = storable(key, value)) return context_.set(*ref, value);
    report_loss("the node with the malformed key " + excerpt(key));
  }

  void report_loss(const std::string& what) {
    if (table_ == storage::catalog_table) {
      catalog_intact_ = false;
    } else {
      lost_.push_back(table_ ? "namespace " + namespace_ + ": " + what : what);
    }
  }

  void finish() {
    Catalog catalog = context_.catalog();
    for (const auto& [name, space] : schema_->namespaces()) {
      catalog.create_namespace(name);
      if (!seen_tables_.contains(space.table)) lost_.push_back("namespace " + name + ": all nodes");
    }
    for (const auto& [name, space] : schema_->namespaces()) {
      for (const auto& rule : space.rules) catalog.map(name, rule.pattern, rule.target->name);
    }
    if (catalog_intact_) catalog.set_null_subscripts(schema_->null_subscripts());
    catalog.set_ref_in_kind(schema_->ref_in_kind());
    context_.tcommit();
  }

 private:
  static std::optional<Ref> storable(std::string_view key, std::string_view value) try {
    if (key.size() > limits::max_key_bytes || value.size() > limits::max_value_bytes) return {};
    return Ref::from_key(key);
  } catch (const Error&) {
    return {};
  }

  void read_catalog() {
    storage::Findings findings;
    CheckReport report;
    detail::inspect(catalog_, std::nullopt, report, findings);
    catalog_intact_ = catalog_intact_ && findings.empty();
    schema_ = catalog_intact_ ? detail::Schema{catalog_} : detail::Schema{};
    if (catalog_intact_) return;
    lost_.emplace_back(
        "the catalog: mappings are gone, and namespaces other than USER are now TABLE2, TABLE3...");
  }

  std::vector<std::string>& lost_;
  Context context_;
  storage::MemoryStore catalog_;
  bool catalog_intact_ = true;
  std::optional<detail::Schema> schema_;
  std::set<Table> seen_tables_;
  std::optional<Table> table_;
  std::string namespace_;
  bool namespace_created_ = false;
};

}  // namespace

Salvage Database::salvage(const std::filesystem::path& location) {
  if (is_server_url(location.native())) {
    throw Error{Errc::unimplemented, "only a file can be salvaged: a server has its own tools"};
  }
  Salvage salvage{temporary()};
  SalvageWriter writer{salvage};
  const int format = storage::lmdb::salvage(
      location, {.table = [&](Table table) { writer.begin_table(table); },
                 .node = [&](auto key, auto value) { writer.add_entry(key, value); },
                 .lost = [&](const std::string& what) { writer.report_loss(what); }});
  writer.finish();
  detail::SourceFile::record(Context{salvage.database}, location);
  salvage.verified = format > 1;
  return salvage;
}

}  // namespace caret
