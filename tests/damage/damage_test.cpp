// Tests that a damaged file gives errors, and never wrong data.
#include <future>
#include <iostream>
#include <random>

#include "storage/lmdb/pages/page.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

namespace pages = storage::lmdb::pages;
using testing::Not;

constexpr std::size_t page_size = 4096;

/// Creates a file through several commits, so that its free pages hold old versions of nearly
/// everything.
class Damaged : public OnFile {
 protected:
  static constexpr int rows = 2400;

  explicit Damaged(int format = 2) {
    {
      Context m{Database::open(path, {.format = format})};
      m.catalog().create_namespace("LAB");
      m.transaction([&] {
        // Long keys make the runs' bounds long, which gives the index more than one level.
        for (int i = 1; i <= rows; ++i) m.set(node(i), std::string(60, 'a') + std::to_string(i));
        for (int i = 1; i <= 3; ++i) m.set(global("long")(i), std::string(5000, 'v'));
        m.set(global("lab")(std::string(700, 'k')).in("LAB"), 1);
      });
      for (int round = 0; round < 6; ++round) {
        m.transaction([&] {
          for (int i = 1 + round; i <= rows; i += 400) {
            m.set(node(i), std::string(60, 'b') + std::to_string(i));
          }
          m.set(global("round")(round), round);
        });
      }
    }
    intact = read_file(path);
    original = contents_of(path);
  }

  [[nodiscard]] Ref node(int i) const { return row(std::string(150, 'p'), i); }
  /// Returns the file offset of the page that holds this node's value.
  [[nodiscard]] std::size_t page_of(int i) const {
    return intact.find(std::string(60, 'a') + std::to_string(i)) / page_size * page_size;
  }

  [[nodiscard]] bool keeps_free_list(const std::string& bytes) const {
    const pages::Meta newest = std::ranges::max(pages::record_at<pages::Meta>(intact),
                                                pages::record_at<pages::Meta>(intact, page_size),
                                                {}, &pages::Meta::commit);
    const std::size_t root = newest.free_list.root * page_size;
    return bytes.compare(root, page_size, intact, root, page_size) == 0;
  }

  /// Returns a damaged copy of the file. Successive seeds change any byte, change a byte of LMDB's
  /// own structures, zero a page, and swap two pages.
  [[nodiscard]] std::string changed(int seed) const {
    std::mt19937 random{static_cast<unsigned>(seed)};
    std::string bytes = intact;
    const auto any_page = [&](bool of_index) {
      while (true) {
        const std::size_t at = random() % (intact.size() / page_size) * page_size;
        const auto kind = pages::record_at<pages::PageHeader>(intact, at).kind;
        if (!of_index || kind == pages::PageKind::branch || kind == pages::PageKind::leaf ||
            kind == pages::PageKind::meta) {
          return at;
        }
      }
    };
    const auto flip = [&](std::size_t at) {
      bytes[at] =
          static_cast<char>(bytes[at] ^ static_cast<char>(1 + random() % (seed % 8 < 4 ? 255 : 7)));
    };
    if (seed % 4 == 0) {
      flip(random() % bytes.size());
    } else if (seed % 4 == 1) {
      std::size_t at = 0;
      do at = any_page(true) + random() % page_size;
      while (intact[at] == 0 || intact[at] == 'p');
      flip(at);
    } else if (seed % 4 == 2) {
      bytes.replace(any_page(seed % 8 == 2), page_size, page_size, '\0');
    } else {
      const std::size_t one = any_page(seed % 8 == 3);
      const std::size_t other = any_page(seed % 8 == 3);
      bytes.replace(one, page_size, intact, other, page_size);
      bytes.replace(other, page_size, intact, one, page_size);
    }
    return bytes;
  }

  std::string intact;
  Contents original;
};

/// Returns whether `action` threw. Expects any error to be one that a damaged file should cause.
bool noticed(const std::function<void()>& action) {
  const std::optional<Errc> error = error_of(action);
  EXPECT_THAT(error, testing::AnyOf(std::nullopt, Errc::damaged, Errc::version));
  return error.has_value();
}

TEST_F(Damaged, FilesNeverGiveWrongData) {
  const int rounds = scaled(2000, 60'000);
  int errors = 0;
  for (int seed = 0; seed < rounds && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    write_file(path, changed(seed));
    const bool failed = noticed([&] {
      Context m{Database::open(path)};
      const Direction direction = seed % 3 == 0 ? Direction::backward : Direction::forward;
      for (int i = seed % 40 + 1; i <= rows; i += 40) {
        noticed([&] { EXPECT_EQ(m.get(node(i)), original.at("USER" + node(i).str())); });
      }
      EXPECT_THAT(m.globals(), ElementsAre("long", "round", "row"));
      EXPECT_EQ(m.get(global("lab")(std::string(700, 'k')).in("LAB")), "1");
      EXPECT_EQ(m.order(global("round")(""), Direction::backward), 5);
      for (const Node& one : m.subtree(global("long")))
        EXPECT_EQ(one.value(), std::string(5000, 'v'));
      int count = 0;
      int wrong_values = 0;
      for (const Node& one : m.subtree(row, direction)) {
        const int i = direction == Direction::forward ? count + 1 : rows - count;
        ++count;
        const char letter = (i - 1) % 400 < 6 ? 'b' : 'a';
        wrong_values += one.value() == std::string(60, letter) + std::to_string(i) ? 0 : 1;
      }
      EXPECT_EQ(count, rows);
      EXPECT_EQ(wrong_values, 0);
    });
    errors += failed ? 1 : 0;
    if (failed) noticed([&] { EXPECT_THAT(problems(), Not(IsEmpty())); });
  }
  std::cout << errors << " of " << rounds << " changes gave an error, and none wrong data\n";
  EXPECT_GT(errors, rounds / 3);
}

TEST_F(Damaged, FilesAreSalvagedWithoutAWrongNodeOrASilentLoss) {
  for (int seed = 0; seed < scaled(120, 8000) && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    write_file(path, changed(seed));
    std::optional<Salvage> salvage;
    if (error_of([&] { salvage = Database::salvage(path); }) == Errc::version) continue;
    ASSERT_TRUE(salvage);
    Contents saved = contents_of(salvage->database);
    if (salvage->lost.empty()) {
      EXPECT_TRUE(saved == original);
    } else if (salvage->lost.front().find("last commit") == std::string::npos) {
      std::erase_if(saved, [](const auto& entry) { return entry.first.starts_with("TABLE2"); });
      EXPECT_TRUE(std::ranges::includes(original, saved));
      // Without the free list, salvage cannot distinguish the runs below a damaged index page from
      // their old versions.
      if (seed % 4 == 3 && !keeps_free_list(read_file(path))) continue;
      EXPECT_GT(saved.size(), original.size() - 150) << "more than two runs are lost";
    }
  }
}

TEST_F(Damaged, FilesTakeWritesWithoutLosingMore) {
  for (int seed = 0; seed < scaled(200, 8000) && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    write_file(path, changed(seed));
    const int status = in_child([&] {
      noticed([&] {
        Context m{Database::open(path)};
        const int first = seed * 37 % rows + 1;
        m.transaction([&] {
          for (int i = first; i < first + 900; ++i) m.kill(node(i));
          m.set(node(first), "new");
        });
        for (int i = 1; i <= rows; i += 7) {
          std::optional<std::string> expected = original.at("USER" + node(i).str());
          if (i >= first && i < first + 900) expected.reset();
          if (i == first) expected = "new";
          noticed([&] { EXPECT_EQ(m.get(node(i)), expected); });
        }
      });
    });
    EXPECT_EQ(status, 0);
  }
}

TEST_F(Damaged, IndexCannotLeadToAnEarlierVersion) {
  // Point the directory's root at each leaf, including the directory's own old versions.
  const auto header = [&](std::size_t page) {
    return pages::record_at<pages::PageHeader>(intact, page);
  };
  const std::size_t newest = pages::record_at<pages::Meta>(intact).commit >
                                     pages::record_at<pages::Meta>(intact, page_size).commit
                                 ? 0
                                 : page_size;
  int tried = 0;
  for (std::size_t page = 2 * page_size; page < intact.size(); page += page_size) {
    if (header(page).kind != pages::PageKind::leaf || header(page).number != page / page_size)
      continue;
    std::string bytes = intact;
    const pages::PageNumber number = page / page_size;
    std::memcpy(&bytes[newest + offsetof(pages::Meta, directory.root)], &number, sizeof number);
    write_file(path, bytes);
    tried += noticed([&] { EXPECT_TRUE(contents_of(path) == original); }) ? 1 : 0;
  }
  EXPECT_GT(tried, 5);
  // The newer header is made to look older, and the older newer.
  for (const std::size_t meta : {newest, page_size - newest}) {
    std::string bytes = intact;
    char& commit = bytes[meta + offsetof(pages::Meta, commit)];
    commit = static_cast<char>(commit + (meta == newest ? -2 : 2));
    write_file(path, bytes);
    EXPECT_ERROR(damaged, contents_of(path));
    EXPECT_TRUE(contents_of(Database::salvage(path).database) == original);
  }
}

TEST_F(Damaged, RunsThatAreLostOrMisplacedAreNoticed) {
  const auto entries = RawFile{path}.entries("data.1");
  const auto& [key, run] = entries.at(20);
  const auto other_table = RawFile{path}.entries("data.2").front().second;
  for (const std::string& replacement : {std::string{}, entries.at(21).second, other_table}) {
    write_file(path, intact);
    if (replacement.empty()) {
      RawFile{path}.erase("data.1", key);
    } else {
      RawFile{path}.put("data.1", key, replacement);
    }
    EXPECT_ERROR(damaged, contents_of(path));
    EXPECT_THAT(problems(), ElementsAre(HasSubstr("namespace USER: the nodes between ^row(")));
  }
}

class DamagedOnce : public OnFile {
 protected:
  DamagedOnce() {
    {
      Context m{Database::open(path)};
      m.transaction([&] {
        for (int i = 1; i <= 12; ++i) m.set(row(i), std::string(1000, static_cast<char>('a' + i)));
        m.set(global("scan"), std::string(9000, '%'));
      });
    }
    std::string bytes = read_file(path);
    ++bytes[bytes.find(std::string(1000, 'a' + 6))];
    ++bytes[bytes.find(std::string(1000, '%'))];
    write_file(path, bytes);
  }
};

TEST_F(DamagedOnce, NamesTheRangeAndLeavesTheRestUsable) {
  Context m{Database::open(path)};
  EXPECT_THAT(failure_of([&] { return m.get(row(6)); }),
              testing::AllOf(testing::StartsWith("<DATABASE>"),
                             HasSubstr("the nodes between ^row(4) and ^row(9)")));
  EXPECT_THAT(failure_of([&] { return m.get(global("scan")); }), HasSubstr("the value of ^scan"));
  EXPECT_EQ(m.data(global("scan")), Data::value);
  EXPECT_ERROR(damaged, m.order(row(4)));
  EXPECT_ERROR(damaged, m.set(row(7), 1));
  m.kill(row(2));
  m.set(row(3), std::string(1900, 'x'));
  m.set(row(10), "fine");
  EXPECT_EQ(m.get(row(10)), "fine");
  EXPECT_THAT(problems(), testing::SizeIs(2));
  EXPECT_ERROR(damaged, Database::open(path).backup(scratch / "copy"));
  // Whole runs are dropped unread, so this also gets rid of the damage.
  m.kill(row);
  m.set(global("scan"), "again");
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(DamagedOnce, FailsOnlyTheThreadThatWritesThere) {
  const Database database = Database::open(path);
  Context m{database};
  std::vector<std::future<std::optional<Errc>>> writers;
  {
    const Transaction barrier{m};  // Blocks the writers, so that they share one group commit.
    for (const int i : {1, 6, 12}) {
      writers.push_back(std::async(std::launch::async, [&, i] {
        return error_of([&] { Context{database}.set(row(i), "new"); });
      }));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{100});
  }
  EXPECT_EQ(writers[0].get(), std::nullopt);
  EXPECT_EQ(writers[1].get(), Errc::damaged);
  EXPECT_EQ(writers[2].get(), std::nullopt);
  EXPECT_EQ(m.get(row(12)), "new");
}

TEST_F(DamagedOnce, IsSalvagedByTheCommand) {
  EXPECT_EQ(run_caret({"dump", path}).status, 1);
  const std::string before = read_file(path);
  const Outcome dump = run_caret({"dump", path, "--salvage", "--no-header"});
  EXPECT_EQ(dump.status, 1);
  EXPECT_EQ(std::ranges::count(dump.out, '\n'), 8);
  EXPECT_EQ(
      dump.err,
      "caret: lost: namespace USER: the nodes between ^row(4) and ^row(9)\n"
      "caret: lost: namespace USER: the value of ^scan\n"
      "caret: if a counter was lost, set it above the numbers in use before writing new data\n");
  EXPECT_TRUE(read_file(path) == before);
  ASSERT_EQ(run_caret({"load", scratch / "new", "-"}, dump.out).status, 0);
  const Outcome again = run_caret({"dump", scratch / "new", "--salvage", "--no-header"});
  EXPECT_EQ(again.status, 0);
  EXPECT_EQ(again.out, dump.out);
  EXPECT_EQ(again.err, "");
}

TEST_F(Damaged, FileThatIsCutWhileInUseEndsTheCommandWithAnError) {
  const Outcome outcome = run({"bash", "-c", R"(
    export ASAN_OPTIONS=handle_sigbus=0
    coproc "$1" shell "$2" 2>&1
    echo 'write 1,!' >&"${COPROC[1]}"; read -r _ <&"${COPROC[0]}"
    truncate -s 8192 "$2"
    exec 3<&"${COPROC[0]}"; id=$COPROC_PID
    echo 'write $data(^row)' >&"${COPROC[1]}"; cat <&3; wait "$id")",
                               "bash", CARET_BIN_DIR "/caret", path});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, testing::AllOf(HasSubstr("<DATABASE>"), HasSubstr("truncated")));
}

class DamagedInFormat1 : public Damaged {
 protected:
  DamagedInFormat1() : Damaged{1} {}
};

TEST_F(DamagedInFormat1, ADumpNoticesKeysOutOfOrderAndAShortCount) {
  const std::size_t leaf = page_of(1000);
  const auto entry = [&](std::size_t index) {
    return leaf + pages::record_at<std::uint16_t>(
                      intact, leaf + sizeof(pages::PageHeader) + index * pages::entry_offset_size);
  };
  const std::size_t count = leaf + offsetof(pages::PageHeader, lower);
  for (const auto& [offset, change] :
       {std::pair{entry(0) + 8, -1}, {entry(3) + 8, 1}, {count, -2}}) {
    std::string bytes = intact;
    bytes[offset] = static_cast<char>(bytes[offset] + change);
    write_file(path, bytes);
    const Outcome dump = run_caret({"dump", path});
    EXPECT_EQ(dump.status, 1);
    EXPECT_THAT(dump.err, HasSubstr(offset == count ? "count of entries" : "out of order"));
    const Salvage salvage = Database::salvage(path);
    EXPECT_THAT(salvage.lost, ElementsAre(HasSubstr("the nodes between ^row(")));
    EXPECT_GT(contents_of(salvage.database).size(), original.size() - 20);
    EXPECT_FALSE(salvage.verified);
  }
}

TEST_F(DamagedInFormat1, NoReadStraysOutsideTheFile) {
  for (int seed = 0; seed < scaled(150, 8000) && !HasFailure(); ++seed) {
    write_file(path, changed(seed));
    EXPECT_EQ(in_child([&] { error_of([&] { contents_of(path); }); }), 0) << "seed " << seed;
  }
}

}  // namespace
}  // namespace caret::test
