// Many handles, threads and processes on one file, in the cases where LMDB is easy to misuse.
#include <deque>

#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

class Together : public testing::Test {
 protected:
  Together() { fill(m, "old"); }

  void fill(Context& context, const std::string& word) const {
    context.transaction([&] {
      for (int i = 0; i < nodes; ++i) context.set(x(i), word + std::string(100, '.'));
    });
  }
  /// Writes from another process until every page that no snapshot pins has been reused.
  void churn() const {
    in_another_process([&](Context& own) {
      for (int i = 0; i < 8; ++i) fill(own, "new");
    });
  }
  static int count_old(Range<Node>& range) {
    int old = 0;
    for (const Node& node : range) old += node.value().starts_with("old") ? 1 : 0;
    return old;
  }
  void in_another_process(const std::function<void(Context&)>& body) const {
    Forked{[&] {
      Context own{Database::open(path)};
      body(own);
    }}.join();
  }
  static void on_another_thread(const std::function<void()>& body) { std::thread{body}.join(); }

  static constexpr int nodes = 300;
  const Ref x = global("x");
  const Scratch scratch;
  const std::string path = scratch / "test.caret";
  const Database database = Database::open(path);
  Context m{database};
};

TEST_F(Together, OpeningAFileAgainDisturbsNoSnapshotOrLock) {
  std::filesystem::create_symlink(path, scratch / "link");
  std::filesystem::create_directory_symlink(scratch.path(), scratch / "folder");
  Range<Node> range = m.descend(x);
  m.lock(x);
  for (const char* name : {"test.caret", "link", "folder/./test.caret"}) {
    Context again{Database::open(scratch / name)};
    EXPECT_FALSE(again.lock(x, 0s));
    again.set(x, name);
    EXPECT_EQ(m.get(x), name);
  }
  churn();
  Forked{[&] {
    Context linked{Database::open(scratch / "link")};
    EXPECT_FALSE(linked.lock(x, 0s));
    for (int i = 0; i < 8; ++i) fill(linked, "new");
  }}.join();
  EXPECT_EQ(count_old(range), nodes);
}

TEST_F(Together, ThreadsOpenAndCloseOneFileFreely) {
  const std::string fresh = scratch / "fresh.caret";
  {
    std::deque<std::jthread> all;
    for (int thread = 0; thread < 4; ++thread) {
      all.emplace_back([&] {
        for (int i = 0; i < 15; ++i) {
          Context own{Database::open(fresh)};
          const Lock lock{own, x};
          own.set(x, own.get<int>(x).value_or(0) + 1);
        }
      });
    }
  }
  EXPECT_EQ(Context{Database::open(fresh)}.get(x), "60");
}

TEST_F(Together, AChildCanNeitherUseNorHarmWhatItInherits) {
  std::optional<Context> deferring{std::in_place, database,
                                   ContextOptions{.deferred = true, .flush_interval = 1h}};
  deferring->set(x, "the parent's");
  std::optional<Range<Node>> range{m.descend(x)};
  std::optional<Lock> lock{std::in_place, m, x};
  Forked{[&] {
    EXPECT_ERROR(command, m.get(x));
    EXPECT_ERROR(command, m.set(x, 1));
    EXPECT_ERROR(command, m.unlock_all());
    EXPECT_ERROR(command, range->begin());
    EXPECT_ERROR(command, deferring->flush());
    EXPECT_ERROR(command, database.locks());
    EXPECT_ERROR(command, Context{database});
    lock.reset();
    range.reset();
    deferring.reset();
    m = Context{Database::open(path)};
    EXPECT_EQ(m.get(x), std::nullopt);
    EXPECT_FALSE(m.lock(x, 0s));
  }}.join();
  churn();
  EXPECT_EQ(count_old(*range), nodes);
  deferring.reset();
  EXPECT_EQ(m.get(x), "the parent's");
}

TEST_F(Together, AChildForkedInATransactionLeavesItAlone) {
  std::optional<Transaction> transaction{m};
  m.set(x, 1);
  const Stage stage;
  Forked child{[&] {
    EXPECT_ERROR(command, transaction->commit());
    transaction.reset();
    stage.advance();
    EXPECT_EQ(Context{Database::open(path)}.increment(x), 11);
  }};
  stage.await(1);
  m.set(x, 10);
  transaction->commit();
  child.join();
}

// The writer is killed while it waits for the writer lock. Its child still has its descriptors.
TEST_F(Together, AKilledWritersChildBlocksNoWriter) {
  const Stage stage;
  Forked writer{[&] {
    Context own{Database::open(path)};
    if (fork() == 0) {
      stage.advance();
      const bool released = eventually([&] { return stage.now() >= 3; });
      if (!released) stage.advance();
      _exit(0);
    }
    stage.await(2);
    own.set(x, "never");
  }};
  stage.await(1);
  m.tstart();
  stage.advance();
  std::this_thread::sleep_for(100ms);
  writer.kill();
  m.tcommit();
  m.set(x, "written");
  EXPECT_EQ(stage.now(), 2) << "the write had to wait until the child gave up";
  stage.advance();
}

TEST_F(Together, FiveHundredReadersKeepTheirSnapshots) {
  constexpr int processes = 20;
  const Stage stage;
  std::deque<Forked> all;
  for (int process = 0; process < processes; ++process) {
    all.emplace_back([&] {
      const Database own = Database::open(path);
      std::deque<Context> readers;
      std::deque<Range<Node>> ranges;
      for (int i = 0; i < 500 / processes; ++i)
        ranges.push_back(readers.emplace_back(own).descend(x));
      stage.advance();
      stage.await(processes + 1);
      for (Range<Node>& range : ranges) EXPECT_EQ(count_old(range), nodes);
    });
  }
  stage.await(processes);
  churn();
  stage.advance();
  for (Forked& process : all) process.join();
}

TEST_F(Together, SlotsOfKilledReadersAreUsedAgain) {
  const Stage stage;
  Forked hog{[&] {
    Context own{Database::open(path)};
    std::deque<Range<Node>> ranges;
    EXPECT_ERROR(busy, [&] {
      while (ranges.size() < 100'000) ranges.push_back(own.descend(x));
    }());
    if (HasFailure()) return stage.advance();
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  hog.kill();
  Range<Node> range = Context{database}.descend(x);
  EXPECT_EQ(count_old(range), nodes);
}

TEST_F(Together, NamespacesComeAndGoInAnotherProcess) {
  Range<Node> before = m.descend(x);
  in_another_process([&](Context& own) {
    own.catalog().create_namespace("LAB");
    own.set_namespace("LAB");
    fill(own, "old");
  });
  m.set_namespace("LAB");
  m.set(x, "ours");
  Range<Node> doomed = m.descend(x);
  in_another_process([&](Context& own) {
    own.catalog().drop_namespace("LAB");
    own.catalog().create_namespace("NEXT");
  });
  churn();
  EXPECT_ERROR(name_space, m.get(x));
  EXPECT_ERROR(name_space, m.set(x, 1));
  EXPECT_EQ(count_old(before), nodes);
  EXPECT_EQ(count_old(doomed), nodes);
  EXPECT_THAT(m.globals("NEXT"), testing::IsEmpty());
  m.set_namespace("USER");
  EXPECT_EQ(m.data(x), Data::descendants);
}

TEST_F(Together, DeferredWritesGoWithTheirDroppedNamespace) {
  for (const char* successor : {"LAB", "NEXT"}) {
    m.catalog().create_namespace("LAB");
    Context deferring{database, {.deferred = true, .flush_interval = 1h}};
    deferring.set(x.in("LAB"), "dropped");
    deferring.set(x, successor);
    in_another_process([&](Context& own) {
      own.catalog().drop_namespace("LAB");
      own.catalog().create_namespace(successor);
    });
    deferring.flush();
    EXPECT_THAT(m.globals(successor), testing::IsEmpty());
    EXPECT_EQ(m.get(x), successor);
  }
}

TEST_F(Together, ThreadsMakeNamespacesWhileOthersUseThem) {
  constexpr int each = 10;
  {
    std::deque<std::jthread> all;
    for (int thread = 0; thread < 4; ++thread) {
      all.emplace_back([&, thread] {
        Context own{database, {.deferred = thread % 2 == 0}};
        for (int i = 0; i < each; ++i) {
          own.catalog().create_namespace("N" + std::to_string(thread * each + i));
          for (const std::string& name : own.catalog().namespaces()) {
            if (!own.get(x(thread).in(name))) own.set(x(thread).in(name), name);
          }
        }
      });
    }
  }
  for (int n = 0; n < 4 * each; ++n) {
    const std::string name = "N" + std::to_string(n);
    EXPECT_EQ(m.get(x(n / each).in(name)), name);
  }
}

TEST_F(Together, ASecondWriterOnOneThreadIsAnError) {
  Context second{Database::open(path)};
  Context deferring{database, {.deferred = true}};
  m.transaction([&] {
    m.set(x, "first");
    EXPECT_ERROR(command, second.set(x, "second"));
    EXPECT_ERROR(command, second.tstart());
    EXPECT_ERROR(command, deferring.increment(x));
    deferring.set(x(1), "later");
    EXPECT_ERROR(command, deferring.flush());
    EXPECT_EQ(second.get(x), std::nullopt);
  });
  deferring.flush();
  EXPECT_EQ(second.get(x), "first");
  EXPECT_EQ(second.get(x(1)), "later");
}

TEST_F(Together, ATransactionRejectsOtherThreads) {
  Transaction transaction{m};
  m.set(x, 1);
  on_another_thread([&] {
    EXPECT_ERROR(command, transaction.commit());
    EXPECT_ERROR(command, m.trollback());
    EXPECT_ERROR(command, m.set(x, 2));
    EXPECT_ERROR(command, m.get(x));
  });
  transaction.commit();
  on_another_thread([&] { EXPECT_EQ(m.increment(x), 2); });
}

TEST_F(Together, ATransactionDestroyedOnAnotherThreadIsRolledBack) {
  std::optional<Transaction> transaction{m};
  m.set(x, 100);
  on_another_thread([&] { transaction.reset(); });
  EXPECT_EQ(m.tlevel(), 0);
  EXPECT_EQ(m.increment(x), 1);

  std::optional<Context> context{database};
  context->tstart();
  context->set(x, 100);
  on_another_thread([&] { context.reset(); });
  EXPECT_EQ(m.increment(x), 2);
}

TEST_F(Together, AThreadThatEndsInATransactionRollsItBack) {
  Context orphan{database};
  on_another_thread([&] {
    orphan.tstart();
    orphan.tstart();
    orphan.set(x, 100);
  });
  EXPECT_EQ(m.increment(x), 1);
  EXPECT_ERROR(command, orphan.tcommit());
  // A new thread is likely to get the same thread id as the one that exited.
  on_another_thread([&] { EXPECT_ERROR(command, orphan.set(x, 100)); });
  EXPECT_EQ(m.get(x), "1");
}

TEST_F(Together, RangesAndLocksMoveBetweenThreadsWithTheirContext) {
  std::optional<Range<Node>> range;
  on_another_thread([&] {
    m.lock(x);
    range.emplace(m.descend(x));
  });
  Context other{database};
  fill(other, "new");
  EXPECT_FALSE(other.lock(x, 0s));
  EXPECT_EQ(count_old(*range), nodes);
  m.unlock(x);
  EXPECT_TRUE(other.lock(x, 0s));
}

}  // namespace
}  // namespace caret::test
