// What Context::defer_commits() promises.
#include <sys/resource.h>

#include <deque>
#include <future>

#include "support/bank.hpp"
#include "support/engines.hpp"
#include "support/processes.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::IsEmpty;

/// By default, the flush interval is so long that the timer never triggers a commit.
Context deferring(const Database& database,
                  const ContextOptions& options = {.flush_interval = 1h}) {
  Context m{database, options};
  m.defer_commits();
  return m;
}

class DeferredCommits : public OnEngine {
 protected:
  const Ref x = global("x");
  const Ref y = global("y");
  const Database database = open();
  Context other{database};
};
INSTANTIATE_ON_ENGINES(DeferredCommits);

TEST_P(DeferredCommits, RollBackOnlyTheirOwnTransaction) {
  Context m = deferring(database);
  m.set(x(1), "alone");
  m.transaction([&] { m.set(x(2), "committed"); });
  m.tstart();
  m.kill(x);
  m.set(x(3), "rolled back");
  m.trollback();
  m.transaction([&] {
    m.set(x(4), "outer");
    m.tstart();
    m.kill(x);
    m.trollback_one();
    EXPECT_ERROR(command, m.defer_commits());
  });
  m.flush();
  EXPECT_EQ(other.get(x(1)), "alone");
  EXPECT_EQ(other.get(x(2)), "committed");
  EXPECT_EQ(other.get(x(3)), std::nullopt);
  EXPECT_EQ(other.get(x(4)), "outer");
}

TEST_P(DeferredCommits, ShowTheNextHolderAllThatTheLastOneWrote) {
  Context m = deferring(database);
  const std::vector<std::function<void(const std::function<void()>&)>> ways{
      [&](const auto& write) {
        m.lock(x(1));
        write();
        m.unlock(x(1));
      },
      [&](const auto& write) {
        write();  // A write made before the lock must be visible too.
        m.lock(x(1), LockMode::shared);
        m.unlock_all();
      },
      [&](const auto& write) {
        const Lock lock{m, x(1)};
        m.transaction(write);
      },
      [&](const auto& write) {
        m.lock(x(1));
        m.transaction([&] {
          write();
          m.unlock(x(1));
        });
      }};
  for (int number = 0; const auto& way : ways) {
    for (const Ref& name : {x, x(1), x(1, 2), x, x(1), x(1, 2)}) {
      way([&] { m.set(y, ++number); });
      const Lock lock{other, name, 0s, number % 2 == 0 ? LockMode::shared : LockMode::exclusive};
      ASSERT_TRUE(lock) << number;
      EXPECT_EQ(other.get(y, 0), number);
    }
  }
}

TEST_P(DeferredCommits, LoseNoUpdateAmongProcessesInMixedModes) {
  if (GetParam() == Engine::lmdb) other.history().start();
  bank::open_accounts(other);
  const int each = GetParam() == Engine::lmdb ? 300 : 30;
  std::deque<Forked> all;
  for (unsigned process = 0; process < 4; ++process) {
    all.emplace_back([&] {
      Context m{open(), {.deferred = process == 1, .flush_interval = 2ms}};
      if (process >= 2) m.defer_commits();
      std::minstd_rand random{process + 1};
      for (int i = 0; i < each; ++i) {
        m.transaction([&] { bank::transfer(m, random); });
        // This locks enough names to make the barriers widen to the whole global.
        for (const Ref& counter : {x(0), x(1 + i), x(-1 - i)}) {
          const Lock lock{m, counter};
          m.set(counter, m.get(counter, 0) + 1);
        }
        ASSERT_TRUE(i % 50 != 0 || bank::balanced(m));
      }
    });
  }
  for (Forked& process : all) process.join();
  EXPECT_TRUE(bank::balanced(other));
  EXPECT_EQ(other.get(x(0), 0), 4 * each);
  for (int i = 1; i <= each; ++i) ASSERT_EQ(other.get(x(i), 0) + other.get(x(-i), 0), 8) << i;
  EXPECT_TRUE(GetParam() != Engine::lmdb || history_agrees(database));
}

// If the other Context were starved, the busy process would never stop.
TEST_P(DeferredCommits, StarveNobody) {
  const Stage stage;
  Forked busy{[&] {
    Context m = deferring(open());
    for (int i = 0; stage.now() < 2; ++i) {
      const Lock lock{m, x(i % 2 == 0 ? 0 : i % 1000)};
      m.transaction([&] { m.increment(x); });
      if (i == 0) stage.advance();
    }
  }};
  stage.await(1);
  for (int i = 0; i < 5; ++i) {
    other.increment(y);
    for (const Ref& name : {x(0), x("unused"), x}) EXPECT_TRUE((Lock{other, name}));
  }
  stage.advance();
  busy.join();
  EXPECT_EQ(other.get(y), "5");
}

TEST_P(DeferredCommits, NeverGiveOutASequenceNumberAgain) {
  const Shared<std::atomic<std::int64_t>> highest;
  const Stage stage;
  Forked taker{[&] {
    Context m = deferring(open());
    for (int i = 0; i < 50; ++i)
      *highest = m.transaction([&] { return m.sequence(x); }).to_integer();
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  taker.kill();
  EXPECT_GT(other.sequence(x), highest->load());
}

/// Only format 2 keeps committed transactions and unlocks in memory.
class CommitsInMemory : public DeferredCommits {
 protected:
  static void update_under_lock(Context& m, const Ref& name) {
    const Lock lock{m, name};
    m.transaction([&] { m.set(name, m.get(name, 0) + 1); });
  }
};
INSTANTIATE_TEST_SUITE_P(On, CommitsInMemory, testing::Values(Engine::lmdb),
                         testing::PrintToStringParamName());

TEST_P(CommitsInMemory, AreOneCommitInHistoryUntilTheNoteChanges) {
  other.history().start();
  Context m = deferring(database);
  for (int i = 0; i < 1000; ++i) update_under_lock(m, x(i % 100));
  EXPECT_EQ(other.data(x), Data::none);
  EXPECT_THAT(database.locks(), IsEmpty());
  m.set_note("second");
  update_under_lock(m, y);
  m.flush();
  struct Logged {
    std::uint64_t commit = 0;
    std::string value;
    std::string note;
  };
  std::map<std::string, Logged> changes;
  for (const Change& change : other.history().changes()) {
    changes[change.name()] = {.commit = change.commit.number,
                              .value = std::string{change.after.value_or("")},
                              .note = change.commit.note};
  }
  EXPECT_EQ(changes.size(), 101U);
  EXPECT_EQ(changes["^x(7)"].commit, 1U);
  EXPECT_EQ(changes["^x(7)"].value, "10");
  EXPECT_EQ(changes["^x(7)"].note, "");
  EXPECT_EQ(changes["^y"].commit, 2U);
  EXPECT_EQ(changes["^y"].value, "1");
  EXPECT_EQ(changes["^y"].note, "second");
}

TEST_P(CommitsInMemory, BlockNoOtherContextWhileIdle) {
  Context m = deferring(database);
  update_under_lock(m, x);
  EXPECT_EQ(other.increment(x), 2);
  update_under_lock(m, x);
  other.transaction([&] { EXPECT_TRUE(other.lock(x, 0s)); });
  EXPECT_EQ(other.get(x), "3");
}

TEST_P(CommitsInMemory, AreCommittedWhileALaterTransactionIsOpen) {
  Context m = deferring(database);
  update_under_lock(m, x);
  m.tstart();
  m.set(y, "open");
  EXPECT_TRUE(other.lock(x, 0s));
  EXPECT_EQ(other.get(x), "1");
  EXPECT_EQ(other.get(y), std::nullopt);
  EXPECT_ERROR(command, other.set(y, "on the same thread"));
  const auto write = [&] { Context{database, {.write_timeout = 10ms}}.set(y, "on another"); };
  EXPECT_EQ(std::async(std::launch::async, [&] { return error_of(write); }).get(), Errc::busy);
  m.tcommit();
  m.flush();
  EXPECT_EQ(other.get(y), "open");
}

// The unlock would otherwise wait for a transaction that is waiting for the lock.
TEST_P(CommitsInMemory, AddNoDeadlockWithALockInsideATransaction) {
  Context m = deferring(database);
  m.set(y, "before the lock");
  m.lock(x);
  const Stage stage;
  auto waiter = std::async(std::launch::async, [&] {
    return other.transaction([&] {
      stage.advance();
      other.lock(x);
      return other.get(y);
    });
  });
  stage.await(1);
  m.unlock(x);
  EXPECT_EQ(waiter.get(), "before the lock");
}

TEST_P(CommitsInMemory, KeepTimeoutsWhileTheirProcessIsStopped) {
  const Stage stage;
  Forked holder{[&] {
    Context m = deferring(open());
    update_under_lock(m, x(1));
    stage.advance();
    stage.await(2);
  }};
  stage.await(1);
  holder.stop();
  EXPECT_FALSE(other.lock(x(1), 0s));
  EXPECT_FALSE(other.lock(x(1), 20ms));
  EXPECT_TRUE(other.lock(x(2), 0s));
  EXPECT_ERROR(busy, deferring(database, {.write_timeout = 20ms}).set(y, 1));
  holder.resume();
  EXPECT_TRUE(other.lock(x(1), 0s));
  EXPECT_EQ(other.get(x(1)), "1");
  stage.advance();
  holder.join();
}

TEST_P(CommitsInMemory, AreDurableIfLargeOrIfTheyChangeTheCatalog) {
  Context m = deferring(database, {.flush_interval = 1h, .flush_bytes = 100'000});
  m.set(x, "earlier");
  m.transaction([&] {
    m.set(y(1), "small");
    m.tstart();
    m.set(y(2), std::string(60'000, 'v'));
    m.trollback_one();
  });
  EXPECT_EQ(other.get(x), "earlier");
  EXPECT_EQ(other.get(y(1)), "small");
  EXPECT_EQ(other.get(y(2)), std::nullopt);
  m.catalog().create_namespace("LAB");
  EXPECT_TRUE(other.catalog().has_namespace("LAB"));
}

TEST_P(CommitsInMemory, AreCommittedBeforeALargeMerge) {
  other.transaction([&] {
    for (int i = 0; i < 1000; ++i) other.set(x(i), std::string(100, 'v'));
  });
  Context m = deferring(database, {.flush_interval = 1h, .flush_bytes = 100'000});
  for (int number = 0; const Ref& target : {local("copy"), global("copy")}) {
    m.set(y, ++number);
    m.merge(target, x);
    EXPECT_EQ(other.get(y, 0), number);
    m.transaction([&] { m.merge(target("again"), x); });
    EXPECT_EQ(std::ranges::distance(m.descend(target)), 2000);
  }
  EXPECT_EQ(std::ranges::distance(other.descend(global("copy"))), 2000);
}

TEST_P(CommitsInMemory, AreNotCommittedEarlyForAWaiterBlockedByAnotherHolder) {
  other.history().start();
  other.lock(x("held"));
  auto waiter = std::async(std::launch::async, [&] { Context{database}.lock(x("held")); });
  ASSERT_TRUE(eventually([&] { return database.locks().size() == 2; }));
  Context m = deferring(database);
  for (int round = 0; round < 2; ++round) {
    for (int i = 0; i < 2000; ++i) update_under_lock(m, x(i));
    m.flush();
  }
  EXPECT_LT(other.history().status().newest, 10U);
  other.unlock(x("held"));
  waiter.get();
}

TEST_P(CommitsInMemory, OutlastAThreadThatEndsInATransaction) {
  Context m = deferring(database);
  std::jthread{[&] {
    m.transaction([&] { m.set(x, "committed"); });
    m.tstart();
    m.set(y, "open");
  }}.join();
  other.increment(y);
  EXPECT_EQ(other.get(x), "committed");
  EXPECT_EQ(other.get(y), "1");
}

TEST_P(CommitsInMemory, ThatFailAreReportedAndTakeTheOpenTransactionWithThem) {
  other.set(x, "kept");
  Forked{[&] {
    const Database own = open();
    const rlimit limit{std::filesystem::file_size(location()) + 200'000, RLIM_INFINITY};
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &limit), 0);
    Context m = deferring(own);
    m.lock(x);
    m.transaction([&] { m.set(x, std::string(1U << 20U, 'v')); });
    m.unlock(x);
    m.tstart();
    m.set(y, m.get(x, "").size());

    Context next{own};
    EXPECT_TRUE(next.lock(x, 0s));
    EXPECT_EQ(next.get(x), "kept");
    EXPECT_THAT(failure_of([&] { m.flush(); }), HasSubstr("were not committed"));
    EXPECT_THAT(failure_of([&] { m.set(y, 1); }), HasSubstr("roll it back"));
    EXPECT_ERROR(command, m.tcommit());
    EXPECT_EQ(m.tlevel(), 0);
    m.transaction([&] { m.set(y(1), m.get(x, "") + m.get(y, "")); });
    m.flush();
  }}.join();
  EXPECT_EQ(other.get(y(1)), "kept");
}

}  // namespace
}  // namespace caret::test
