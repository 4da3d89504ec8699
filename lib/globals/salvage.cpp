// Moves what is left of a damaged file into a new database.
#include "storage/lmdb/salvage.hpp"

#include <caret/context.hpp>
#include <caret/location.hpp>
#include <set>

#include "globals/inspection.hpp"
#include "globals/schema.hpp"
#include "storage/core/engine.hpp"
#include "storage/lmdb/sequence_file.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret {
namespace {

using storage::Table;

class Rescue {
 public:
  explicit Rescue(Salvage& salvage) : lost_{salvage.lost}, m_{salvage.database} {
    m_.catalog().set_null_subscripts(true);
    m_.tstart();
  }

  void enter(Table table) {
    table_ = table;
    entered_.insert(table);
    if (table == storage::catalog_table) return;
    if (!schema_) read_catalog();
    name_ = table == 1 ? std::string{detail::first_namespace} : "TABLE" + std::to_string(table);
    for (const auto& [name, space] : schema_->namespaces()) {
      if (space.table == table) name_ = name;
    }
    has_namespace_ = false;
  }

  void keep(std::string_view key, std::string_view value) {
    if (table_ == storage::catalog_table) return catalog_.put(storage::catalog_table, key, value);
    if (!std::exchange(has_namespace_, true)) {
      m_.catalog().create_namespace(name_);
      m_.set_namespace(name_);
    }
    if (const std::optional<Ref> ref = storable(key, value)) return m_.set(*ref, value);
    lose("the node with the malformed key " + excerpt(key));
  }

  void lose(const std::string& what) {
    if (table_ == storage::catalog_table) {
      catalog_whole_ = false;
    } else {
      lost_.push_back(table_ ? "namespace " + name_ + ": " + what : what);
    }
  }

  void finish() {
    Catalog catalog = m_.catalog();
    for (const auto& [name, space] : schema_->namespaces()) {
      catalog.create_namespace(name);
      if (!entered_.contains(space.table)) lost_.push_back("namespace " + name + ": all nodes");
    }
    for (const auto& [name, space] : schema_->namespaces()) {
      for (const auto& rule : space.rules) catalog.map(name, rule.pattern, rule.target->name);
    }
    if (catalog_whole_) catalog.set_null_subscripts(schema_->null_subscripts());
    catalog.set_ref_in_kind(schema_->ref_in_kind());
    m_.tcommit();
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
    catalog_whole_ = catalog_whole_ && findings.empty();
    schema_ = catalog_whole_ ? detail::Schema{catalog_} : detail::Schema{};
    if (catalog_whole_) return;
    lost_.emplace_back(
        "the catalog: mappings are gone, and namespaces other than USER are now TABLE2, TABLE3...");
  }

  std::vector<std::string>& lost_;
  Context m_;
  storage::MemoryStore catalog_;
  bool catalog_whole_ = true;
  std::optional<detail::Schema> schema_;
  std::set<Table> entered_;
  std::optional<Table> table_;
  std::string name_;
  bool has_namespace_ = false;
};

}  // namespace

Salvage Database::salvage(const std::filesystem::path& location) {
  if (is_server_url(location.native())) {
    throw Error{Errc::unimplemented, "only a file can be salvaged: a server has its own tools"};
  }
  Salvage salvage{temporary()};
  Rescue rescue{salvage};
  const int format = storage::lmdb::salvage(
      location, {.table = [&](Table table) { rescue.enter(table); },
                 .node = [&](auto key, auto value) { rescue.keep(key, value); },
                 .lost = [&](const std::string& what) { rescue.lose(what); }});
  rescue.finish();
  salvage.verified = format > 1;
  return salvage;
}

Salvage Database::salvage_to(const std::filesystem::path& location, const std::filesystem::path& to,
                             const BackupOptions& options) {
  if (std::error_code ignored; equivalent(location, to, ignored)) {
    throw Error{Errc::exists, excerpt(to.native()) + " is the damaged file itself: name a new one"};
  }
  Salvage result = salvage(location);
  result.database.backup(to, options);
  storage::lmdb::SequenceFile::copy(location, to);
  return result;
}

}  // namespace caret
