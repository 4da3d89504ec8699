// What deferred writes and shared commits promise to other Contexts.
#include <sys/resource.h>

#include <deque>

#include "support/engines.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

const ContextOptions slow_flush{.deferred = true, .flush_interval = 1h};

class Deferring : public OnEngine {
 protected:
  const Ref x = global("x");
  const Database database = open();
  Context other{database};
};
INSTANTIATE_ON_ENGINES(Deferring);

TEST_P(Deferring, AThreadCommitsForAnIdleProgram) {
  Context m{database, {.deferred = true}};
  m.set(x, "set");
  EXPECT_TRUE(eventually([&] { return other.get(x) == "set"; }));
  m.increment(x(1));
  EXPECT_TRUE(eventually([&] { return other.get(x(1)) == "1"; }));
}

TEST_P(Deferring, EndsAtFlushCommitClosingOrTheSizeLimit) {
  std::optional<Context> m{std::in_place, database, slow_flush};
  m->set(x, 1);
  EXPECT_EQ(m->get(x), "1");
  EXPECT_EQ(other.get(x), std::nullopt);
  m->flush();
  EXPECT_EQ(other.get(x), "1");
  m->set(x, 2);
  m->transaction([] {});
  EXPECT_EQ(other.get(x), "2");
  m->set(x, 3);
  m->set(x(1), std::string(slow_flush.flush_bytes, 'x'));
  EXPECT_EQ(other.get(x), "3");
  m->set(x, 4);
  m.reset();
  EXPECT_EQ(other.get(x), "4");
}

TEST_P(Deferring, KeepsIncrementsAtomicAcrossProcesses) {
  const int each = on_server() ? 100 : 5000;
  std::deque<Forked> all;
  for (int process = 0; process < 4; ++process) {
    all.emplace_back([&] {
      Context m{open(), {.deferred = true, .flush_interval = 2ms}};
      for (int i = 0; i < each; ++i) m.set(x(m.increment(x)), process);
    });
  }
  for (Forked& process : all) process.join();
  int tickets = 0;
  for ([[maybe_unused]] const Node& node : other.descend(x)) ++tickets;
  EXPECT_EQ(tickets, 4 * each);
  EXPECT_EQ(other.get<int>(x), 4 * each);
}

// If the other writer were starved, the busy process would keep incrementing for an hour.
TEST_P(Deferring, StarvesNoOtherProcess) {
  const Stage stage;
  Forked busy{[&] {
    Context m{open(), slow_flush};
    m.increment(x);
    stage.advance();
    while (stage.now() < 2) m.increment(x);
  }};
  stage.await(1);
  for (int i = 0; i < 20; ++i) other.increment(x(1));
  stage.advance();
  busy.join();
  EXPECT_EQ(other.get(x(1)), "20");
}

TEST_P(Deferring, StarvesNoWriterOnTheSameThread) {
  Context m{database, slow_flush};
  for (int i = 0; i < 10; ++i) {
    EXPECT_EQ(m.increment(x), 2 * i + 1);
    EXPECT_EQ(other.increment(x), 2 * i + 2);
  }
}

class FileCommits : public testing::Test {
 protected:
  /// How many commits the file has seen, by LMDB's own count.
  [[nodiscard]] int commits() const {
    const std::string report = run({"mdb_stat", "-n", "-e", path}).out;
    const std::string_view label = "Last transaction ID: ";
    return std::stoi(report.substr(report.find(label) + label.size()));
  }

  /// Runs `body` in a process that cannot make the file any larger.
  void with_a_full_disk(const std::function<void(const Database&)>& body) const {
    Forked{[&] {
      const Database own = Database::open(path);
      const rlimit limit{std::filesystem::file_size(path), RLIM_INFINITY};
      ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &limit), 0);
      body(own);
    }}.join();
  }

  /// An open transaction blocks the threads at first, so that their first writes are concurrent
  /// however fast the disk is.
  void write_together(const std::function<void(Context&, int thread)>& body) const {
    Context m{database};
    const Stage started;
    std::deque<std::jthread> all;
    const Transaction barrier{m};
    for (int thread = 0; thread < threads; ++thread) {
      all.emplace_back([&, thread] {
        Context own{database};
        started.advance();
        body(own, thread);
      });
    }
    started.await(threads);
    std::this_thread::sleep_for(50ms);
  }

  static constexpr int threads = 8;
  const Ref x = global("x");
  const std::string large = std::string(1 << 20, 'x');
  const Scratch scratch;
  const std::string path = scratch / "test.caret";
  const Database database = Database::open(path);
};

TEST_F(FileCommits, AreSharedByThreads) {
  constexpr int each = 20;
  const int before = commits();
  write_together([&](Context& own, int /*thread*/) {
    for (int i = 0; i < each; ++i) own.increment(x);
  });
  EXPECT_EQ(Context{database}.get<int>(x), threads * each);
  EXPECT_LT(commits() - before, threads * each);
}

TEST_F(FileCommits, ThatThreadsShareFailOnlyForTheThreadWhoseWriteFailed) {
  write_together([&](Context& own, int thread) {
    if (thread == 0) {
      EXPECT_ERROR(subscript, own.set(x(""), 1));
    }
    own.increment(x);
  });
  EXPECT_EQ(Context{database}.get<int>(x), threads);
}

TEST_F(FileCommits, GatherDeferredWrites) {
  const int before = commits();
  {
    Context m{database, slow_flush};
    for (int i = 0; i < 1000; ++i) m.set(x(m.increment(x)), i);
  }
  EXPECT_EQ(commits() - before, 1);
}

TEST_F(FileCommits, ThatFailInTheBackgroundAreReportedByTheNextCall) {
  Context{database}.set(x, "kept");
  with_a_full_disk([&](const Database& own) {
    Context m{own, {.deferred = true, .flush_interval = 1ms}};
    m.set(x, large);
    std::optional<Errc> error;
    ASSERT_TRUE(eventually([&] {
      error = error_of([&] { return m.data(x); });
      return error.has_value();
    }));
    EXPECT_THAT(error, testing::AnyOf(Errc::file_full, Errc::io));
    EXPECT_TRUE(m.get(x) == "kept");
  });
}

TEST_F(FileCommits, ThatFailAtAnUnlockAreReportedAndTheLockIsReleased) {
  with_a_full_disk([&](const Database& own) {
    Context m{own, slow_flush};
    m.lock(x);
    m.set(x, large);
    EXPECT_NE(error_of([&] { m.unlock(x); }), std::nullopt);
    EXPECT_THAT(own.locks(), testing::IsEmpty());
    {
      const Lock lock{m, x};
      m.set(x, large);
    }
    EXPECT_THAT(own.locks(), testing::IsEmpty());
    EXPECT_NE(error_of([&] { return m.data(x); }), std::nullopt);
  });
}

}  // namespace
}  // namespace caret::test
