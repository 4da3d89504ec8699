#include "storage/lmdb/salvage.hpp"

#include <utility>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/engine.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/meta_search.hpp"
#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/pages/verify.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/runs/run_collector.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb {
namespace {

using pages::Commit;

bool has_tree(const Commit& commit, const std::string& name) try {
  return commit.find_tree(name).has_value();
} catch (const Damage&) {
  return false;
}

/// Calls `visit` at every entry that can be reached. At each damaged range, calls `skip` with the
/// cause and continues after that range.
template <class OnEntry, class OnSkip>
void visit_reachable(Cursor& entries, OnEntry visit, OnSkip skip) {
  for (std::string from;;) {
    try {
      for (bool more = entries.seek(from); more; more = entries.next()) visit();
      return;
    } catch (const Damage& damage) {
      skip(damage.problem());
      if (damage.high() <= from || damage.high() == end_of_keys) return;
      from = damage.high();
    }
  }
}

/// Salvages a table in format 1. Its nodes have no checksums, so every node on a well-formed page
/// is kept.
void salvage_entries(const Commit& commit, Table table, const SalvageSink& sink) {
  pages::PageSet validated;
  const std::unique_ptr<Cursor> entries = open_entries(commit, table_name(table, 1), &validated);
  std::string last;
  std::string cause;
  const auto report = [&](std::string_view next) {
    if (cause.empty()) return;
    sink.lost(describe_nodes_between(last, next) + " (" + std::exchange(cause, {}) + ')');
  };
  const auto keep = [&] {
    if (entries->key() <= last) return;
    report(entries->key());
    last = entries->key();
    sink.node(last, entries->value());
  };
  visit_reachable(*entries, keep, [&](const std::string& problem) { cause = problem; });
  report("");
}

/// Returns null if the table cannot be found.
std::unique_ptr<Cursor> try_open_runs(const Commit& commit, Table table,
                                      pages::PageSet* validated = nullptr) try {
  return open_entries(commit, table_name(table, 2), validated);
} catch (const Damage&) {
  return nullptr;
}

/// Collects a commit's runs. If two overlap, the one that is found first is kept.
class RunSearch {
 public:
  explicit RunSearch(const Commit& commit) : commit_{commit} {}

  [[nodiscard]] const runs::RunCollector& found() const noexcept { return collector_; }

  /// Collects the runs that can be reached through the tables' B-trees (the index).
  void follow_index() {
    for (Table table = catalog_table; table <= last_table; ++table) {
      pages::PageSet validated;
      const std::unique_ptr<Cursor> entries = try_open_runs(commit_, table, &validated);
      if (!entries && table > 1) continue;
      collector_.expect(table);
      if (!entries) continue;
      visit_reachable(
          *entries, [&] { take_entry(table, entries->key(), entries->value()); },
          [](const std::string& /*problem*/) {});
    }
  }

  /// Collects the runs on overflow pages that are neither in the index nor free.
  void take_orphans(const pages::Ownership& owners) {
    for (pages::PageNumber number = pages::first_data_page; number < commit_.end(); ++number) {
      const pages::PageHeader header = header_of(number);
      if (owners.has_owner(number) || header.number != number ||
          header.kind != pages::PageKind::overflow) {
        continue;
      }
      if (const auto run = runs::Run::open_start_of(body_of(number))) collector_.offer(*run);
    }
  }

  /// Collects the runs on every page that is not free.
  void search_pages(const pages::Ownership& owners) {
    std::vector<runs::Run> possibly_stale;
    for (pages::PageNumber number = pages::first_data_page; number < commit_.end(); ++number) {
      if (seems_free(number)) continue;
      const pages::PageHeader header = header_of(number);
      // If a page does not hold what the index expects, the disk may have lost its last write.
      const bool may_be_stale = header.number == number &&
                                (rejected_.contains(number) ||
                                 owners.expected_kind(number).value_or(header.kind) != header.kind);
      const auto offer = [&](std::string_view bytes) {
        const std::optional<runs::Run> run = runs::Run::open_start_of(bytes);
        if (!run) return;
        if (may_be_stale) {
          possibly_stale.push_back(*run);
        } else {
          collector_.offer(*run);
        }
      };
      offer(body_of(number));
      if (header.kind != pages::PageKind::leaf) continue;
      pages::for_each_entry(
          {commit_.page(number), commit_.page_size()},
          [&](const auto& /*header*/, auto /*key*/, auto value) { offer(value); });
    }
    collector_.fill_gaps(possibly_stale);
  }

 private:
  [[nodiscard]] pages::PageHeader header_of(pages::PageNumber number) const {
    return detail::load<pages::PageHeader>(commit_.page(number));
  }
  /// Returns the bytes from the end of the page's header to the end of the file.
  [[nodiscard]] std::string_view body_of(pages::PageNumber number) const {
    return {commit_.page(number) + sizeof(pages::PageHeader), commit_.page(commit_.end())};
  }

  /// Judges a page by the number stored in its header, so that a misplaced page is not lost.
  [[nodiscard]] bool seems_free(pages::PageNumber number) const {
    const pages::PageNumber stored_number = header_of(number).number;
    if (stored_number < pages::first_data_page || stored_number >= commit_.end())
      return commit_.is_free(number);
    // The stored number may itself be damaged. So a page at a free position also counts as free,
    // unless it has been swapped with the page whose number it has.
    return commit_.is_free(stored_number) ||
           (commit_.is_free(number) && header_of(stored_number).number != number);
  }

  void take_entry(Table table, std::string_view key, std::string_view value) {
    if (key.starts_with(max_byte)) return;
    const std::optional<runs::Run> run = runs::Run::open(value);
    if (run && run->table() == table && runs::is_run_key(key, run->low()))
      return collector_.offer(*run);
    const auto number =
        static_cast<std::size_t>(value.data() - commit_.page(0)) / commit_.page_size();
    if (value.data() == body_of(number).data()) rejected_.insert(number);
  }

  const Commit& commit_;
  runs::RunCollector collector_{[this](Table table) { return try_open_runs(commit_, table); }};
  pages::PageSet rejected_;  // Overflow pages that do not hold the run that the index expects.
};

/// Salvages a commit in format 2. `by_index`, if not null, is the same commit without its free
/// list. It is passed when the index is intact but leads to pages that are listed as free, in which
/// case either the index or the free list may be stale.
void salvage_runs(const Commit& commit, bool index_is_intact, const Commit* by_index,
                  const SalvageSink& sink) {
  RunSearch by_free_list{commit};
  // Searching the pages needs the free list, which alone distinguishes a run from its old versions.
  if (commit.free_list_error().empty()) {
    const pages::Ownership owners{commit};
    if (!index_is_intact) by_free_list.take_orphans(owners);
    by_free_list.follow_index();
    if (!index_is_intact || by_index != nullptr || !by_free_list.found().is_complete())
      by_free_list.search_pages(owners);
  } else {
    by_free_list.follow_index();
  }
  const runs::RunCollector& found = by_free_list.found();
  if (by_index == nullptr) return found.emit(sink);
  RunSearch indexed{*by_index};
  indexed.follow_index();
  if (!indexed.found().is_complete()) return found.emit(sink);
  // If the index were stale, the search would have found a complete set of newer runs. So the index
  // is trusted unless there is such a set, in which case the differences are reported as lost.
  indexed.found().emit(sink, found.is_complete() ? &found : nullptr);
}

/// Infers the format from the tables. It does not rely on any single byte, which could be the
/// damaged one.
int format_of(const Commit& commit) {
  if (has_tree(commit, table_name(catalog_table, 2))) return 2;
  for (const Table table : {catalog_table, Table{1}}) {
    try {
      // In format 2, "catalog" has no generation key, and the first key of "data.1" is all zeros.
      pages::TreeCursor entries{commit, commit.tree(table_name(table, 1))};
      const bool is_format_1 = table == catalog_table
                                   ? entries.find(generation_key)
                                   : entries.seek("") && entries.key().front() != 0;
      if (is_format_1) return 1;
    } catch (const Damage&) {
    }
  }
  return 2;
}

int salvage_commit(const os::Descriptor& file, const Commit& with_free_list,
                   const SalvageSink& sink) {
  const Commit without_free_list{with_free_list.bytes(), with_free_list.meta(),
                                 with_free_list.name(), /*max_free_pages=*/0};
  const int format = format_of(without_free_list);
  const std::string conflict =
      pages::Ownership{with_free_list, table_name(history_table, format)}.conflict();
  Findings index_findings;
  pages::verify_data_pages(file, with_free_list.meta(), format, index_findings);
  const bool disputed =
      index_findings.empty() && !conflict.empty() && with_free_list.free_list_error().empty();
  if (format == 2) {
    salvage_runs(with_free_list, index_findings.empty(), disputed ? &without_free_list : nullptr,
                 sink);
    return 2;
  }
  if (disputed) sink.lost("perhaps the latest changes to some nodes, since " + conflict);
  const Commit& commit = disputed ? without_free_list : with_free_list;
  for (Table table = catalog_table; table <= last_table; ++table) {
    if (table > 1 && !has_tree(commit, table_name(table, 1))) continue;
    sink.table(table);
    try {
      salvage_entries(commit, table, sink);
    } catch (const Damage& damage) {
      sink.lost("all nodes (" + damage.problem() + ')');
    }
  }
  return 1;
}

bool is_complete(const os::Descriptor& file, const pages::Meta& meta) {
  const os::Mapping map{file};
  const Commit commit{map.bytes(), meta, file.name()};
  const int format = format_of(commit);
  Findings findings;
  pages::verify_data_pages(file, meta, format, findings);
  if (!findings.empty() || format == 1) return findings.empty();
  RunSearch search{commit};
  search.follow_index();
  return search.found().is_complete();
}

/// A file can open even though its meta page's last_page is too low. Returns `meta` with last_page
/// raised to the end of the file, if that gives a complete commit.
pages::Meta with_last_page_repaired(const os::Descriptor& file, const pages::Meta& meta) {
  pages::Meta longer = meta;
  longer.last_page = file.size() / meta.page_size() - 1;
  return longer.last_page > meta.last_page && is_complete(file, longer) ? longer : meta;
}

/// Chooses the commit to salvage from a file that cannot be opened.
pages::Meta choose_commit(const os::Descriptor& file, const SalvageSink& sink) {
  const std::vector<pages::Meta> metas = pages::trusted_metas(file);
  const std::optional<pages::Meta> found = pages::search_for_meta(file);
  if (metas.empty()) {
    if (!found)
      throw Error{Errc::damaged,
                  excerpt(file.name()) + " has no valid header, and none can be rebuilt"};
    sink.lost("perhaps the last commits, since both headers are damaged");
    return *found;
  }
  pages::Meta meta = metas.back();
  // A meta page can have the right commit number but a damaged root or size.
  if (found && found->commit == meta.commit && is_complete(file, *found)) meta = *found;
  if (metas.front().commit + 1 == meta.commit) return meta;
  // If the commit that the search found is incomplete, it may have been interrupted. It is still
  // the better choice if it wrote most of the file, as the last commit of a backup or a load does.
  const bool mostly_later = meta.last_page < file.size() / meta.page_size() / 2;
  if (found && found->commit > meta.commit && (mostly_later || is_complete(file, *found))) {
    sink.lost("nothing, unless the last commit is one that was reported as failed");
    return *found;
  }
  sink.lost("perhaps the last commit, since one of the two headers is damaged");
  return meta;
}

}  // namespace

int salvage(const std::filesystem::path& path, const SalvageSink& sink) {
  std::shared_ptr<const pages::Meta> pinned;
  try {
    pinned = pin_newest(path);
  } catch (const Error& error) {
    // No process can open a file this damaged, so there is no writer and no pin is needed.
    if (error.code() != Errc::damaged) throw;
  }
  const File file{path, File::OpenMode::shared_read};
  const pages::Meta meta =
      pinned ? with_last_page_repaired(file.handle(), *pinned) : choose_commit(file.handle(), sink);
  const os::Mapping map{file.handle()};
  return salvage_commit(file.handle(), Commit{map.bytes(), meta, file.path()}, sink);
}

}  // namespace caret::storage::lmdb
