// Tests format 2, mostly through the public API, with enough data that runs split and join and that
// transactions spill.
#include <random>
#include <sstream>

#include "storage/runs/merge.hpp"
#include "storage/runs/packer.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;

using Runs = OnFile;
using Nodes = std::map<Ref, std::string>;

/// Makes random writes in nested transactions, and compares the database with a std::map that
/// receives the same writes.
class Churn {
 public:
  Churn(const Database& database, unsigned seed) : m_{database}, random_{seed} {}

  void run(int steps) {
    for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      const std::size_t choice = below(20);
      if (choice < 4 && saved_.size() < 4) {
        m_.tstart();
        saved_.push_back(nodes_);
      } else if (choice < 7 && !saved_.empty()) {
        end_level(choice < 6);
      } else if (choice < 10) {
        kill_some();
      } else if (choice < 17) {
        m_.transaction([&] { set_some(); });
      } else {
        compare();
      }
    }
    while (!saved_.empty()) end_level(true);
    compare();
  }

  [[nodiscard]] const Nodes& nodes() const { return nodes_; }

 private:
  std::size_t below(std::size_t end) { return random_() % end; }

  Ref any_parent() {
    const Ref name = global(std::string(1 + below(2) * 9, static_cast<char>('a' + below(2))));
    const std::size_t kind = below(12);
    if (kind < 10) return name(below(6));
    return name(std::string(kind == 10 ? 300 : 1900, 'k'));
  }

  std::string any_value(std::size_t usual) {
    const std::array sizes{std::size_t{0}, 1990 + below(20), below(3000), below(40'000)};
    const std::size_t size = below(60) == 0 ? sizes.at(below(sizes.size())) : below(usual);
    return std::string(size, static_cast<char>(below(256)));
  }

  void end_level(bool keep) {
    if (keep) {
      m_.tcommit();
    } else {
      m_.trollback_one();
      nodes_ = saved_.back();
    }
    saved_.pop_back();
  }

  void set_some() {
    const Ref parent = any_parent();
    const std::size_t usual = below(4) == 0 ? 1500 : 30;
    const std::size_t way = below(3);
    std::size_t next = below(1500);
    const auto next_ref = [&](std::size_t remaining) -> Ref {
      if (way == 0) return any_parent()(below(1500));  // Random order.
      if (way == 1) return parent(next++);             // Ascending.
      return parent(next + remaining);                 // Descending.
    };
    for (std::size_t count = below(4) == 0 ? below(1200) : below(4); count > 0; --count) {
      const Ref ref = next_ref(count);
      const std::string value = any_value(usual);
      nodes_[ref] = value;
      m_.set(ref, value);
    }
  }

  void kill_some() {
    const Ref parent = any_parent();
    const auto kill = [&](const Ref& root) {
      m_.kill(root);
      auto at = nodes_.lower_bound(root);
      while (at != nodes_.end() && at->first.key().starts_with(root.key())) at = nodes_.erase(at);
    };
    if (below(3) == 0) return kill(below(8) == 0 ? parent.truncated(0) : parent);
    m_.transaction([&] {
      for (std::size_t at = below(1500), count = below(500); count > 0; --count) {
        at += 1 + below(2);
        kill(parent(at));
      }
    });
  }

  void compare() {
    const Direction direction = below(2) == 0 ? Direction::forward : Direction::backward;
    Nodes seen;
    for (const std::string& name : m_.globals()) {
      for (const Node& node : m_.subtree(global(name), direction)) {
        ASSERT_TRUE(seen.emplace(node.ref(), node.value()).second) << node.name();
      }
    }
    ASSERT_TRUE(seen == nodes_);
    for (int probe = 0; probe < 50; ++probe) {
      const Ref ref = any_parent()(below(1500));
      const auto kept = nodes_.find(ref);
      ASSERT_TRUE(m_.get(ref) ==
                  (kept == nodes_.end() ? std::nullopt : std::optional{kept->second}));
      const auto after = nodes_.upper_bound(ref);
      const bool inside = after != nodes_.end() && after->first.variable() == ref.variable();
      ASSERT_EQ(m_.query(ref), inside ? std::optional{after->first} : std::nullopt);
    }
  }

  Context m_;
  std::mt19937 random_;
  Nodes nodes_;
  std::vector<Nodes> saved_;
};

TEST_F(Runs, AgreeWithAMapThroughSplitsJoinsAndSavepoints) {
  for (int seed = 0; seed < scaled(6, 200) && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const std::string file = scratch / std::to_string(seed);
    std::size_t long_values = 0;
    {
      Churn churn{Database::open(file), static_cast<unsigned>(seed)};
      churn.run(150);
      for (const auto& [ref, value] : churn.nodes()) {
        long_values += value.size() > 2000 && ref.key().size() < 500 ? 1U : 0U;
      }
    }
    EXPECT_THAT(Database::check(file).problems, IsEmpty());
    const auto entries = RawFile{file}.entries("data.1");
    EXPECT_EQ(std::ranges::count_if(entries,
                                    [](const auto& entry) {
                                      return entry.first[0] == '\xFF' && entry.first.size() < 508;
                                    }),
              long_values)
        << "a long value has outlived its node";
    fs::remove(file);
  }
}

TEST_F(Runs, FillTheirPagesWhereKeysComeInOrderAndJoinAsTheyEmpty) {
  const auto runs = [&] { return RawFile{path}.entries("data.1").size(); };
  const auto write = [&](const std::function<void(Context&, int)>& step) {
    Context m{Database::open(path)};
    for (int first = 0; first < 4000; first += 20) {
      m.transaction([&] {
        for (int i = first; i < first + 20; ++i) step(m, i);
      });
    }
  };
  Context{Database::open(path)}.set(global("z"), "comes after them");
  write([&](Context& m, int i) { m.set(row(i), std::string(36, 'v')); });
  EXPECT_THAT(runs(), testing::AllOf(testing::Ge(40U), testing::Le(43U)));
  write([&](Context& m, int i) {
    if (i % 20 != 0) m.kill(row(i));
  });
  EXPECT_LE(runs(), 7U);
  Context{Database::open(path)}.kill(row);
  EXPECT_EQ(runs(), 1U);
}

TEST_F(Runs, AreTheBytesThatTheManualGives) {
  {
    Context m{Database::open(path)};
    const Ref a = global("a");
    m.transaction([&] {
      m.set(a(1), "x");
      m.set(a(1, "B"), "yz");
      m.set(a(2), std::string(2001, 'v'));
    });
  }
  // The expected bytes come from the rows of the "Bytes of the run" table in docs/format.md.
  std::string expected;
  std::istringstream page{read_file(CARET_SOURCE_DIR "/docs/format.md")};
  bool inside = false;
  for (std::string line; std::getline(page, line);) {
    inside = line.starts_with("| Bytes of the run") || (inside && line.starts_with('|'));
    std::istringstream bytes{inside && line.starts_with("| `") ? line.substr(3) : ""};
    for (unsigned byte = 0; bytes >> std::hex >> byte;) expected += static_cast<char>(byte);
  }
  using testing::Pair;
  EXPECT_THAT(RawFile{path}.entries("data.1"),
              ElementsAre(Pair(std::string(8, '\0'), expected),
                          Pair(std::string(8, '\xFF') + "a\0\x14"s, std::string(2001, 'v'))));
  EXPECT_THAT(RawFile{path}.entries("catalog"), ElementsAre(Pair("format", "2")));
}

TEST_F(Runs, AreRejectedIfANodeHasTheEndOfKeysAsItsKey) {
  using namespace storage;
  MemoryStore entries;
  runs::Packer packer{entries, 1};
  packer.start("");
  packer.add(end_of_keys, 1, "v");
  packer.finish(end_of_keys);
  Patch patch;
  patch.put("a", "new");
  EXPECT_ERROR(damaged, runs::merge(patch, entries, 1, "forged"));
}

TEST_F(Runs, TakeNestedTransactionsOfAnySize) {
  Context m{Database::open(path)};
  const std::string value(1U << 20U, 'v');
  const int count = scaled(40, 1200);
  m.tstart();
  for (int i = 0; i < count; ++i) m.transaction([&] { m.set(row(i), value); });
  m.tstart();
  m.kill(row);
  for (int i = 0; i < count; ++i) m.set(row(-i), value.substr(1));
  m.trollback_one();
  for (int i = 0; i < 40'000; ++i) m.transaction([&] { m.set(row("small", i), i); });
  m.tcommit();
  EXPECT_TRUE(m.get(row(0)) == value);
  const CheckReport report = Database::check(path);
  EXPECT_THAT(report.problems, IsEmpty());
  EXPECT_EQ(report.nodes, static_cast<std::uint64_t>(count) + 40'000);
}

using PageSplits = OnFile;

// LMDB splits a page of 32 entries at the middle entry, even if the halves differ greatly in size.
TEST_F(PageSplits, FitAMediumEntryAmongTinyAndLargeOnes) {
  Context m{Database::open(path, new_file())};
  const Ref a = global("a");
  for (int i = 1; i <= 16; ++i) {
    m.set(a(i), 1);
    m.set(a(20 + 2 * i), std::string(227, 'x'));
  }
  m.set(a(41), std::string(241, 'x'));
  EXPECT_EQ(m.get(a(41)), std::string(241, 'x'));
  EXPECT_EQ(Database::check(path).nodes, 33U);
}

TEST_F(Runs, FitAMediumBoundAmongTinyAndLargeOnes) {
  // Two such values fill a leaf page, so every second key is also stored in the parent branch page.
  const std::string value(1900, 'v');
  for (std::size_t length = 215; length < 240; length += 3) {
    Context m{Database::temporary()};
    m.transaction([&] {
      for (int i = 0; i < 110; ++i) m.set(global("a")(i), value);
    });
    for (int i = 0; i < 150; ++i) m.set(global("b")(std::string(length, 'k'), i * 37 % 150), value);
    EXPECT_EQ(m.order(global("b")(std::string(length, 'k'), ""), Direction::backward), 149);
  }
  add_rows(path, 600);
  for (const auto& [key, run] : RawFile{path}.entries("data.1")) EXPECT_GE(key.size(), 8U);
}

}  // namespace
}  // namespace caret::test
