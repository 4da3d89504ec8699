#include <algorithm>
#include <caret/catalog.hpp>

#include "globals/session.hpp"
#include "storage/core/format.hpp"

namespace caret {
namespace {

using detail::Namespace;
using detail::Schema;
using detail::Session;
using detail::valid_namespace;
using detail::valid_pattern;
using storage::catalog_table;

/// One atomic change to the catalog.
struct CatalogEdit {
  storage::Transaction& store;
  const Schema& schema;
  std::string generation;

  void put(std::string_view key, std::string_view value) const {
    store.put(catalog_table, key, value);
  }
  void erase(std::string_view key) const { store.erase(catalog_table, key); }
};

/// Calls `change(edit)` in a transaction. `change` returns whether it changed anything. If so, the
/// catalog's generation is incremented and this function returns true.
template <class Change>
bool edit_catalog(Session& session, Change change) {
  bool changed = false;
  session.run_transaction([&] {
    storage::Transaction& store = session.engine_transaction();
    const Schema& schema = session.schema(store);
    const CatalogEdit edit{store, schema, (Number::parse(schema.generation()) + 1).str()};
    changed = change(edit);
    if (changed) {
      session.mark_copy_written(store);
      edit.put(storage::generation_key, edit.generation);
    }
    session.invalidate_schema();
  });
  return changed;
}

std::string namespace_key(std::string_view name) {
  return std::string{storage::namespace_prefix}.append(name);
}

std::string mapping_key(const Namespace& from, std::string_view pattern) {
  return std::string{detail::catalog_key::mapping}.append(from.name).append(":").append(pattern);
}

storage::Table free_table(const Schema& schema) {
  static_assert(limits::max_namespaces == storage::last_table);
  std::vector<bool> taken(storage::last_table + 1);
  for (const auto& [name, space] : schema.namespaces()) taken[space.table] = true;
  const auto free = std::find(taken.begin() + 1, taken.end(), false);
  if (free == taken.end())
    throw Error{Errc::name_space, "the limit of 1,000 namespaces is reached"};
  return static_cast<storage::Table>(free - taken.begin());
}

std::vector<Mapping> mappings_of(const Schema& schema) {
  std::vector<Mapping> all;
  for (const auto& [name, space] : schema.namespaces()) {
    for (const auto& rule : space.rules) all.push_back({name, rule.pattern, rule.target->name});
  }
  return all;
}

void set_flag(Session& session, std::string_view key, bool on) {
  edit_catalog(session, [&](const CatalogEdit& edit) {
    edit.put(key, on ? "1" : "0");
    return true;
  });
}

}  // namespace

std::vector<std::string> Catalog::namespaces() const {
  std::vector<std::string> names;
  for (const auto& [name, space] : session_->schema().namespaces()) names.push_back(name);
  return names;
}

bool Catalog::has_namespace(std::string_view name) const {
  return session_->schema().find(name) != nullptr;
}

bool Catalog::create_namespace(std::string_view name) {
  const std::string upper = valid_namespace(name);
  return edit_catalog(*session_, [&](const CatalogEdit& edit) {
    if (edit.schema.find(upper) != nullptr) return false;
    const storage::Table table = free_table(edit.schema);
    edit.store.reset_table(table);
    edit.put(namespace_key(upper), std::to_string(table));
    return true;
  });
}

void Catalog::drop_namespace(std::string_view name) {
  edit_catalog(*session_, [&](const CatalogEdit& edit) {
    const Namespace& dropped = edit.schema.at(name);
    if (dropped.name == detail::first_namespace) {
      throw Error{Errc::name_space, "USER cannot be dropped"};
    }
    for (const Mapping& mapping : mappings_of(edit.schema)) {
      if (mapping.name_space == dropped.name) {
        edit.erase(mapping_key(dropped, mapping.pattern));
      } else if (mapping.target == dropped.name) {
        throw Error{Errc::name_space, "cannot drop " + dropped.name + ": " + mapping.name_space +
                                          " maps ^" + mapping.pattern + " to it. Unmap that first"};
      }
    }
    edit.store.reset_table(dropped.table);
    edit.put(storage::epoch_key(dropped.table), edit.generation);
    edit.erase(namespace_key(dropped.name));
    return true;
  });
}

std::vector<Mapping> Catalog::mappings() const { return mappings_of(session_->schema()); }

void Catalog::map(std::string_view name_space, std::string_view pattern, std::string_view target) {
  edit_catalog(*session_, [&](const CatalogEdit& edit) {
    edit.put(mapping_key(edit.schema.at(name_space), valid_pattern(pattern)),
             edit.schema.at(target).name);
    return true;
  });
}

bool Catalog::unmap(std::string_view name_space, std::string_view pattern) {
  return edit_catalog(*session_, [&](const CatalogEdit& edit) {
    const std::string key = mapping_key(edit.schema.at(name_space), valid_pattern(pattern));
    if (!edit.store.get(catalog_table, key)) return false;
    edit.erase(key);
    return true;
  });
}

bool Catalog::null_subscripts() const { return session_->schema().null_subscripts(); }

void Catalog::set_null_subscripts(bool allowed) {
  set_flag(*session_, detail::catalog_key::null_subscripts, allowed);
}

RefInKind Catalog::ref_in_kind() const { return session_->schema().ref_in_kind(); }

void Catalog::set_ref_in_kind(RefInKind mode) {
  set_flag(*session_, detail::catalog_key::ref_in_kind, mode == RefInKind::strip);
}

}  // namespace caret
