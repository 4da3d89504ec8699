#include "storage/lmdb/pages/verify.hpp"

#include <caret/error.hpp>
#include <map>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/pages/bucket_verifier.hpp"
#include "storage/lmdb/pages/commit.hpp"
#include "storage/lmdb/pages/tree_walk.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb::pages {
namespace {

/// Walks the trees of one commit, and checks that together they account for each page exactly once.
class CommitVerifier {
 public:
  CommitVerifier(const os::Descriptor& file, const Meta& meta, Findings& findings)
      : context_{file, meta, findings}, file_pages_{file.size() / meta.page_size()} {}

  /// Throws if the file is truncated, or is not a CaretDB database in a known format. Damage found
  /// while checking that is added to the findings.
  void identify() {
    if (is_short()) read_free_list();
    if (lacks_pages())
      throw RemediableError{Errc::damaged, excerpt(context_.file.name()) + truncation(),
                            Remedy::salvage};
    if (!context_.findings.empty() || !read_directory()) return;
    std::optional<std::string> format;
    const auto catalog = trees_.find(format_table_name);
    if (catalog != trees_.end()) {
      TreeWalk{context_, "table catalog", catalog->second}.run([&](const Entry& entry) {
        if (entry.key == format_key) format = entry.value;
      });
    }
    if (format || context_.findings.empty()) compare_with_tables(format);
    if (!trees_.contains(long_table_name))
      context_.findings.add("the table of long keys is missing");
  }

  void verify(int format) {
    read_free_list();
    if (lacks_pages()) context_.findings.add("the file" + truncation());
    verify_tables(format, /*with_history=*/true);
    if (context_.findings.empty()) find_leaks();
  }

  void verify_tables(int format, bool with_history) {
    if (!read_directory()) return;
    if (!with_history) trees_.erase(table_name(history_table, format));
    Table end = catalog_table;
    while (end <= last_table &&
           read_table(table_name(end, format), &BucketVerifier::add_table_entry))
      ++end;
    if (end == catalog_table) context_.findings.add("the catalog is missing");
    if (format > 1) {
      read_table(format_table_name, &BucketVerifier::add_table_entry);
      read_table(table_name(history_table, format), &BucketVerifier::add_table_entry);
    }
    if (!read_table(long_table_name, &BucketVerifier::add_long_entry)) {
      context_.findings.add("the table of long keys is missing");
    }
    for (const auto& [name, tree] : trees_) {
      context_.findings.add("table " + excerpt(name) +
                            ": unknown, or a table with a lower number is missing");
    }
    // After any other finding, this check and the search for leaked pages would only report its
    // consequences.
    if (context_.findings.empty()) buckets_.report_problems(context_.findings);
  }

  [[nodiscard]] const PageSet& claimed() const { return context_.claimed; }

 private:
  using Entry = TreeWalk::Entry;

  [[nodiscard]] bool is_short() const { return file_pages_ <= context_.meta.last_page; }

  /// Cross-checks the stored format number with the tables that exist, so that one damaged byte is
  /// reported as damage and not as a different kind of file.
  void compare_with_tables(const std::optional<std::string>& format) {
    const bool has_runs = trees_.contains(table_name(catalog_table, 2));
    if (has_runs && format == "1")
      context_.findings.add("its format number does not match its tables");
    try {
      if (check_format(format, context_.file.name()) == 2 && !has_runs) {
        context_.findings.add("the catalog is missing");
      }
    } catch (const Error& error) {
      const bool has_data = has_runs || trees_.contains(table_name(1, 1));
      if (error.code() != Errc::damaged || !has_data) throw;
      context_.findings.add("its format number cannot be read");
    }
  }

  bool read_directory() {
    TreeWalk walk{context_, "the list of tables", context_.meta.directory,
                  TreeWalk::Role::directory};
    return walk.run([&](const Entry& entry) {
      if (entry.value.size() == sizeof(Tree)) {
        trees_.emplace(entry.key, record_at<Tree>(entry.value));
      } else {
        walk.report(entry.page, "the entry " + excerpt(entry.key) + " has the wrong size");
      }
    });
  }

  /// Verifies a table and removes it from trees_. Returns false if there is no such table.
  bool read_table(const std::string& name,
                  void (BucketVerifier::*add_entry)(TreeWalk&, const Entry&)) {
    const auto listed = trees_.extract(name);
    if (!listed) return false;
    TreeWalk walk{context_, "table " + name, listed.mapped()};
    walk.run([&](const Entry& entry) { (buckets_.*add_entry)(walk, entry); });
    return true;
  }

  void read_free_list() {
    TreeWalk walk{context_, "the free list", context_.meta.free_list, TreeWalk::Role::free_list};
    walk.run([&](const Entry& entry) { claim_free_pages(walk, entry); });
  }

  /// An intact file may end before its last page, because LMDB does not write pages that a
  /// transaction allocated and then freed.
  [[nodiscard]] bool lacks_pages() const {
    return is_short() && file_pages_ + free_past_end_ <= context_.meta.last_page;
  }

  [[nodiscard]] std::string truncation() const {
    return " is truncated: it has " + std::to_string(file_pages_) + " of its " +
           std::to_string(context_.meta.last_page + 1) + " pages";
  }

  void claim_free_pages(TreeWalk& walk, const Entry& entry) {
    const std::optional<FreePages> pages = FreePages::read(entry.key, entry.value, context_.meta);
    if (!pages) walk.report(entry.page, "an entry has an invalid commit or count");
    for (std::size_t i = 0; pages && i < pages->size(); ++i) {
      const PageNumber page = (*pages)[i];
      if (!pages->in_order(i)) {
        walk.report(entry.page, "it lists page " + std::to_string(page) + " out of range or order");
        return;
      }
      if (!context_.claimed.insert(page)) {
        walk.report(page, "the page is used twice");
      } else if (page >= file_pages_) {
        ++free_past_end_;
      }
    }
  }

  void find_leaks() {
    const PageNumber end = context_.meta.last_page + 1;
    for (PageNumber page = first_data_page; page < end; ++page) {
      const PageNumber first = page;
      while (page < end && !context_.claimed.contains(page)) ++page;
      if (page == first) continue;
      const std::string more = page - first > 1 ? " to " + std::to_string(page - 1) : "";
      context_.findings.add("page " + std::to_string(first) + more + ": neither in use nor free");
    }
  }

  WalkContext context_;
  std::uint64_t file_pages_;
  std::uint64_t free_past_end_ = 0;
  std::map<std::string, Tree> trees_;
  BucketVerifier buckets_;
};

/// Returns a commit's number according to its free list, where every commit lists the pages that it
/// frees under its own number.
std::uint64_t actual_commit_number(const os::Descriptor& file, const Meta& meta) {
  const os::Mapping map{file};
  const Commit commit{map.bytes(), meta, file.name(), /*max_free_pages=*/1};
  if (meta.free_list.root == no_page) return std::min<std::uint64_t>(meta.commit, 1);
  return commit.free_list_commit().value_or(meta.commit);
}

/// When LMDB fails to write a meta page, it restores only the old commit number and last page. The
/// older meta page then holds the trees of a commit that never took effect. The newest meta page
/// looks the same if its number is damaged, so this looks for further evidence.
bool holds_failed_commit(const std::array<Meta, 2>& metas, const LastVisible& last_visible) {
  const auto& [older, meta] = metas;
  return older.last_page < meta.last_page || last_visible() == meta.commit;
}

void validate_newest_commit(const os::Descriptor& file, const std::array<Meta, 2>& metas,
                            const LastVisible& last_visible) {
  Findings findings;
  const auto& [older, meta] = metas;
  // A damaged commit number in either meta page can make the older commit look like the newer.
  const bool older_holds_later_commit = actual_commit_number(file, older) == meta.commit + 1;
  const bool misordered = older_holds_later_commit
                              ? !holds_failed_commit(metas, last_visible)
                              : actual_commit_number(file, meta) + 1 == older.commit;
  if (misordered) {
    findings.add("the commit numbers in its two headers are in the wrong order");
  }
  CommitVerifier{file, meta, findings}.identify();
  if (findings.empty()) return;
  throw RemediableError{
      Errc::damaged,
      excerpt(file.name()) + " is damaged, or not a CaretDB database: " + findings.first(),
      Remedy::salvage};
}

}  // namespace

void validate_before_open(const os::Descriptor& file, const LastVisible& last_visible) {
  // Writers may reuse the pages while they are being read, so an error counts only if there was no
  // commit meanwhile. A file that gets a new commit during every attempt is assumed to be intact.
  constexpr int attempts = 8;
  for (int i = 0; i < attempts; ++i) {
    const std::array<Meta, 2> metas = read_metas(file);
    try {
      return validate_newest_commit(file, metas, last_visible);
    } catch (const Error&) {
      if (read_metas(file).back().commit == metas.back().commit) throw;
    }
  }
}

std::vector<Meta> trusted_metas(const os::Descriptor& file) {
  std::vector<Meta> metas = valid_metas(file);
  const auto is_misnumbered = [&](const Meta& meta) {
    return actual_commit_number(file, meta) != meta.commit;
  };
  if (!std::ranges::all_of(metas, is_misnumbered)) std::erase_if(metas, is_misnumbered);
  std::ranges::sort(metas, {}, &Meta::commit);
  return metas;
}

void verify_commit(const os::Descriptor& file, const Meta& meta, int format, Findings& findings) {
  CommitVerifier{file, meta, findings}.verify(format);
}

PageSet verify_data_pages(const os::Descriptor& file, const Meta& meta, int format,
                          Findings& findings) {
  CommitVerifier verifier{file, meta, findings};
  verifier.verify_tables(format, /*with_history=*/false);
  return verifier.claimed();
}

}  // namespace caret::storage::lmdb::pages
