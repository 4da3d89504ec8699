#include "storage/lmdb/snapshot.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "storage/lmdb/pages/survey.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {

Snapshot::Snapshot(Environment& environment) : environment_{environment}, bar_{environment} {
  constexpr int attempts = 1000;
  for (int i = 0; i < attempts; ++i) {
    if (try_to_begin()) return;
  }
  throw Error{Errc::damaged, excerpt(environment.path()) + " was overwritten while in use"};
}

/// Fails if there is a new table, or if later commits have already taken both meta pages.
bool Snapshot::try_to_begin() {
  txn_.reset();
  environment_.open_tables();
  const std::size_t known = environment_.known_databases();
  txn_ = environment_.begin_read();
  for (const pages::Meta& meta : pages::read_metas(environment_.file()->handle())) {
    if (meta.commit != mdb_txn_id(txn_.get())) continue;
    meta_ = meta;
    return meta.directory.entries <= known;
  }
  return false;
}

Cursor& Snapshot::cursor(Table table) {
  if (table >= cursors_.size()) cursors_.resize(table + 1);
  if (!cursors_[table]) {
    cursors_[table] = std::make_unique<TableCursor>(txn_.get(), false, environment_.handle(table),
                                                    environment_.long_table(), environment_.path());
  }
  return *cursors_[table];
}

Table Snapshot::table_end() const {
  const std::uint64_t all_but_the_long_table = meta_.directory.entries - 1;
  return static_cast<Table>(
      std::min<std::uint64_t>(all_but_the_long_table, environment_.table_end()));
}

Space Snapshot::space() const {
  std::uint64_t used = pages::first_data_page;
  for (const pages::Tree& tree : {meta_.free_list, meta_.directory}) {
    used += tree.branch_pages + tree.leaf_pages + tree.overflow_pages;
  }
  const auto add = [&](MDB_dbi handle) {
    MDB_stat tree{};
    check(mdb_stat(txn_.get(), handle, &tree), environment_.path());
    used += tree.ms_branch_pages + tree.ms_leaf_pages + tree.ms_overflow_pages;
  };
  add(environment_.long_table());
  for (Table table = 0; table < table_end(); ++table) add(environment_.handle(table));
  const std::uint64_t total = environment_.file()->handle().size();
  return {total, std::min(total, used * meta_.page_size())};
}

void Snapshot::verify(const Inspector& inspect, Findings& findings) {
  pages::survey(environment_.file()->handle(), meta_, findings);
  if (findings.empty() && inspect) inspect(*this, table_end(), findings);
}

}  // namespace caret::storage::lmdb
