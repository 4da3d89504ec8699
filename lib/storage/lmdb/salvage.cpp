#include "storage/lmdb/salvage.hpp"

#include <utility>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/engine.hpp"
#include "storage/lmdb/layout.hpp"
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
    remnants.offer(rest.substr(head_size));
    if (head.kind != pages::PageKind::leaf) continue;
    const std::string_view page = rest.substr(0, commit.page_size());
    for (std::size_t at = head_size; at + 2 <= std::min<std::size_t>(head.lower, page.size());
         at += 2) {
      const std::size_t key = pages::record_at<std::uint16_t>(page, at) + sizeof(pages::EntryHead);
      if (key > page.size()) continue;
      const auto entry = pages::record_at<pages::EntryHead>(page, key - sizeof(pages::EntryHead));
      remnants.offer(page.substr(std::min(key + entry.key_size, page.size())));
    }
  }
}

void salvage_runs(const Commit& commit, const Remains& remains) {
  runs::Remnants remnants;
  const auto open = [&](Table table) -> std::unique_ptr<Cursor> {
    try {
      return open_entries(commit, table_name(table, 2));
    } catch (const Damage&) {
      return nullptr;
    }
  };
  for (Table table = catalog_table; table <= last_table; ++table) {
    const std::unique_ptr<Cursor> entries = open(table);
    if (!entries && table > 1) continue;
    remnants.expect(table);
    const auto keep = [&] {
      if (!entries->key().starts_with(past)) remnants.offer(entries->value(), table);
    };
    if (entries) visit_reachable(*entries, keep, [](const std::string& /*problem*/) {});
  }
  // Only the free list tells a run from its earlier versions.
  if (commit.free_list_fault().empty()) search_pages(commit, remnants);
  remnants.hand_over(open, remains);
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

int salvage_commit(const Commit& commit, const Remains& remains) {
  if (format_of(commit) == 2) {
    salvage_runs(commit, remains);
    return 2;
  }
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
  const File file{path};
  std::shared_ptr<const pages::Meta> meta;
  std::string doubt;
  try {
    meta = hold_newest(path);
  } catch (const Error& error) {
    // Nobody can open it, so nobody is writing it either.
    if (error.code() != Errc::damaged) throw;
    meta = std::make_shared<pages::Meta>(pages::likeliest_meta(file.handle(), doubt));
  }
  if (!doubt.empty()) remains.lost(doubt);
  const os::Mapping map{file.handle()};
  return salvage_commit(Commit{map.bytes(), *meta, file.path()}, remains);
}

}  // namespace caret::storage::lmdb
