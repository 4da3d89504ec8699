#include "storage/lmdb/snapshot.hpp"

#include <algorithm>

#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/pages/verify.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/table_cursor.hpp"
#include "storage/runs/run_cursor.hpp"

namespace caret::storage::lmdb {

std::unique_ptr<Cursor> open_entries(const pages::Commit& commit, const std::string& table,
                                     pages::PageSet* validated) {
  const pages::Tree tree = commit.tree(table);
  return std::make_unique<TableCursor<pages::TreeCursor>>(
      [&commit, tree, validated](bool long_keys) {
        return pages::TreeCursor{commit, long_keys ? commit.tree(long_table_name) : tree,
                                 validated};
      },
      commit.name());
}

Snapshot::~Snapshot() {
  if (environment_.fork_guard().inherited()) static_cast<void>(txn_.release());
}

void Snapshot::acquire(bool long_lived) {
  slotless_pin_.emplace(environment_);
  // The cursors are kept if renewing the transaction gives the same commit as last time.
  if (!txn_ || mdb_txn_renew(txn_.get()) != MDB_SUCCESS || mdb_txn_id(txn_.get()) != version() ||
      (long_lived && !validated_ && environment_.format() == 1)) [[unlikely]] {
    adopt_newest(long_lived);
  }
}

void Snapshot::adopt_newest(bool long_lived) try {
  set_version(0);
  cursors_.clear();
  validated_.reset();
  commit_ = environment_.pin_newest(txn_);
  if (long_lived && environment_.format() == 1) validated_.emplace();
  set_version(commit_->meta().commit);
} catch (...) {
  txn_.reset();
  slotless_pin_.reset();
  throw;
}

void Snapshot::release() noexcept {
  if (environment_.fork_guard().inherited()) return;
  mdb_txn_reset(txn_.get());
  slotless_pin_.reset();
}

Cursor& Snapshot::cursor(Table table) {
  if (table >= cursors_.size()) cursors_.resize(table + 1);
  if (!cursors_[table]) [[unlikely]]
    cursors_[table] = open_cursor(table);
  return *cursors_[table];
}

std::unique_ptr<Cursor> Snapshot::open_cursor(Table table) {
  auto entries = open_entries(*commit_, table_name(table, environment_.format()),
                              validated_ ? &*validated_ : nullptr);
  if (environment_.format() == 1) return entries;
  return std::make_unique<runs::RunCursor>(std::move(entries), table, environment_.path());
}

bool Snapshot::has_history() {
  return commit_->find_tree(table_name(history_table, environment_.format())).has_value();
}

Table Snapshot::table_end() const {
  Table end = catalog_table;
  while (end <= last_table && commit_->find_tree(table_name(end, environment_.format()))) ++end;
  return end;
}

Space Snapshot::space() const {
  const pages::Meta& meta = commit_->meta();
  std::uint64_t used = pages::first_data_page + meta.free_list.pages() + meta.directory.pages();
  pages::TreeCursor tables{*commit_, meta.directory};
  for (bool more = tables.seek(""); more; more = tables.next()) {
    used += commit_->tree(tables.key()).pages();
  }
  const std::uint64_t total = environment_.file()->handle().size();
  return {total, std::min(total, used * meta.page_size())};
}

void Snapshot::verify(const Inspector& inspect, Findings& findings) {
  pages::verify_commit(environment_.file()->handle(), commit_->meta(), environment_.format(),
                       findings);
  // In format 2, inspecting a damaged file is still useful: the runs show which nodes are lost.
  if (inspect && (findings.empty() || environment_.format() > 1)) {
    inspect(*this, table_end(), findings);
  }
}

}  // namespace caret::storage::lmdb
