#include "storage/lmdb/salvage.hpp"

#include <utility>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/engine.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/survey.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/runs/remnants.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb {
namespace {

using pages::Commit;

bool has_tree(const Commit& commit, const std::string& name) try {
  return commit.find_tree(name).has_value();
} catch (const Damage&) {
  return false;
}

/// Visits every entry that can be reached. After a part that cannot, calls `skip` with the cause.
template <class Visit, class Skip>
void visit_reachable(Cursor& entries, Visit visit, Skip skip) {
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

/// Format 1 has no way to verify a node, so all that are on pages in good order are kept.
void salvage_entries(const Commit& commit, Table table, const Remains& remains) {
  pages::PageSet vetted;
  const std::unique_ptr<Cursor> entries = open_entries(commit, table_name(table, 1), &vetted);
  std::string last;
  std::string cause;
  const auto report = [&](std::string_view next) {
    if (cause.empty()) return;
    remains.lost(nodes_between(last, next) + " (" + std::exchange(cause, {}) + ')');
  };
  const auto keep = [&] {
    if (entries->key() <= last) return;
    report(entries->key());
    remains.node(last = entries->key(), entries->value());
  };
  visit_reachable(*entries, keep, [&](const std::string& problem) { cause = problem; });
  report("");
}

/// Offers every run on a page that is in use. A page goes by the number that it carries, so that
/// one in the wrong place is not lost.
void search_pages(const Commit& commit, runs::Remnants& remnants) {
  const pages::Ownership owners{commit};
  std::vector<runs::Run> doubtful;
  constexpr std::size_t head_size = sizeof(pages::PageHead);
  for (pages::PageNumber number = pages::first_data_page; number < commit.end(); ++number) {
    const std::string_view rest{commit.page(number), commit.page(commit.end())};
    const auto head = pages::record_at<pages::PageHead>(rest);
    const bool named = head.number >= pages::first_data_page && head.number < commit.end();
    if (commit.is_free(named ? head.number : number)) continue;
    // The number itself may be what is damaged, and then the place speaks against the page too.
    if (commit.is_free(number) && named &&
        pages::record_at<pages::PageHead>({commit.page(head.number), head_size}).number != number) {
      continue;
    }
    // If the index leads here and has not found this run, the page may have missed its last write.
    const bool may_be_stale = head.number == number && owners.is_used_as_other_than_leaf(number);
    const auto offer = [&](std::string_view bytes) {
      const std::optional<runs::Run> run = runs::Run::open_start_of(bytes);
      if (run) may_be_stale ? doubtful.push_back(*run) : remnants.offer(*run);
    };
    offer(rest.substr(head_size));
    if (head.kind != pages::PageKind::leaf) continue;
    pages::for_each_entry(rest.substr(0, commit.page_size()),
                          [&](const auto& /*head*/, auto /*key*/, auto value) { offer(value); });
  }
  remnants.fill_gaps(doubtful);
}

/// Null if the table cannot be found.
std::unique_ptr<Cursor> try_open_runs(const Commit& commit, Table table,
                                      pages::PageSet* vetted = nullptr) try {
  return open_entries(commit, table_name(table, 2), vetted);
} catch (const Damage&) {
  return nullptr;
}

runs::Remnants runs_in_index(const Commit& commit) {
  runs::Remnants remnants{[&commit](Table table) { return try_open_runs(commit, table); }};
  for (Table table = catalog_table; table <= last_table; ++table) {
    pages::PageSet vetted;
    const std::unique_ptr<Cursor> entries = try_open_runs(commit, table, &vetted);
    if (!entries && table > 1) continue;
    remnants.expect(table);
    const auto keep = [&] {
      if (entries->key().starts_with(past)) return;
      const std::optional<runs::Run> run = runs::Run::open(entries->value());
      if (run && run->table() == table && runs::is_run_key(entries->key(), run->low()))
        remnants.offer(*run);
    };
    if (entries) visit_reachable(*entries, keep, [](const std::string& /*problem*/) {});
  }
  return remnants;
}

/// `by_index` is the same commit without its free list, if the index is sound by itself and yet
/// leads to pages that are listed as free. Either of the two may then be the one that is out of
/// date.
void salvage_runs(const Commit& commit, const Commit* by_index, const Remains& remains) {
  runs::Remnants by_free_list = runs_in_index(commit);
  // Only the free list tells a run from its earlier versions.
  if (commit.free_list_fault().empty()) search_pages(commit, by_free_list);
  if (by_index != nullptr) {
    // If the index were out of date, the runs that have replaced its old ones would all be found.
    if (const runs::Remnants indexed = runs_in_index(*by_index); indexed.is_complete()) {
      return indexed.hand_over(remains, by_free_list.is_complete() ? &by_free_list : nullptr);
    }
  }
  by_free_list.hand_over(remains);
}

/// No one byte decides it, since any may be the damaged one.
int format_of(const Commit& commit) {
  if (has_tree(commit, table_name(catalog_table, 2))) return 2;
  for (const Table table : {catalog_table, Table{1}}) {
    try {
      // In format 2 the first has no generation, and the second starts with a key of zeros.
      pages::TreeCursor entries{commit, commit.tree(table_name(table, 1))};
      if (table == catalog_table ? entries.find(generation_key)
                                 : entries.seek("") && entries.key().front() != 0) {
        return 1;
      }
    } catch (const Damage&) {
    }
  }
  return 2;
}

int salvage_commit(const os::Descriptor& file, const Commit& listed, const Remains& remains) {
  const Commit unlisted{listed.bytes(), listed.meta(), listed.name(), 0};
  const int format = format_of(unlisted);
  const std::string conflict =
      pages::Ownership{listed, table_name(history_table, format)}.conflict();
  bool disputed = !conflict.empty() && listed.free_list_fault().empty();
  if (disputed) {
    Findings in_index;
    pages::survey_data(file, listed.meta(), format, in_index);
    disputed = in_index.empty();
  }
  if (format == 2) {
    salvage_runs(listed, disputed ? &unlisted : nullptr, remains);
    return 2;
  }
  if (disputed) remains.lost("perhaps the latest changes to some nodes, since " + conflict);
  const Commit& commit = disputed ? unlisted : listed;
  for (Table table = catalog_table; table <= last_table; ++table) {
    if (table > 1 && !has_tree(commit, table_name(table, 1))) continue;
    remains.table(table);
    try {
      salvage_entries(commit, table, remains);
    } catch (const Damage& damage) {
      remains.lost("all nodes (" + damage.problem() + ')');
    }
  }
  return 1;
}

}  // namespace

int salvage(const std::filesystem::path& path, const Remains& remains) {
  std::shared_ptr<const pages::Meta> meta;
  std::string doubt;
  try {
    meta = hold_newest(path);
  } catch (const Error& error) {
    // Nobody can open it, so nobody is writing it either.
    if (error.code() != Errc::damaged) throw;
  }
  const File file{path, File::Use::reading};
  if (!meta) meta = std::make_shared<pages::Meta>(pages::likeliest_meta(file.handle(), doubt));
  if (!doubt.empty()) remains.lost(doubt);
  const os::Mapping map{file.handle()};
  return salvage_commit(file.handle(), Commit{map.bytes(), *meta, file.path()}, remains);
}

}  // namespace caret::storage::lmdb
