// Tests that processes can be killed with SIGKILL at any time.
#include <array>
#include <optional>

#include "support/bank.hpp"
#include "support/processes.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

class Killed : public testing::Test {
 protected:
  static constexpr int workers = 3;
  using Progress = std::atomic<int>;

  Killed() {
    Context m{Database::open(path, new_file())};
    bank::open_accounts(m);
  }

  /// Keeps several processes running `work`, and kills them at random times, usually one at a time
  /// but sometimes all at once. Calls `after_kill(worker, progress)` for each one killed.
  void kill_repeatedly(int kills, const std::function<void(int, Progress&)>& work,
                       const std::function<void(int, int)>& after_kill) {
    const Shared<std::array<Progress, workers>> progress;
    std::array<std::optional<Forked>, workers> running;
    for (int done = 0; done < kills && !HasFailure();) {
      for (std::size_t i = 0; i < workers; ++i) {
        if (!running[i]) running[i].emplace([&] { work(static_cast<int>(i), (*progress)[i]); });
      }
      const std::size_t chosen = random_() % workers;
      // Usually wait for progress. Otherwise the worker may be killed while it is starting.
      if (random_() % 4 != 0) {
        ASSERT_TRUE(eventually([&] { return (*progress)[chosen] > 0; }));
      }
      std::this_thread::sleep_for(std::chrono::microseconds{random_() % 8000});
      const bool all = random_() % 10 == 0;
      for (std::size_t i = 0; i < workers; ++i) {
        if (all || i == chosen) running[i].reset();
      }
      for (std::size_t i = 0; i < workers; ++i) {
        if (running[i]) continue;
        after_kill(static_cast<int>(i), (*progress)[i].exchange(0));
        ++done;
      }
    }
  }

  // Step n of a writer is three writes: add entry n, count it, and remove entry n - window.

  static constexpr int window = 20;
  static Ref log(int writer) { return global("log")(writer); }
  static std::string entry(int n) {
    return std::string(static_cast<std::size_t>(n * 977 % 6000), static_cast<char>('a' + n % 26));
  }
  static void step(Context& m, int writer, int n) {
    m.set(log(writer)(n), entry(n));
    m.increment(log(writer));
    m.kill(log(writer)(n - window));
  }

  /// Checks the data that a killed writer left. It then writes, which would hang if the writer had
  /// left a mutex locked.
  void verify_after_kill(int writer, int acknowledged, bool whole_steps) const {
    Context m{Database::open(path)};
    std::vector<int> entries;
    int count = 0;
    {
      const Snapshot snapshot{m};
      count = m.get<int>(log(writer)).value_or(0);
      for (const Child& child : m.children(log(writer))) {
        entries.push_back(std::stoi(child.subscript().str()));
        EXPECT_TRUE(child.value() == entry(entries.back())) << child.name();
      }
    }
    const auto span = [](int first, int last) {
      std::vector<int> numbers;
      for (int n = std::max(first, 1); n <= last; ++n) numbers.push_back(n);
      return numbers;
    };
    std::vector<std::vector<int>> possible{span(count - window + 1, count)};
    if (!whole_steps) {
      possible.push_back(span(count - window + 1, count + 1));
      if (count > acknowledged) possible.push_back(span(count - window, count));
    }
    EXPECT_GE(count, acknowledged);
    EXPECT_THAT(entries, testing::AnyOfArray(possible));
    EXPECT_TRUE(bank::balanced(m));
    EXPECT_THAT(Database::check(path).problems, testing::IsEmpty());
    m.kill(log(writer));
  }

  const Scratch scratch;
  const std::string path = scratch / "test.caret";

 private:
  std::minstd_rand random_;
};

TEST_F(Killed, WritersKeepEveryCommitAndNoHalfOfOne) {
  kill_repeatedly(
      soaking() ? 5000 : 100,
      [&](int writer, Progress& acknowledged) {
        Context m{Database::open(path)};
        std::minstd_rand random{static_cast<unsigned>(getpid())};
        for (int n = 1;; acknowledged = n++) {
          m.transaction([&] {
            step(m, writer, n);
            m.transaction([&] { bank::transfer(m, random); });
          });
        }
      },
      [&](int writer, int acknowledged) { verify_after_kill(writer, acknowledged, true); });
}

TEST_F(Killed, DeferringWritersKeepAPrefixWithAllThatWasFlushed) {
  kill_repeatedly(
      soaking() ? 5000 : 100,
      [&](int writer, Progress& acknowledged) {
        // Small limits on time and size let a commit happen between any two writes.
        Context m{Database::open(path),
                  {.deferred = true,
                   .flush_interval = std::chrono::milliseconds{1},
                   .flush_bytes = 20'000}};
        for (int n = 1;; ++n) {
          step(m, writer, n);
          if (n % 32 != 1) continue;
          m.flush();
          acknowledged = n;
        }
      },
      [&](int writer, int acknowledged) { verify_after_kill(writer, acknowledged, false); });
}

// Writer 0 commits durably, and the others defer their commits. Each transaction runs under a lock
// and is counted both by read-modify-write and by $INCREMENT. The two counts must agree.
TEST_F(Killed, DeferredCommitsKeepAPrefixOfWholeTransactions) {
  const bool has_history = new_file().format > 1;
  if (has_history) Context{Database::open(path)}.history().start({.max_size = 2'000'000});
  kill_repeatedly(
      soaking() ? 5000 : 60,
      [&](int writer, Progress& acknowledged) {
        Context m{Database::open(path),
                  {.flush_interval = std::chrono::milliseconds{1}, .flush_bytes = 40'000}};
        if (writer != 0) m.defer_commits();
        std::minstd_rand random{static_cast<unsigned>(getpid())};
        for (int n = 1;; ++n) {
          {
            const Lock lock{m, global("locked")};
            const int seen = m.get(global("locked"), 0);
            m.transaction([&] {
              step(m, writer, n);
              bank::transfer(m, random);
              m.set(global("locked"), seen + 1);
              m.increment(global("commits"));
            });
          }
          if (n % 32 != 1) continue;
          m.flush();
          acknowledged = n;
        }
      },
      [&](int writer, int acknowledged) { verify_after_kill(writer, acknowledged, true); });
  const Database database = Database::open(path);
  Context m{database};
  EXPECT_EQ(m.get(global("locked")), m.get(global("commits")));
  EXPECT_TRUE(!has_history || history_agrees(database));
}

// A lock holder that is killed at the very end of a commit has committed, although readers cannot
// see that yet.
TEST_F(Killed, LockHoldersCommitsAreVisibleToTheNextHolder) {
  kill_repeatedly(
      soaking() ? 1000 : 60,
      [&](int /*writer*/, Progress& progress) {
        for (Context m{Database::open(path)};; ++progress) {
          const Lock lock{m, global("locked")};
          const int seen = m.get<int>(global("locked")).value_or(0);
          m.transaction([&] {
            m.set(global("locked"), seen + 1);
            m.increment(global("commits"));
          });
        }
      },
      [](int /*writer*/, int /*progress*/) {});
  Context m{Database::open(path)};
  EXPECT_GT(m.get<int>(global("commits")), 0);
  EXPECT_EQ(m.get(global("locked")), m.get(global("commits")));
}

// These workers spend most of their time updating the lock table, so many are killed in the middle
// of an update.
TEST_F(Killed, LockersLeaveTheTableIntact) {
  const Database database = Database::open(path);
  Context survivor{database};
  survivor.lock(global("kept")(1, std::string(200, 'k')));
  const Shared<std::atomic<pid_t>> inside;
  const Shared<std::atomic<int>> violations;
  kill_repeatedly(
      soaking() ? 2000 : 100,
      [&](int worker, Progress& progress) {
        std::vector<LockRequest> own;
        while (own.size() < 50)
          own.emplace_back(global("own")(worker, own.size(), std::string(90, 'o')));
        for (Context m{Database::open(path)};; ++progress) {
          const Lock many{m, own};
          if (m.lock(global("kept"), std::chrono::seconds{0})) ++*violations;
          const Lock one{m, global("common"), std::chrono::microseconds{50}};
          if (!one) continue;
          *inside = getpid();
          std::this_thread::yield();
          if (*inside != getpid()) ++*violations;
        }
      },
      [](int /*worker*/, int /*progress*/) {});
  EXPECT_EQ(*violations, 0);
  ASSERT_EQ(database.locks().size(), 1U);
  EXPECT_EQ(database.locks()[0].ref, global("kept")(1, std::string(200, 'k')).in("USER"));
  EXPECT_TRUE(survivor.lock({{global("own")}, {global("common")}}, std::chrono::seconds{0}));
}

TEST_F(Killed, ReadersAndAnIdleContextDoNotMakeTheFileGrow) {
  const Database database = Database::open(path);
  Context idle{database};
  Context writer{database};
  ASSERT_TRUE(bank::balanced(idle));
  const Stage walking;
  for (int reader = 1; reader <= 200; ++reader) {
    const Forked killed_reader{[&] {
      Context m{Database::open(path)};
      for ([[maybe_unused]] const Node& node : m.descend(global("account"))) {
        walking.advance();
        sleep_until_killed();
      }
    }};
    walking.await(reader);
  }
  const auto before = std::filesystem::file_size(path);
  for (int i = 0; i < 10'000; ++i) writer.set(global("node"), i);
  EXPECT_LT(std::filesystem::file_size(path) - before, 1U << 20U);
}

}  // namespace
}  // namespace caret::test
