// Lock behaviour that is specific to files: the wait queue, the listing and the lock table.
#include <grp.h>
#include <sys/stat.h>

#include <deque>
#include <future>

#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

class FileLocks : public testing::Test {
 protected:
  void await_waiters(std::ptrdiff_t count) const {
    ASSERT_TRUE(eventually(
        [&] { return std::ranges::count(database.locks(), true, &LockInfo::waiting) == count; }));
  }

  /// Starts a thread that acquires `held` and then requests `wanted`, and returns once it is waiter
  /// number `position`. If the thread gets the lock, it appends `position` to ^served.
  std::future<bool> queue(std::ptrdiff_t position, const LockRequest& wanted,
                          const std::vector<LockRequest>& held = {}, Timeout timeout = 1min) {
    auto done = std::async(std::launch::async, [=, this] {
      Context own{database};
      const bool granted = own.lock(held, 0s) && own.lock({wanted}, timeout);
      if (granted) own.set(global("served")(own.increment(global("served"))), position);
      return granted;
    });
    await_waiters(position);
    return done;
  }

  const Ref x = global("x");
  const Scratch scratch;
  const std::string path = scratch / "test.caret";
  const Database database = Database::open(path);
  Context m{database};
};

TEST_F(FileLocks, ServeThreadsInTheOrderOfArrival) {
  m.lock(x);
  std::deque<std::future<bool>> waiters;
  for (int position = 1; position <= 6; ++position)
    waiters.push_back(queue(position, {position % 2 == 0 ? x : x(1)}, {{global("own")(position)}}));
  m.unlock(x);
  m.lock(x);
  for (int position = 1; position <= 6; ++position)
    EXPECT_EQ(m.get<int>(global("served")(position)), position);
}

TEST_F(FileLocks, KeepNewReadersBehindAWaitingThread) {
  m.lock(x, LockMode::shared);
  auto writer = queue(1, {x});
  Context late{database};
  EXPECT_FALSE(late.lock(x(1), 0s, LockMode::shared));
  EXPECT_TRUE(late.lock(global("y"), 0s));
  m.unlock_all();
  EXPECT_TRUE(writer.get());
}

TEST_F(FileLocks, LetAHolderOvertakeThreadsThatWaitForIt) {
  m.lock(x(1), LockMode::shared);
  auto direct = queue(1, {x}, {{global("y")(1)}});
  auto indirect = queue(2, {global("y")});
  EXPECT_TRUE(m.lock({{x(1)}, {x(2)}, {global("y")(2)}}, 0s));
  m.unlock_all();
  EXPECT_TRUE(direct.get());
  EXPECT_TRUE(indirect.get());
}

TEST_F(FileLocks, BreakAWaitCycleCausedOnlyByQueueOrder) {
  m.lock(x(1));
  auto whole = queue(1, {x});
  auto part = queue(2, {x(2)}, {{global("y")}});
  EXPECT_TRUE(m.lock(global("y"), 1min));
  m.unlock_all();
  EXPECT_TRUE(part.get());
  EXPECT_TRUE(whole.get());
}

TEST_F(FileLocks, ForgetAWaiterThatTimesOutOrDies) {
  Context other{database};
  m.lock(x(1));
  EXPECT_FALSE(other.lock(x, 5ms));
  EXPECT_EQ(database.locks().size(), 1U);
  Forked waiter{[&] { Context{Database::open(path)}.lock(x); }};
  await_waiters(1);
  EXPECT_FALSE(other.lock(x(2), 0s));
  waiter.kill();
  EXPECT_TRUE(other.lock(x(2), 0s));
}

TEST_F(FileLocks, AreNotKeptAliveByAHoldersChild) {
  const Stage stage;
  Forked holder{[&] {
    Context own{Database::open(path)};
    own.lock(x);
    if (fork() == 0) {
      stage.advance();
      stage.await(2);
      _exit(0);
    }
    sleep_until_killed();
  }};
  stage.await(1);
  EXPECT_FALSE(m.lock(x, 0s));
  holder.kill();
  EXPECT_TRUE(m.lock(x, 0s));
  stage.advance();
}

TEST_F(FileLocks, SurviveOtherOpensAndClosesOfTheFile) {
  m.lock(x);
  EXPECT_FALSE(read_file(path).empty());
  Forked{[&] {
    EXPECT_FALSE(Context{Database::open(path, {.read_only = true})}.lock(x, 0s));
  }}.join();
}

TEST_F(FileLocks, BoundAWaitThatAnotherContextsTransactionOnThisThreadCouldProlong) {
  Context short_wait{database, {.transaction_lock_wait = 1ms}};
  m.lock(x);
  const Transaction transaction{m};
  EXPECT_ERROR(deadlock, short_wait.lock(x));
}

TEST_F(FileLocks, AreOneTableForProcessesThatStartTogether) {
  constexpr int processes = 6;
  for (int round = 0; round < 10; ++round) {
    const Shared<std::atomic<int>> ready;
    const Stage winners;
    const Stage tried;
    std::deque<Forked> all;
    for (int i = 0; i < processes; ++i) {
      all.emplace_back([&] {
        Context own{Database::open(path)};
        ++*ready;
        while (*ready < processes) std::this_thread::yield();
        if (own.lock(x, 0s)) winners.advance();
        tried.advance();
        sleep_until_killed();
      });
    }
    tried.await(processes);
    EXPECT_EQ(winners.now(), 1);
  }
}

TEST_F(FileLocks, FillUpWithAClearErrorAndRecover) {
  const std::string wide(1900, 'w');
  int taken = 0;
  EXPECT_ERROR(max_locks, [&] {
    while (taken < 100'000) m.lock(x(++taken, wide));
  }());
  EXPECT_GT(taken, 7000);
  m.set(x, "a full table stops no writer");
  m.unlock_all();
  for (int i = 0; i < 50'000; ++i) m.lock(x(i));
  Context other{database};
  EXPECT_FALSE(other.lock(x(49'999), 0s));
  EXPECT_TRUE(other.lock(x(50'000, wide), 0s));
  m.unlock_all();
  EXPECT_EQ(database.locks().size(), 1U);
}

TEST_F(FileLocks, NeedRoomOnlyForThoseThatAreHeld) {
  std::deque<Context> all;
  while (all.size() < 16) all.emplace_back(database);
  for (int id = 0; id < scaled(5000, 200'000); ++id) {
    int part = 0;
    for (Context& own : all) own.lock(x(id, ++part));
    ASSERT_FALSE(m.lock(x(id), 0s));
    for (Context& own : all) own.unlock_all();
    ASSERT_TRUE((Lock{m, x(id), 0s}));
  }
  struct stat status {};
  ASSERT_EQ(stat((path + "-lock").c_str(), &status), 0);
  EXPECT_LT(status.st_blocks * S_BLKSIZE, 2'000'000);
}

TEST_F(FileLocks, AreAllFoundInATableOfTheSizeThatTheManualGives) {
  Context other{database};
  const int count = scaled(30'000, 250'000);
  for (int i = 0; i < count; ++i) m.lock(x(i, "visit"));
  for (int i = 0; i < count; i += 2) m.unlock(x(i, "visit"));
  for (int i = 0; i < count; ++i) ASSERT_EQ(bool{Lock(other, x(i), 0s)}, i % 2 == 0) << i;
}

TEST_F(FileLocks, TakeLittleRoomAndLeaveNothingElseBehind) {
  const std::string contents = read_file(path);
  const Stage stage;
  Forked holder{[&] {
    Context own{Database::open(path)};
    own.lock(x);
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  EXPECT_THAT(read_file("/proc/sysvipc/shm"),
              testing::Not(testing::HasSubstr(' ' + std::to_string(holder.id()) + ' ')));
  holder.kill();
  for (int i = 0; i < 20'000; ++i) const Lock lock{m, x(i, std::string(100, 'n'))};
  struct stat status {};
  ASSERT_EQ(stat((path + "-lock").c_str(), &status), 0);
  EXPECT_LT(status.st_blocks * S_BLKSIZE, 100'000);
  EXPECT_TRUE(read_file(path) == contents);
}

TEST_F(FileLocks, SkipAWaiterThatIsStopped) {
  for (const Timeout timeout : {Timeout{2s}, Timeout{}}) {
    m.lock(x);
    Forked waiter{[&] { (void)Context{Database::open(path)}.lock(x, timeout); }};
    await_waiters(1);
    auto behind = queue(2, {x});
    waiter.stop();
    m.unlock(x);
    EXPECT_TRUE(behind.get());
    EXPECT_TRUE(m.lock(x, 0s));
    m.unlock(x);
    waiter.resume();
    waiter.join();
  }
}

TEST_F(FileLocks, AreNotBlockedByAProcessStoppedInsideTheLockTable) {
  const Shared<std::atomic<int>> rounds;
  Forked busy{[&] {
    for (Context own{Database::open(path)};; ++*rounds) const Lock lock{own, x(*rounds % 1000)};
  }};
  for (int i = 0; i < 50; ++i) {
    ASSERT_TRUE(eventually([&, before = rounds->load()] { return *rounds > before + 10; }));
    busy.stop();
    EXPECT_TRUE(m.lock({{global("unrelated")}, {x("other")}}, 0s));
    m.set(x, i);
    m.unlock_all();
    EXPECT_LE(database.locks().size(), 1U);
    busy.resume();
  }
}

TEST_F(FileLocks, ExcludeThreadsThatRaceForParentsAndChildren) {
  std::array<int, 3> guarded{};
  std::atomic<int> acquisitions{0};
  {
    std::deque<std::jthread> all;
    for (std::size_t thread = 0; thread < 4; ++thread) {
      all.emplace_back([&, thread] {
        Context own{database};
        for (std::size_t i = thread; i < thread + 3000; ++i) {
          const bool whole = i % 4 == 3;
          const Lock lock{own, whole ? x : x(i % 4), i % 3 == 0 ? Timeout{0s} : Timeout{}};
          if (!lock) continue;
          ++guarded.at(whole ? i % 3 : i % 4);
          ++acquisitions;
        }
      });
    }
  }
  EXPECT_EQ(guarded[0] + guarded[1] + guarded[2], acquisitions);
  EXPECT_THAT(database.locks(), testing::IsEmpty());
}

TEST_F(FileLocks, ServeAsManyContextsAsTheManualSays) {
  std::deque<Context> all;
  while (all.size() < static_cast<std::size_t>(scaled(4'500, 32'767))) {
    ASSERT_TRUE(all.emplace_back(database).lock(global("c" + std::to_string(all.size())), 0s));
  }
  EXPECT_EQ(database.locks().size(), all.size());
}

TEST_F(FileLocks, AreDeniedToAReadOnlyUser) {
  REQUIRE_PART(geteuid() == 0, "root, to become another user");
  std::filesystem::permissions(scratch.path(), static_cast<std::filesystem::perms>(0755));
  std::filesystem::permissions(path, static_cast<std::filesystem::perms>(0644));
  for (int table_exists = 0; table_exists < 2; ++table_exists) {
    Forked{[&] {
      constexpr uid_t nobody = 65534;
      ASSERT_TRUE(setgroups(0, nullptr) == 0 && setgid(nobody) == 0 && setuid(nobody) == 0);
      EXPECT_ERROR(protect, Context{Database::open(path, {.read_only = true})}.lock(global("y")));
    }}.join();
    m.lock(x);
  }
}

TEST_F(FileLocks, WorkOnATemporaryDatabase) {
  const Database temporary = Database::temporary();
  Context first{temporary};
  first.lock(x);
  EXPECT_FALSE(Context{temporary}.lock(x, 0s));
  EXPECT_TRUE(m.lock(x, 0s));
}

TEST_F(FileLocks, AreShownByTheCommand) {
  EXPECT_EQ(run_caret({"locks", path}).out, "");
  EXPECT_EQ(run_caret({"locks", path, "--json"}).out, "[]\n");
  m.lock(x("a\"\\\n\xFF"));
  m.lock(local("job")(1), LockMode::shared);
  auto waiter = queue(1, {x});
  std::string process = std::to_string(getpid());
  const Outcome json = run_caret({"locks", path, "--json"});
  EXPECT_EQ(
      run({"jq", "-r", R"jq(.[] | "\(.name) \(.mode) \(.waiting) \(.process)")jq"}, json.out).out,
      "job(1) shared false " + process + '\n' +
          R"(^|"USER"|x("a""\"_$C(10)_$ZCH(255)) exclusive false )" + process + '\n' +
          R"(^|"USER"|x exclusive true )" + process + '\n');
  process.resize(9, ' ');
  EXPECT_THAT(run_caret({"locks", path}).out,
              testing::AllOf(testing::StartsWith("PROCESS  STATE    MODE       NAME\n" + process +
                                                 "holds    shared     job(1)\n"),
                             testing::EndsWith(process + "waits    exclusive  ^|\"USER\"|x\n")));
  m.unlock_all();
  EXPECT_TRUE(waiter.get());
}

}  // namespace
}  // namespace caret::test
