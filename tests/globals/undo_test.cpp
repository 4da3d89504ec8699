// Undo never causes a number to be given out twice, and a dry run predicts its outcome.
#include "support/support.hpp"

namespace caret::test {
namespace {

class Undoing : public testing::Test {
 protected:
  Undoing() { m.history().start(); }

  [[nodiscard]] std::uint64_t newest() { return m.history().status().newest; }
  /// Returns the counters that it kept.
  std::vector<std::string> undo(std::uint64_t commit, bool force = false) {
    std::vector<std::string> kept;
    m.history().undo(commit, {.force = force},
                     [&](const Change& change) { kept.push_back(change.name()); });
    return kept;
  }
  using Names = std::vector<std::string>;

  Scratch scratch;
  const Database database = Database::open(scratch / "db");
  Context m{database};
  const Ref visit = global("visit");
  const Ref id = global("id")("visit");
};

TEST_F(Undoing, NeverSetsASequenceBack) {
  Number last;
  for (int i = 0; i < 10; ++i) m.transaction([&] { m.set(visit(last = m.sequence(id)), i); });
  for (std::uint64_t commit = 10; commit > 0; --commit) undo(commit, commit % 2 == 0);
  EXPECT_EQ(m.data(visit), Data::none);
  EXPECT_GT(Context{database}.sequence(id), last);
}

TEST_F(Undoing, KeepsASequenceThatWasTakenAloneOrHasMovedOn) {
  for (int i = 0; i < 3; ++i) Context{database}.sequence(id);
  EXPECT_EQ(undo(3), Names{id.str()});
  EXPECT_EQ(undo(1), Names{id.str()});
  EXPECT_EQ(m.get(id), "3");
}

TEST_F(Undoing, KeepsACounterThatStartedFromAValueThatIsNoCanonicalInteger) {
  for (const char* start : {"Visits", "007", "2.5", "12^header"}) {
    SCOPED_TRACE(start);
    m.set(id, start);
    Context{database}.sequence(id);
    EXPECT_EQ(undo(newest()), Names{id.str()});

    m.set(id, "");
    EXPECT_EQ(undo(newest()), Names{});
  }
  m.set(id, "007");
  m.transaction([&] { m.set(visit(m.increment(id)), "the eighth"); });
  EXPECT_EQ(undo(newest()), Names{id.str()});
  EXPECT_EQ(m.get(id), "8");

  m.set(id, "1E999");
  m.set(id, 5);
  EXPECT_EQ(undo(newest()), Names{});
  EXPECT_EQ(m.get(id), "1E999");
}

TEST_F(Undoing, KeepsACounterThatIncrementNumbersRecordsWith) {
  Context deferring{database, {.deferred = true, .flush_interval = std::chrono::hours{1}}};
  for (const Ref& counter : {visit, id}) {
    m.kill(visit);
    for (int i = 0; i < 3; ++i) m.transaction([&] { m.set(visit(m.increment(counter)), i); });
    const std::uint64_t third = newest();
    EXPECT_EQ(undo(third), Names{counter.str()});
    EXPECT_ERROR(exists, undo(third - 2));
    EXPECT_EQ(undo(third - 2, true), Names{counter.str()});

    m.set(visit(m.increment(counter)), "in a commit of its own");
    EXPECT_EQ(undo(newest() - 1), Names{counter.str()});
    deferring.set(visit(deferring.increment(counter)), "deferred");
    deferring.flush();
    EXPECT_EQ(undo(newest()), Names{counter.str()});
    m.transaction([&] { m.set(visit(m.increment(counter, 100) - 99), "first of a block"); });
    EXPECT_EQ(undo(newest()), Names{counter.str()});
    EXPECT_EQ(m.get(counter), "105");
  }
}

TEST_F(Undoing, ByForceDoesNotSetBackACounterThatWasOnlySetInThatCommit) {
  m.set(id, 100);
  m.increment(id);
  m.kill(id);
  m.increment(id, 200);
  m.increment(id);
  EXPECT_EQ(undo(1, true), Names{id.str()});
  EXPECT_EQ(undo(3, true), Names{id.str()});
  EXPECT_EQ(m.get(id), "201");
}

TEST_F(Undoing, FindsTheRecordHoweverItWasWritten) {
  const auto keeps = [&](const std::function<void()>& writes) {
    const std::uint64_t commit = newest() + 1;
    writes();
    return undo(commit) == Names{id.str()};
  };
  EXPECT_TRUE(keeps([&] { m.set(visit(m.increment(id)), "the very first"); }));
  EXPECT_TRUE(keeps([&] {
    const Number number = m.increment(id);
    m.set(global("last"), "between");
    m.set(visit(number), "later");
  }));
  EXPECT_TRUE(keeps([&] { m.set(visit("V-00" + m.increment(id).str()), "inside a string"); }));
  EXPECT_TRUE(keeps([&] {
    m.transaction([&] { m.increment(id), m.increment(id), m.increment(id); });
    m.set(visit(5), "only the second of three");
  }));
  EXPECT_FALSE(keeps([&] { m.increment(id); }));
}

TEST_F(Undoing, KeepsACounterWhoseRecordHasBeenRemoved) {
  m.set(visit(m.increment(visit)), "in a commit of its own");
  EXPECT_EQ(undo(2), Names{});
  EXPECT_EQ(undo(1), Names{visit.str()});
  EXPECT_EQ(m.increment(visit), 2);
}

TEST_F(Undoing, ByForceKeepsAZeroNodeThatCountsItsSiblings) {
  for (int i = 1; i <= 3; ++i) {
    m.transaction([&] { m.set(visit(0), i), m.set(visit(i), "record"), m.set(visit("total"), i); });
  }
  EXPECT_EQ(undo(2, true), Names{visit(0).str()});
  EXPECT_EQ(m.get(visit(0)), "3");
  EXPECT_EQ(m.get(visit("total")), "1");
}

TEST_F(Undoing, ByForceKeepsACounterThatGaveOutBlocksOrMovedWhileHistoryWasOff) {
  m.set(id, 100);
  m.set(visit(m.increment(id, 2)), 1);
  EXPECT_EQ(undo(1, true), Names{id.str()});
  m.set(global("n"), 10);
  const std::uint64_t set = newest();
  m.history().stop();
  m.sequence(global("n"));
  m.history().start();
  EXPECT_EQ(undo(set, true), Names{"^n"});
}

TEST_F(Undoing, RestoresATotalOrAPriceThatHasChildren) {
  const Ref sales = global("sales");
  m.set(sales, 10);
  m.transaction([&] { m.increment(sales, 500), m.increment(sales(12), 500); });
  EXPECT_EQ(undo(2), Names{});
  m.set(sales(12), "a dozen");
  m.set(sales, 15);
  m.set(sales, 20);
  EXPECT_EQ(undo(newest() - 1, true), Names{});
  EXPECT_EQ(m.get(sales), "10");
}

TEST_F(Undoing, RestoresTotalsAndOtherNumbers) {
  const Ref pulse = visit(1, "pulse");
  m.set(pulse, 64);
  m.increment(global("stock"), 20);
  m.transaction([&] {
    m.set(pulse, 65);
    m.set(visit(65), "a coincidence");
    m.increment(global("stock"), 5);
    m.increment(global("hits"));
  });
  EXPECT_EQ(undo(3), Names{});
  EXPECT_EQ(m.get(pulse), "64");
  EXPECT_EQ(m.get(global("stock")), "20");
  EXPECT_EQ(m.data(global("hits")), Data::none);
}

TEST_F(Undoing, FindsCountersInACopysHistoryWhichDoesNotMarkThem) {
  const Database other = Database::open(scratch / "copy");
  Context copy{other};
  copy.copy_from(database, {.update = true});
  copy.history().start();
  const auto after = [&](const std::function<void()>& writes) {
    m.transaction(writes);
    copy.copy_from(database, {.update = true});
    return copy.history().status().newest;
  };
  const auto load = after([&] {
    m.set(global("client"), 1);
    m.set(global("client")(1), "loaded");
    m.set(id, 5);
  });
  const auto first = after([&] { m.sequence(visit); });
  after([&] { m.set(visit(1), "numbered by its parent"); });
  const auto elsewhere =
      after([&] { m.set(global("bill")(m.sequence(id)), "numbered by another node"); });
  EXPECT_EQ(copy.history().undo(elsewhere), 1U);
  EXPECT_EQ(copy.history().undo(first), 0U);
  EXPECT_EQ(copy.history().undo(load, {.patterns = {global("client")}}), 2U);
  EXPECT_EQ(copy.get(id), "6");
  EXPECT_EQ(copy.get(visit), "1");
}

TEST_F(Undoing, ADryRunFailsExactlyWhenTheUndoWould) {
  Catalog catalog = m.catalog();
  for (const char* name : {"A", "B"}) catalog.create_namespace(name);
  catalog.map("A", "x", "USER");
  catalog.map("USER", "y", "B");
  m.set(visit.in("B"), 1);
  m.kill(visit.in("B"));
  catalog.unmap("A", "x");
  catalog.unmap("USER", "y");
  for (const char* name : {"A", "B"}) catalog.drop_namespace(name);
  const std::uint64_t last = newest();
  for (const bool full : {false, true}) {
    m.transaction([&] {
      for (int i = 1; full && i < 1000; ++i) catalog.create_namespace("N" + std::to_string(i));
    });
    for (std::uint64_t round = full ? 10 : 0; round < 2 * last; ++round) {
      database.backup(scratch / "trial", {.overwrite = true});
      UndoOptions options{.force = round % 2 == 1, .dry_run = true};
      Context own{Database::open(scratch / "trial")};
      const auto dry = error_of([&] { own.history().undo(round / 2 + 1, options); });
      options.dry_run = false;
      EXPECT_EQ(error_of([&] { own.history().undo(round / 2 + 1, options); }), dry) << round;
      EXPECT_TRUE(full || !options.force || !dry) << round;
    }
  }
}

}  // namespace
}  // namespace caret::test
