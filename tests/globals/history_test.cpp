#include "support/engines.hpp"
#include "support/processes.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

class Logged : public testing::Test {
 protected:
  Logged() { history.start(); }

  /// Returns one line for each change, as "commit name before>after". An absent value is "-".
  [[nodiscard]] std::vector<std::string> log(const ChangeOptions& options = {}) const {
    std::vector<std::string> lines;
    for (const Change& change : history.changes(options)) {
      lines.push_back(std::to_string(change.commit.number));
      lines.back()
          .append(" ")
          .append(change.name())
          .append(" ")
          .append(change.before.value_or("-"))
          .append(">")
          .append(change.after.value_or("-"));
    }
    return lines;
  }
  using Lines = std::vector<std::string>;

  Scratch scratch;
  const Database database = Database::open(scratch / "db");
  Context m{database};
  History history = m.history();
  const Ref a = global("a");
};

TEST_F(Logged, ACommitSaysWhoAndWhenAndHasOnlyWhatChanged) {
  const auto start = std::chrono::system_clock::now() - std::chrono::seconds{1};
  m.set_note("ticket 7");
  m.set(a(1), "x");
  m.set(a(1), "x");
  m.kill(a(2));
  m.sequence(a);
  EXPECT_EQ(log(), (Lines{"1 ^a(1) ->x", "2 ^a ->1"}));
  Commit::Time last = std::chrono::floor<std::chrono::microseconds>(start);
  for (const Change& change : history.changes()) {
    EXPECT_EQ(change.commit.user + '\n', run({"id", "-un"}).out);
    EXPECT_EQ(std::tie(change.commit.program, change.commit.note),
              std::tuple("globals_test", "ticket 7"));
    EXPECT_EQ(change.commit.process, getpid());
    EXPECT_GT(change.commit.time, std::exchange(last, change.commit.time));
    EXPECT_EQ(history.commit_at(last), change.commit.number);
    EXPECT_EQ(history.commit_at(last - std::chrono::microseconds{1}), change.commit.number - 1);
  }
  EXPECT_ERROR(max_string, m.set_note(std::string(5000, 'n')));
}

TEST_F(Logged, ThreadsThatShareASyncStayApart) {
  std::vector<std::jthread> threads;
  threads.reserve(6);
  for (int thread = 0; thread < 6; ++thread) {
    threads.emplace_back([&, thread] {
      Context own{database, {.note = std::to_string(thread)}};
      for (int i = 0; i < 40; ++i) own.increment(a(thread % 2));
    });
  }
  threads.clear();
  std::uint64_t commits = 0;
  for (const Change& change : history.changes()) {
    EXPECT_EQ(change.commit.number, ++commits);
    EXPECT_EQ(change.ref(), a(std::stoi(change.commit.note) % 2));
  }
  EXPECT_EQ(commits, 240U);
  EXPECT_TRUE(history_agrees(database));
}

TEST_F(Logged, PatternsFollowMappingsAndOutliveANamespace) {
  m.catalog().create_namespace("LAB");
  m.catalog().map("USER", "lab", "LAB");
  m.set(global("lab")(1), "x");
  m.set(a(1, 2), "y");
  m.set(a(10), "z");
  EXPECT_EQ(log({.through = 2}), (Lines{"1 namespace LAB ->", "2 mapping USER ^lab ->LAB"}));
  EXPECT_EQ(log({.patterns = {"lab", a(1)}}), (Lines{"3 ^|\"LAB\"|lab(1) ->x", "4 ^a(1,2) ->y"}));
  m.catalog().unmap("USER", "lab");
  m.catalog().drop_namespace("LAB");
  EXPECT_EQ(log({.after = 3, .patterns = {"^|\"lab\"|*"}}), (Lines{"7 ^|\"LAB\"|lab(1) x>-"}));
}

TEST_F(Logged, NothingIsReadAcrossATimeWhenItWasOff) {
  m.set(a, 1);
  Context{database}.history().stop();
  m.set(a, 2);
  EXPECT_ERROR(command, Snapshot(m, 1));
  EXPECT_ERROR(command, history.wait(1));
  Context{database}.history().start();
  m.set(a, 3);
  EXPECT_EQ(log(), (Lines{"1 ^a ->1", "3 ^a 2>3"}));
  EXPECT_THAT(failure_of([&] { static_cast<void>(log({.after = 1})); }),
              testing::HasSubstr("oldest point in time is commit 2"));
  EXPECT_ERROR(not_found, Snapshot(m, 4));
  EXPECT_THAT(Database::check(scratch / "db").problems, testing::IsEmpty());
  const Snapshot then{m, 2};
  EXPECT_EQ(m.value(a), "2");
  EXPECT_ERROR(command, m.set(a, 4));
  EXPECT_ERROR(command, Snapshot(m, 3));
}

TEST_F(Logged, ItTrimsItselfBySizeAndByAge) {
  history.start({.max_size = 100'000});
  for (int i = 0; i < 100; ++i) m.set(a, std::string(3000, static_cast<char>('a' + i % 2)));
  const HistoryStatus status = history.status();
  EXPECT_THAT(status.bytes, testing::AllOf(testing::Gt(90'000U), testing::Le(100'000U)));
  EXPECT_EQ(log().size(), status.newest - status.oldest);
  EXPECT_LT(database.space().used, 300'000U);
  EXPECT_ERROR(not_found, history.undo(status.oldest));
  EXPECT_TRUE(history_agrees(database));

  history.start({.keep = std::chrono::seconds{1}});
  std::this_thread::sleep_for(std::chrono::milliseconds{1010});
  m.set(a(1), "last");
  EXPECT_EQ(log(), Lines{"101 ^a(1) ->last"});
  EXPECT_THAT(Database::check(scratch / "db").problems, testing::IsEmpty());
}

TEST_F(Logged, UndoRefusesWhatHasChangedSinceUnlessForced) {
  m.transaction([&] {
    m.catalog().create_namespace("LAB");
    for (int i = 1; i <= 3; ++i) m.set(a(i), i);
  });
  m.set(a(2), "later");
  m.set(a.in("LAB"), "later");
  const Whole before = whole_of(database);
  EXPECT_THAT(failure_of([&] { history.undo(1); }),
              testing::HasSubstr("changed since: ^a(2), namespace LAB; give a pattern"));
  EXPECT_EQ(history.undo(1, {.force = true, .dry_run = true}), 3U);
  EXPECT_EQ(whole_of(database), before);
  EXPECT_EQ(history.undo(1, {.patterns = {a(1)}}), 1U);
  EXPECT_EQ(history.undo(1, {.force = true}), 2U);
  EXPECT_EQ(log({.after = 3}), (Lines{"4 ^a(1) 1>-", "5 ^a(2) later>-", "5 ^a(3) 3>-"}));
  for (const Change& change : history.changes({.after = 3}))
    EXPECT_EQ(change.commit.note, "undo of commit 1");
  EXPECT_EQ(m.value(a.in("LAB")), "later");
}

TEST_F(Logged, AConsumerInAnotherProcessMissesAndRepeatsNothing) {
  EXPECT_FALSE(history.wait(0, std::chrono::milliseconds{5}));
  Forked writer{[&] {
    Context own{Database::open(scratch / "db")};
    for (int i = 0; i < 200; ++i) own.increment(a);
  }};
  int expected = 0;
  for (std::uint64_t seen = 0; expected < 200 && history.wait(seen, std::chrono::minutes{1});) {
    Changes changes = history.changes({.after = seen});
    for (const Change& change : changes) ASSERT_EQ(change.after, std::to_string(++expected));
    seen = changes.through();
  }
  writer.join();
  EXPECT_EQ(expected, 200);
}

TEST_F(Logged, ABackupCanBeUpdatedUntilItsHistoryPartsFromOurs) {
  m.set(a(1), 1);
  for (const char* name : {"good", "parted"}) database.backup(scratch / name);
  m.set(a(2), 2);
  Context good{Database::open(scratch / "good")};
  Context parted{Database::open(scratch / "parted")};
  parted.set(a(2), 2);
  EXPECT_ERROR(exists, parted.copy_from(database, {.update = true}));
  for (int i = 3; i <= 4; ++i) {
    EXPECT_EQ(good.copy_from(database, {.update = true}).nodes, 1U);
    EXPECT_EQ(whole_of(good), whole_of(database));
    m.set(a(i), i);
  }
  good.set(a, 0);
  EXPECT_ERROR(exists, good.copy_from(database, {.update = true}));
}

TEST_F(Logged, ACopyCanBecomeAnOriginal) {
  m.set(a, 1);
  const Database promoted = Database::open(scratch / "promoted");
  Context own{promoted};
  own.copy_from(database);
  own.history().start();
  for (const char* name : {"before a write", "after one"}) {
    promoted.backup(scratch / name);
    own.increment(a);
    EXPECT_EQ(Context{Database::open(scratch / name)}.copy_from(promoted, {.update = true}).nodes,
              1U);
  }
  EXPECT_ERROR(exists, own.copy_from(promoted, {.update = true}));
}

TEST_F(Logged, ACopyNoticesAWriteThatFollowsAFailedDeferredCommit) {
  m.set(a(1), 1);
  const Database copy = Database::open(scratch / "copy", {.max_size = 1U << 20});
  Context{copy}.copy_from(database);
  Context writer{copy, {.deferred = true, .flush_interval = std::chrono::hours{1}}};
  EXPECT_ERROR(file_full, [&] {
    for (int i = 0; i < 100; ++i) writer.set(a(2, i), std::string(30'000, 'v'));
    writer.flush();
  }());
  EXPECT_EQ(Context{copy}.copy_from(database, {.update = true}).nodes, 0U);
  writer.set(a(3), 3);
  writer.flush();
  EXPECT_ERROR(exists, Context{copy}.copy_from(database, {.update = true}));
}

TEST_F(Logged, ADryRunForeseesTroubleWithMappings) {
  m.catalog().create_namespace("LAB");
  m.catalog().map("USER", "a", "LAB");
  EXPECT_ERROR(exists, history.undo(1, {.dry_run = true}));
  m.catalog().unmap("USER", "a");
  m.catalog().drop_namespace("LAB");
  EXPECT_ERROR(exists, history.undo(3, {.dry_run = true}));
}

class Copies : public OnEngine {
 protected:
  void SetUp() override {
    OnEngine::SetUp();
    m.history().start();
    m.set(a(1), 1);
  }
  [[nodiscard]] std::string update_error(const Database& from) const {
    return failure_of([&] { Context{open()}.copy_from(from, {.update = true}); });
  }

  const Database original = Database::temporary();
  Context m{original};
  const Ref a = global("a");
};
INSTANTIATE_ON_ENGINES(Copies);

TEST_P(Copies, AreUpdatedUnlessForeignOrTooFarBehind) {
  Context copy{open(), {.follow_mappings = false}};
  EXPECT_TRUE(copy.copy_from(original, {.update = true}).whole);
  m.catalog().create_namespace("LAB");
  m.catalog().map("USER", "b", "LAB");
  m.merge(global("b"), a);
  m.kill(a);
  const Copied copied = copy.copy_from(original, {.update = true});
  EXPECT_EQ(std::tie(copied.nodes, copied.commit, copied.whole), std::tuple(2U, 5U, false));
  EXPECT_EQ(whole_of(copy), whole_of(original));
  EXPECT_EQ(copy.copy_from(original, {.update = true}).nodes, 0U);
  for (int i = 0; i < 2; ++i) {  // The marker advances without a new catalog generation.
    m.set(a(i), i);
    EXPECT_EQ(copy.copy_from(original, {.update = true}).nodes, 1U);
  }
  EXPECT_THAT(Database::check(location()).problems, testing::IsEmpty());

  const Database other = Database::temporary();
  EXPECT_THAT(update_error(other), testing::HasSubstr("history is off"));
  Context{other}.history().start();
  EXPECT_THAT(update_error(other), testing::HasSubstr("another database"));
  m.set(a, 1);
  m.history().forget();
  EXPECT_THAT(update_error(original), testing::HasSubstr("too far behind"));
}

TEST_P(Copies, NoticeEveryKindOfWrite) {
  const std::vector<std::function<void(Context&)>> writes{
      [&](Context& c) { c.set(a(2), 2); }, [&](Context& c) { c.sequence(a); },
      [&](Context& c) { c.transaction([&] { c.sequence(a); }); },
      [](Context& c) { c.catalog().create_namespace("LAB"); }};
  for (std::size_t kind = 0; kind < writes.size(); ++kind) {
    std::optional<Postgres> own;
    if (on_server()) own.emplace();
    const Database copy = Database::open(own ? own->url() : scratch / std::to_string(kind),
                                         {.format = GetParam() == Engine::format_1 ? 1 : 2});
    Context early{copy, {.deferred = true}};
    Context{copy}.copy_from(original, {.update = true});
    early.tstart();
    early.kill(a);
    early.trollback();
    EXPECT_EQ(Context{copy}.copy_from(original, {.update = true}).nodes, 0U);
    writes[kind](early);
    early.flush();
    EXPECT_THAT(failure_of([&] { Context{copy}.copy_from(original, {.update = true}); }),
                testing::HasSubstr("written to"))
        << kind;
  }
}

TEST_P(Copies, OnlyFormat2HasAHistory) {
  Context own{open()};
  EXPECT_FALSE(own.history().status().on);
  EXPECT_THAT(failure_of([&] { own.history().start(); }),
              testing::HasSubstr(on_server() ? "<UNIMPLEMENTED> history is for files"
                                 : GetParam() == Engine::format_1 ? "Database::upgrade()"
                                                                  : "no failure"));
}

}  // namespace
}  // namespace caret::test
