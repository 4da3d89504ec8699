// Tests that following the advice in an error about damage gives an intact file, and loses no node
// that was readable.
#include <iostream>
#include <random>

#include "hints/remedies.hpp"
#include "storage/lmdb/pages/commit.hpp"
#include "storage/lmdb/pages/tree_walk.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

namespace pages = storage::lmdb::pages;

enum class Part { data, history, catalog, free_list, directory };
enum class Corruption { byte, index_byte, zeroed, swapped, stale };

/// Creates a file with history, and keeps an image of it from before each of 30 commits.
class Remedy : public OnFile {
 protected:
  static constexpr std::size_t page_size = 4096;
  static constexpr int rows = 1500;

  Remedy() {
    std::mt19937 random{1};
    {
      Context m{Database::open(path)};
      m.history().start();
      m.catalog().create_namespace("LAB");
      m.catalog().map("USER", "lab", "LAB");
      m.transaction([&] {
        for (int i = 0; i < rows; ++i) m.set(node(i), value(i, 0));
      });
      for (int commit = 1; commit <= 30; ++commit) {
        images.push_back(read_file(path));
        m.transaction([&] {
          for (int n = 0; n < 3; ++n) {
            const int i = n == 0 ? 7 : static_cast<int>(random() % rows);
            m.set(node(i), value(i, commit));
          }
          m.catalog().map("USER", "other" + std::to_string(commit), "LAB");
        });
      }
    }
    intact = read_file(path);
    original = readable(path);
  }

  /// Long keys make the runs' bounds long, which gives the index more than one level.
  [[nodiscard]] Ref node(int i) const {
    return (i % 50 == 0 ? global("lab") : row)(std::string(150, 'p'), i);
  }
  static std::string value(int i, int commit) {
    return std::to_string(commit) + std::string(i % 300 == 1 ? 5000 : 60, 'v');
  }

  using Nodes = std::map<int, std::optional<std::string>>;
  [[nodiscard]] Nodes readable(const std::string& file) const {
    Nodes nodes;
    error_of([&] {
      Context m{Database::open(file, {.read_only = true})};
      for (int i = 0; i < rows; ++i) {
        // Skip ahead after an error: the whole run is lost, and each error searches for intact
        // neighbours, which is slow.
        if (error_of([&] { nodes.emplace(i, m.get(node(i))); })) i += 20;
      }
    });
    return nodes;
  }

  [[nodiscard]] std::vector<std::size_t> pages_of(Part part) const {
    write_file(path, intact);
    os::Descriptor file{path};
    EXPECT_EQ(file.open(path, O_RDONLY), 0);
    const pages::Meta meta = pages::read_metas(file).back();
    const pages::Commit commit{intact, meta, path};
    storage::Findings findings;
    pages::WalkContext context{file, meta, findings};
    const auto claim = [&](const pages::Tree& tree, pages::TreeWalk::Role role = {}) {
      EXPECT_TRUE((pages::TreeWalk{context, "", tree, role}.run([](const auto& /*entry*/) {})));
    };
    if (part == Part::data) claim(commit.tree("data.1"));
    if (part == Part::history) claim(commit.tree("history"));
    if (part == Part::catalog) claim(commit.tree("data.0"));
    if (part == Part::free_list) claim(meta.free_list, pages::TreeWalk::Role::free_list);
    if (part == Part::directory) claim(meta.directory, pages::TreeWalk::Role::directory);
    std::vector<std::size_t> starts;
    for (pages::PageNumber page = 0; page <= meta.last_page; ++page) {
      if (context.claimed.contains(page)) starts.push_back(page * page_size);
    }
    return starts;
  }

  /// Returns the file with one of the pages at `starts` corrupted. Index pages are few, so half of
  /// the seeds choose only among those.
  [[nodiscard]] std::string damaged(std::vector<std::size_t> starts, Corruption corruption,
                                    unsigned seed) const {
    std::mt19937 random{seed};
    if (corruption == Corruption::index_byte || seed % 2 == 0) {
      std::erase_if(starts, [&](std::size_t start) {
        const auto header = pages::record_at<pages::PageHeader>(intact, start);
        return header.number != start / page_size || header.kind == pages::PageKind::overflow;
      });
    }
    std::string bytes = intact;
    for (int attempt = 0; bytes == intact && attempt < 10'000; ++attempt) {
      const std::size_t start = starts[random() % starts.size()];
      const std::size_t at = start + random() % page_size;
      const std::size_t other = (2 + random() % (intact.size() / page_size - 2)) * page_size;
      const std::string& image = images[random() % images.size()];
      if (corruption == Corruption::byte ||
          (corruption == Corruption::index_byte && intact[at] != 0 && intact[at] != 'p')) {
        bytes[at] = static_cast<char>(bytes[at] ^ static_cast<char>(1 + random() % 7));
      } else if (corruption == Corruption::zeroed) {
        bytes.replace(start, page_size, page_size, '\0');
      } else if (corruption == Corruption::swapped) {
        bytes.replace(start, page_size, intact, other, page_size);
        bytes.replace(other, page_size, intact, start, page_size);
      } else if (corruption == Corruption::stale && start < image.size()) {
        bytes.replace(start, page_size, image, start, page_size);
      }
    }
    return bytes;
  }

  /// Returns the output that names a remedy. That is the summary on stderr, unless one of the
  /// problems on stdout names its own.
  static std::string advice_of(const Outcome& check) {
    return check.err.find("; caret ") != std::string::npos ? check.err : check.out;
  }

  /// Follows the advice, and returns the path of the repaired file.
  std::string follow(const std::string& advice) {
    if (advice.find("caret history forget --before now") != std::string::npos) {
      EXPECT_THAT(advice, testing::Not(HasSubstr("--salvage"))) << "a message names one remedy";
      const Outcome outcome = run_caret({"history", path, "forget", "--before", "now"});
      return outcome.status == 0 ? path : follow(outcome.err);
    }
    EXPECT_THAT(advice, HasSubstr("caret backup --salvage"));
    const std::string saved = scratch / "saved";
    lost = run_caret({"backup", path, saved, "--salvage", "--overwrite"}).err;
    return saved;
  }

  /// Tries to write and check the damaged file, follows any advice, and verifies the result.
  /// Returns whether the damage was detected.
  bool recover(Part part, Corruption corruption) {
    const Nodes before = readable(path);
    // An earlier version of the very same run is the one thing that cannot be detected.
    EXPECT_TRUE(corruption == Corruption::stale || std::ranges::includes(original, before));
    std::string advice = "no failure";
    for (int i = 0; i < 3 && advice == "no failure"; ++i) {
      try {
        Context{Database::open(path)}.set(global("new")(i), std::string(3000, 'n'));
      } catch (const Error& error) {
        advice = cli::message_for_command(error);
      }
    }
    if (advice.starts_with("<VERSION>")) return false;
    EXPECT_TRUE(std::ranges::includes(readable(path), before)) << "a write did harm";
    const bool write_failed = advice != "no failure";
    if (!write_failed) {
      const Outcome check = run_caret({"check", path});
      if (check.status == 0) return false;
      advice = advice_of(check);
    }
    lost.clear();
    std::string result = follow(advice);
    // A write sees only one of two swapped pages. If that is in the history, `check` names the
    // other.
    if (corruption == Corruption::swapped && write_failed && result == path) {
      const Outcome check = run_caret({"check", path});
      if (check.status != 0) result = follow(advice_of(check));
    }
    EXPECT_EQ(failure_of([&] { Context{Database::open(result)}.set(global("new"), 1); }),
              "no failure");
    EXPECT_THAT(Database::check(result).problems, IsEmpty());
    const Nodes after = readable(result);
    const bool lost_catalog = lost.find("the catalog") != std::string::npos;
    EXPECT_TRUE(std::ranges::includes(after, before)) << advice << '\n' << lost;
    for (const auto& [i, text] : after) {
      const bool as_before = before.contains(i) && before.at(i) == text;
      EXPECT_TRUE(text == original.at(i) || as_before || (!text && !lost.empty()))
          << i << ' ' << lost;
    }
    if (corruption != Corruption::swapped && (part == Part::history || part == Part::free_list)) {
      EXPECT_TRUE(after == original || lost.find("two versions") != std::string::npos) << lost;
      EXPECT_FALSE(lost_catalog) << lost;
    }
    return true;
  }

  void try_each_corruption(Part part) {
    const std::vector<std::size_t> starts = pages_of(part);
    int noticed = 0;
    const int rounds = scaled(sanitized ? 15 : 60, 2000);
    for (int seed = 0; seed < rounds && !HasFailure(); ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      const auto corruption = static_cast<Corruption>(seed % 5);
      write_file(path, damaged(starts, corruption, static_cast<unsigned>(seed)));
      noticed += recover(part, corruption) ? 1 : 0;
    }
    std::cout << noticed << " of " << rounds << " changes were noticed and repaired\n";
    EXPECT_GT(noticed, rounds / 2);
  }

  std::vector<std::string> images;
  std::string intact;
  Nodes original;
  std::string lost;
};

TEST_F(Remedy, WorksOnDamagedData) { try_each_corruption(Part::data); }
TEST_F(Remedy, WorksOnADamagedHistory) { try_each_corruption(Part::history); }
TEST_F(Remedy, WorksOnADamagedCatalog) { try_each_corruption(Part::catalog); }
TEST_F(Remedy, WorksOnADamagedFreeList) { try_each_corruption(Part::free_list); }
TEST_F(Remedy, WorksOnADamagedListOfTables) { try_each_corruption(Part::directory); }

TEST_F(Remedy, WorksWhenTheNumberOfTheFormatIsLost) {
  os::Descriptor file{path};
  ASSERT_EQ(file.open(path, O_RDONLY), 0);
  const pages::Meta meta = pages::read_metas(file).back();
  const std::size_t name = intact.find("catalog", meta.directory.root * page_size);
  const std::size_t key =
      intact.find("format2", pages::Commit{intact, meta, path}.tree("catalog").root * page_size);
  for (const std::size_t at : {name + 1, key + 1, key + 6}) {
    write_file(path, std::string{intact}.replace(at, 1, "b"));
    EXPECT_TRUE(recover(Part::directory, Corruption::byte));
    EXPECT_TRUE(readable(scratch / "saved") == original) << lost;
  }
}

TEST_F(Remedy, ForgettingADamagedHistoryWorksInPlaceBesideAReader) {
  {
    // Enough tables to give their list two levels.
    Context m{Database::open(path)};
    m.transaction([&] {
      for (int i = 0; i < 100; ++i) m.catalog().create_namespace("N" + std::to_string(i));
    });
  }
  intact = read_file(path);
  write_file(path, damaged(pages_of(Part::history), Corruption::zeroed, 0));
  const Database database = Database::open(path);
  Context reader{database};
  const Snapshot old{reader};
  Context m{database};
  m.history().forget();
  for (int i = 0; i < rows; i += 10) m.set(node(i), "new");
  EXPECT_THAT(problems(), IsEmpty());
  for (int i = 0; i < rows; ++i) ASSERT_EQ(reader.get(node(i)), original.at(i));
}

TEST_F(Remedy, ForgettingFreesNothingWhileTheDataIsDamagedToo) {
  const std::size_t in_data = pages_of(Part::data).at(10);
  std::string bytes = damaged(pages_of(Part::history), Corruption::zeroed, 0);
  ++bytes[in_data + 100];
  write_file(path, bytes);
  EXPECT_THAT(failure_of([&] { Context{Database::open(path)}.history().forget(); }),
              HasSubstr("Database::salvage_to()"));
  EXPECT_TRUE(read_file(path) == bytes);
}

TEST_F(Remedy, NoWriteTakesAPageThatTheFreeListWronglyNames) {
  const std::size_t leaf = pages_of(Part::free_list).back();
  const std::size_t entry =
      leaf + pages::record_at<std::uint16_t>(intact, leaf + sizeof(pages::PageHeader));
  const std::size_t count = entry + sizeof(pages::EntryHeader) + sizeof(std::uint64_t);
  const std::size_t last = count + 8 * pages::record_at<std::uint64_t>(intact, count);
  int tried = 0;
  for (const std::size_t start : pages_of(Part::data)) {
    const pages::PageNumber page = start / page_size;
    if (page >= pages::record_at<pages::PageNumber>(intact, last)) continue;
    std::string bytes = intact;
    std::memcpy(&bytes[last], &page, sizeof page);
    write_file(path, bytes);
    EXPECT_ERROR(damaged, Context{Database::open(path)}.set(row, 1));
    EXPECT_TRUE(read_file(path) == bytes);
    const Salvage salvage = Database::salvage(path);
    Context saved{salvage.database};
    for (int i = 0; i < rows; i += 7) {
      const auto text = saved.get(node(i));
      EXPECT_TRUE(text == original.at(i) || (!text && !salvage.lost.empty())) << page;
    }
    EXPECT_THAT(salvage.lost, testing::Each(HasSubstr("two versions")));
    if (++tried == 8) break;
  }
  EXPECT_GT(tried, 0);
}

class Salvaging : public OnFile {
 protected:
  void set_rows(int count, const std::string& value) const {
    Context m{Database::open(path)};
    m.transaction([&] {
      for (int i = 0; i < count; ++i) m.set(row(i), value);
    });
  }
  /// Returns the file offset of the root page of USER's tree.
  [[nodiscard]] std::size_t root() const {
    os::Descriptor file{path};
    EXPECT_EQ(file.open(path, O_RDONLY), 0);
    const std::string bytes = read_file(path);
    return pages::Commit{bytes, pages::read_metas(file).back(), path}.tree("data.1").root * 4096;
  }
};

TEST_F(Salvaging, PrefersARunThatAStaleLeafDoesNotKnowOf) {
  set_rows(20, std::string(40, 'o'));
  const std::string old_leaf = read_file(path).substr(root(), 4096);
  set_rows(60, std::string(40, 'n'));
  const Contents original = contents_of(path);
  write_file(path, read_file(path).replace(root() + 8, 4096 - 8, old_leaf, 8));
  EXPECT_TRUE(contents_of(Database::salvage(path).database) == original);
}

TEST_F(Salvaging, LosesOneRunToAMalformedEntryAndNotItsWholeLeaf) {
  set_rows(1010, std::string(40, 'v'));
  std::string bytes = read_file(path);
  const std::size_t leaf = root();
  const std::size_t end = pages::record_at<pages::PageHeader>(bytes, leaf).lower;
  const std::size_t last = leaf + pages::record_at<std::uint16_t>(bytes, leaf + end - 2);
  ASSERT_EQ(pages::record_at<pages::EntryHeader>(bytes, last).kind, pages::EntryKind::plain);
  bytes[last + offsetof(pages::EntryHeader, key_size)] ^= 0x10;
  write_file(path, bytes);
  EXPECT_GT(contents_of(Database::salvage(path).database).size(), 950U);
}

TEST_F(Salvaging, SaysThatAStaleOrZeroedHeaderMayHaveTakenTheLastCommit) {
  set_rows(1, "1");
  const std::string old = read_file(path);
  for (const char* value : {"2", "3", "4", "5"}) set_rows(1, value);
  const std::string intact = read_file(path);
  for (const std::size_t header : {0U, 4096U}) {
    for (const std::string& page : {old.substr(header, 4096), std::string(4096, '\0')}) {
      write_file(path, std::string{intact}.replace(header, 4096, page));
      EXPECT_THAT(run_caret({"dump", path}).err, HasSubstr("--salvage"));
      EXPECT_THAT(Database::salvage(path).lost, ElementsAre(HasSubstr("the last commit")));
    }
  }
}

TEST_F(Salvaging, SaysThatLostCountersAndTheSequencesFileNeedAttention) {
  set_rows(1, "MARK");
  EXPECT_EQ(run_caret({"dump", path, "--salvage"}).err, "");
  ASSERT_EQ(run_caret({"shell", path, "-c", "tstart  set x=$sequence(^id) trollback"}).status, 0);
  write_file(path, read_file(path).replace(root(), 4096, 4096, '\0'));
  EXPECT_THAT(run_caret({"dump", path, "--salvage"}).err,
              testing::AllOf(HasSubstr("if a counter was lost"), HasSubstr("-sequences")));
}

TEST_F(Salvaging, IsAdvisedWhateverTheSubscriptsBesideTheDamageSay) {
  for (const char* text : {"the history", "history: ", "table history", "$SEQUENCE"}) {
    fs::remove(path);
    {
      Context m{Database::open(path)};
      m.transaction([&] {
        for (int i = 0; i < 5; ++i)
          m.set(row(text, i), std::string(3000, static_cast<char>('a' + i)));
      });
    }
    std::string bytes = read_file(path);
    ++bytes[bytes.find(std::string(3000, 'c'))];
    write_file(path, bytes);
    const Outcome check = run_caret({"check", path});
    EXPECT_THAT(check.out, HasSubstr(text));
    EXPECT_THAT(check.err, HasSubstr("caret backup --salvage")) << text;
  }
}

class ShrunkenValue : public OnFile {};

// LMDB leaves the longer value's bytes in the pages that the shorter one does not need.
TEST_F(ShrunkenValue, IsIntactWhateverItsUnusedPagesHold) {
  for (std::uint64_t word = 3; word < 40; ++word) {
    fs::remove(path);
    std::string longer;
    while (longer.size() < 640'000)
      longer.append(reinterpret_cast<const char*>(&word), sizeof word);
    const std::string shorter(3000, 'y');
    Context m{Database::open(path, {.format = word % 4 == 0 ? 1 : 2})};
    m.transaction([&] {
      m.set(row, longer);
      m.set(row, shorter);
    });
    ASSERT_EQ(m.get(row), shorter) << word;
    m.set(row, "new");
    ASSERT_THAT(problems(), IsEmpty()) << word;
  }
}

TEST_F(ShrunkenValue, ThatClaimsItsNeighboursPagesIsNotFreed) {
  {
    Context m{Database::open(path)};
    m.transaction([&] {
      for (int i = 0; i < 5; ++i) m.set(row(i), std::string(3000, static_cast<char>('a' + i)));
    });
  }
  std::string bytes = read_file(path);
  bytes[bytes.find(std::string(3000, 'b')) - sizeof(pages::PageHeader) +
        offsetof(pages::PageHeader, lower)] = 2;
  write_file(path, bytes);
  Context m{Database::open(path)};
  EXPECT_ERROR(damaged, m.kill(row(1)));
  EXPECT_ERROR(damaged, m.set(row(1), std::string(3000, 'z')));
  EXPECT_EQ(m.get(row(2)), std::string(3000, 'c'));
}

class SequenceFile : public OnFile {
 protected:
  /// Takes a $SEQUENCE number in a transaction that is rolled back.
  [[nodiscard]] Number take() const {
    Context m{Database::open(path)};
    const Transaction failed{m};
    return m.sequence(row);
  }
  std::string file = path + "-sequences";
};

TEST_F(SequenceFile, IsNeverMisreadAndCheckReportsItsDamage) {
  for (int i = 1; i <= 12; ++i) ASSERT_EQ(take(), i);
  const std::string text = read_file(file);
  for (std::size_t at = 0; at < 2 * text.size(); ++at) {
    std::string changed = text.substr(0, at);
    if (at >= text.size()) changed[at - text.size()] ^= 1;
    write_file(file, changed);
    EXPECT_THAT(failure_of([&] { return take(); }), HasSubstr("delete this file")) << changed;
    EXPECT_THAT(problems(), ElementsAre(HasSubstr("-sequences is damaged"))) << changed;
  }
  Context{Database::open(path)}.set(row, 100);
  fs::remove(file);
  EXPECT_EQ(take(), 101);
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(SequenceFile, GrowsByALineForEachRangeAndSurvivesATornOne) {
  std::string before_last;
  {
    Context m{Database::open(path)};
    const Transaction failed{m};
    for (int i = 0; i < 20; ++i) ASSERT_EQ(m.sequence(row(i)), 1);
    before_last = read_file(file);
    fs::create_hard_link(file, file + ".same");
    ASSERT_EQ(m.sequence(row), 1);
    EXPECT_TRUE(fs::equivalent(file, file + ".same"));
  }
  const std::string whole = read_file(file);
  const std::string last_line = whole.substr(before_last.size());
  write_file(file, whole.substr(0, before_last.size()));
  EXPECT_ERROR(damaged, take());
  // A power cut can come before the checksum has been updated, or in the middle of the line.
  write_file(file, before_last + last_line);
  EXPECT_EQ(take(), 2);
  write_file(file, before_last + last_line.substr(0, 7));
  EXPECT_THAT(problems(), IsEmpty());
  EXPECT_EQ(Context{Database::open(path)}.sequence(row(19)), 2);
}

TEST_F(SequenceFile, OfRelease11IsReadUnlessItIsCutShort) {
  ASSERT_EQ(take(), 1);
  const std::string user_row = "555345525E726F7700";
  write_file(file, user_row + " 41\n");
  EXPECT_EQ(take(), 42);
  write_file(file, user_row + " 51\nchecksum 7\n");
  EXPECT_EQ(take(), 52);
  write_file(file, user_row + " 5");
  EXPECT_ERROR(damaged, take());
}

}  // namespace
}  // namespace caret::test
