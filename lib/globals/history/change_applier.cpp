#include "globals/history/change_applier.hpp"

namespace caret::detail {

void ChangeApplier::apply(const Change& change) {
  const std::string_view name = change.name_space;
  storage::Transaction& store = session_.engine_transaction();
  if (change.kind == Change::Kind::node) {
    if (name != name_space_ || !table_) {
      if (change.after && !catalog_.has_namespace(name)) catalog_.create_namespace(name);
      name_space_ = name;
      const Namespace* space = session_.schema(store).find(name_space_);
      table_ = space != nullptr ? std::optional{space->table} : std::nullopt;
    }
    if (!table_) return;
    if (change.after) {
      store.put(*table_, change.key, *change.after);
    } else {
      store.erase(*table_, change.key);
    }
  } else if (change.kind == Change::Kind::name_space) {
    if (change.after) {
      catalog_.create_namespace(name);
    } else {
      dropped_.emplace_back(name);
    }
  } else if (change.kind == Change::Kind::mapping) {
    if (catalog_.has_namespace(name)) catalog_.unmap(name, change.key);
    if (change.after)
      mappings_.push_back({std::string{name}, std::string{change.key}, std::string{*change.after}});
  } else if (change.key == catalog_key::null_subscripts) {
    catalog_.set_null_subscripts(change.after == "on");
  } else {
    catalog_.set_ref_in_kind(change.after == "strip" ? RefInKind::strip : RefInKind::keep);
  }
}

void ChangeApplier::finish() {
  for (const auto& [name, pattern, target] : std::exchange(mappings_, {})) {
    catalog_.create_namespace(name);
    catalog_.create_namespace(target);
    catalog_.map(name, pattern, target);
  }
  for (const std::string& name : std::exchange(dropped_, {})) {
    if (catalog_.has_namespace(name)) catalog_.drop_namespace(name);
    table_.reset();
  }
}

}  // namespace caret::detail
