#include "storage/lmdb/pages/survey.hpp"

#include <caret/error.hpp>
#include <map>

#include "storage/core/format.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/buckets.hpp"
#include "storage/lmdb/pages/tree_walk.hpp"

namespace caret::storage::lmdb::pages {
namespace {

class Survey {
 public:
  Survey(const os::Descriptor& file, const Meta& meta, Findings& findings)
      : ledger_{file, meta, findings}, file_pages_{file.size() / meta.page_size()} {}

  /// Throws if the file is not ours, and reports any damage on the way to knowing.
  void identify() {
    if (is_short()) read_free_list();
    if (lacks_pages()) throw Error{Errc::damaged, excerpt(ledger_.file.name()) + truncation()};
    if (!ledger_.findings.empty() || !read_directory()) return;
    std::optional<std::string> format;
    const auto catalog = trees_.find(table_name(catalog_table));
    if (catalog != trees_.end()) {
      TreeWalk{ledger_, "table catalog", catalog->second}.run([&](const Entry& entry) {
        if (entry.key == format_key) format = entry.value;
      });
    }
    if (format || ledger_.findings.empty()) check_format(format, ledger_.file.name());
    if (!trees_.contains(long_table_name))
      ledger_.findings.add("the table of long keys is missing");
  }

  void verify() {
    read_free_list();
    if (lacks_pages()) ledger_.findings.add("the file" + truncation());
    if (!read_directory()) return;
    Table end = catalog_table;
    while (end <= last_table && read_table(table_name(end), &Buckets::see_table_entry)) ++end;
    if (end == catalog_table) ledger_.findings.add("the catalog is missing");
    if (!read_table(long_table_name, &Buckets::see_long_entry)) {
      ledger_.findings.add("the table of long keys is missing");
    }
    for (const auto& [name, tree] : trees_) {
      ledger_.findings.add("table " + excerpt(name) + ": unknown, or it follows a missing one");
    }
    // After any other finding, these two would only list its consequences.
    if (ledger_.findings.empty()) buckets_.conclude(ledger_.findings);
    if (ledger_.findings.empty()) find_leaks();
  }

 private:
  using Entry = TreeWalk::Entry;

  [[nodiscard]] bool is_short() const { return file_pages_ <= ledger_.meta.last_page; }

  bool read_directory() {
    TreeWalk walk{ledger_, "the list of tables", ledger_.meta.directory, TreeWalk::Role::directory};
    return walk.run([&](const Entry& entry) {
      if (entry.value.size() == sizeof(Tree)) {
        trees_.emplace(entry.key, record_at<Tree>(entry.value));
      } else {
        walk.report(entry.page, "the entry " + excerpt(entry.key) + " has the wrong size");
      }
    });
  }

  /// Takes it off the list. False if it is not there.
  bool read_table(const std::string& name, void (Buckets::*see)(TreeWalk&, const Entry&)) {
    const auto listed = trees_.extract(name);
    if (!listed) return false;
    TreeWalk walk{ledger_, "table " + name, listed.mapped()};
    walk.run([&](const Entry& entry) { (buckets_.*see)(walk, entry); });
    return true;
  }

  void read_free_list() {
    TreeWalk walk{ledger_, "the free list", ledger_.meta.free_list, TreeWalk::Role::free_list};
    walk.run([&](const Entry& entry) { claim_free_pages(walk, entry); });
  }

  /// A healthy file may end early, because LMDB does not write a page that it has freed again.
  [[nodiscard]] bool lacks_pages() const {
    return is_short() && file_pages_ + free_past_end_ <= ledger_.meta.last_page;
  }

  [[nodiscard]] std::string truncation() const {
    return " is truncated: it has " + std::to_string(file_pages_) + " of its " +
           std::to_string(ledger_.meta.last_page + 1) + " pages";
  }

  /// The key is the commit that freed them. The value is a count, then pages from high to low.
  void claim_free_pages(TreeWalk& walk, const Entry& entry) {
    const auto commit = record_at<std::uint64_t>(entry.key);
    const std::size_t words = entry.value.size() / sizeof(PageNumber);
    const auto word = [&](std::size_t i) {
      return record_at<PageNumber>(entry.value, i * sizeof(PageNumber));
    };
    if (commit == 0 || commit > ledger_.meta.commit || words == 0 || word(0) >= words) {
      walk.report(entry.page, "an entry has an invalid commit or count");
      return;
    }
    for (std::size_t i = 1; i <= word(0); ++i) {
      const PageNumber page = word(i);
      if (page < first_data_page || page > ledger_.meta.last_page ||
          (i > 1 && page > word(i - 1))) {
        walk.report(entry.page, "it lists page " + std::to_string(page) + " out of range or order");
        return;
      }
      if (!ledger_.claimed.insert(page)) {
        walk.report(page, "the page is used twice");
      } else if (page >= file_pages_) {
        ++free_past_end_;
      }
    }
  }

  void find_leaks() {
    const PageNumber end = ledger_.meta.last_page + 1;
    for (PageNumber page = first_data_page; page < end; ++page) {
      const PageNumber first = page;
      while (page < end && !ledger_.claimed.contains(page)) ++page;
      if (page == first) continue;
      const std::string more = page - first > 1 ? " to " + std::to_string(page - 1) : "";
      ledger_.findings.add("page " + std::to_string(first) + more + ": neither in use nor free");
    }
  }

  Ledger ledger_;
  std::uint64_t file_pages_;
  std::uint64_t free_past_end_ = 0;
  std::map<std::string, Tree> trees_;
  Buckets buckets_;
};

void vet_commit(const os::Descriptor& file, const Meta& meta) {
  Findings findings;
  Survey{file, meta, findings}.identify();
  if (findings.empty()) return;
  throw Error{Errc::damaged,
              excerpt(file.name()) + " is damaged, or not a CaretDB database: " + findings.first()};
}

}  // namespace

void vet(const os::Descriptor& file) {
  // Nothing keeps writers from reusing the pages that we read, so a failure counts only if there
  // has been no commit meanwhile. A file that takes commit after commit is in working order.
  constexpr int attempts = 8;
  for (int i = 0; i < attempts; ++i) {
    const Meta meta = read_metas(file).back();
    try {
      return vet_commit(file, meta);
    } catch (const Error&) {
      if (read_metas(file).back().commit == meta.commit) throw;
    }
  }
}

void survey(const os::Descriptor& file, const Meta& meta, Findings& findings) {
  Survey{file, meta, findings}.verify();
}

}  // namespace caret::storage::lmdb::pages
