// Waiting for another writer: timeouts, reports of who is blocking, and idle or stopped processes,
// which must not block others needlessly.
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>

#include <future>

#include "storage/lmdb/reader_table.hpp"
#include "support/engines.hpp"
#include "support/processes.hpp"
#include "support/terminal.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;
using Role = Activity::Role;

class Waiting : public OnEngine {
 protected:
  /// Starts a process that sets ^x in a transaction, and keeps it open until release().
  void start_holder() {
    holder.emplace([&] {
      Context own{open()};
      own.transaction([&] {
        own.set(x, "holder");
        own.transaction([] {});  // A nested level sends the write to a server.
        stage.advance();
        stage.await(2);
      });
    });
    stage.await(1);
    holders_name = "process " + std::to_string(holder->id());
  }
  void release() {
    stage.advance();
    holder->join();
  }
  void await_queue(std::ptrdiff_t count) const {
    ASSERT_TRUE(eventually([&] {
      return std::ranges::count(database.activity(), Role::waiting, &Activity::role) == count;
    }));
  }

  const Ref x = global("x");
  const Database database = open();
  Context m{database};
  Stage stage;
  std::optional<Forked> holder;
  std::string holders_name;
};
INSTANTIATE_ON_ENGINES(Waiting);

class WaitingOnAFile : public Waiting {};
INSTANTIATE_TEST_SUITE_P(On, WaitingOnAFile, testing::Values(Engine::lmdb, Engine::format_1),
                         testing::PrintToStringParamName());

TEST_P(Waiting, EndsAtTheTimeoutWithNothingChanged) {
  start_holder();
  for (const auto timeout : {0ms, 30ms}) {
    Context short_wait{database, {.write_timeout = timeout}};
    const auto start = std::chrono::steady_clock::now();
    EXPECT_ERROR(busy, short_wait.set(x, "late"));
    EXPECT_GE(std::chrono::steady_clock::now() - start, timeout);
    EXPECT_ERROR(busy, short_wait.increment(x));
    EXPECT_ERROR(busy, short_wait.sequence(x));
    EXPECT_ERROR(busy, short_wait.transaction([&] { short_wait.set(x, "late"); }));
    EXPECT_EQ(short_wait.tlevel(), 0);
  }
  release();
  EXPECT_EQ(m.get(x), "holder");
}

TEST_P(Waiting, ForAFlushKeepsTheDeferredWrites) {
  start_holder();
  Context deferring{database, {.deferred = true, .write_timeout = 20ms}};
  deferring.set(x, "kept");
  EXPECT_ERROR(busy, deferring.flush());
  EXPECT_ERROR(busy, deferring.tstart());
  EXPECT_EQ(deferring.get(x), "kept");
  {
    Context closing{database, {.deferred = true, .write_timeout = 20ms}};
    closing.set(x, "dropped");
    closing.set(x(1), "dropped");
  }
  release();
  EXPECT_TRUE(eventually([&] { return m.get(x) == "kept"; }));
  EXPECT_EQ(m.get(x(1)), std::nullopt);
}

TEST_P(WaitingOnAFile, ForAnIncrementLeavesNothingToFlush) {
  start_holder();
  Context deferring{database, {.deferred = true, .write_timeout = 20ms}};
  EXPECT_ERROR(busy, deferring.increment(x(1)));
  EXPECT_NO_THROW(deferring.flush());
  release();
  EXPECT_EQ(deferring.increment(x(1)), 1);
}

TEST_P(WaitingOnAFile, WithAFullBatchOrForAnUnlockChangesNothing) {
  start_holder();
  Context deferring{database, {.deferred = true, .flush_bytes = 1000, .write_timeout = 20ms}};
  deferring.lock(x);
  deferring.set(x(1), std::string(2000, 'v'));
  EXPECT_ERROR(busy, deferring.set(x(2), "refused"));
  EXPECT_ERROR(busy, deferring.increment(x(3)));
  EXPECT_ERROR(busy, deferring.unlock(x));
  EXPECT_ERROR(busy, deferring.unlock_all());
  EXPECT_FALSE(m.lock(x, 0s));
  release();
  ASSERT_TRUE(eventually([&] { return m.get(x(1)).has_value(); }));
  deferring.unlock(x);
  EXPECT_TRUE(m.lock(x, 0s));
  EXPECT_EQ(m.order(x(1)), std::nullopt);
}

TEST_P(WaitingOnAFile, NamesTheHolder) {
  start_holder();
  Context short_wait{database, {.write_timeout = 0s}};
  EXPECT_THAT(failure_of([&] { short_wait.kill(x); }),
              ContainsRegex("<BUSY> " + holders_name + " has been writing for [0-9.]+ s"));
  std::vector<std::int64_t> holders;
  Context observer{database, {.on_wait = [&](const Activity& activity, auto /*waited*/) {
                     holders.push_back(activity.process);
                     return holders.size() < 2;
                   }}};
  EXPECT_ERROR(busy, observer.tstart());
  EXPECT_THAT(holders, ElementsAre(holder->id(), holder->id()));
}

TEST_P(WaitingOnAFile, OfThreadsEndsForEachByItsOwnTimeout) {
  start_holder();
  const auto set = [&](int number, Timeout timeout) {
    return std::async(std::launch::async, [=, this] {
      return error_of([&] { Context{database, {.write_timeout = timeout}}.set(x(number), 1); });
    });
  };
  auto leader = set(1, 300ms);
  await_queue(1);
  auto steady = set(2, {});
  EXPECT_EQ(set(3, 10ms).get(), Errc::busy);
  EXPECT_EQ(leader.get(), Errc::busy);
  release();
  EXPECT_EQ(steady.get(), std::nullopt);
  EXPECT_EQ(m.order(x("")), Subscript{2});
  EXPECT_EQ(m.order(x(2)), std::nullopt);
}

TEST_P(WaitingOnAFile, IsListedWithTheWriterAndTheSnapshots) {
  EXPECT_THAT(database.activity(), testing::IsEmpty());
  Context reader{database};
  const Snapshot snapshot{reader};
  for (int i = 0; i < 3; ++i) m.set(x, i);
  start_holder();
  Forked waiter{[&] { Context{open()}.set(x(1), 1); }};
  await_queue(1);
  const auto known = testing::Ne(std::nullopt);
  EXPECT_THAT(database.activity(),
              ElementsAre(FieldsAre(Role::writing, holder->id(), known, 0),
                          FieldsAre(Role::waiting, waiter.id(), known, 0),
                          FieldsAre(Role::reading, getpid(), std::nullopt, 3)));
  EXPECT_THAT(
      run_caret({"locks", location()}).out,
      ContainsRegex(std::to_string(holder->id()) + " +writes +write +\\(for [0-9.]+ s\\)\n" +
                    std::to_string(waiter.id()) + " +queues +write.*\n" + std::to_string(getpid()) +
                    " +reads +snapshot +\\(3 commits behind"));
  EXPECT_EQ(
      run({"jq", "-c", "map([.mode, .waiting, (.seconds | type), .commits_behind])"},
          run_caret({"locks", location(), "--json"}).out)
          .out,
      R"([["write",false,"number",null],["write",true,"number",null],["snapshot",false,"null",3]])"
      "\n");
  release();
  waiter.join();
}

TEST_P(WaitingOnAFile, WhileStoppedBlocksNoOtherWriter) {
  start_holder();
  Forked waiter{[&] { Context{open()}.set(x(1), "stopped"); }};
  await_queue(1);
  waiter.stop();
  release();
  Context{database, {.write_timeout = 0s}}.set(x(2), "at once");
  m.set(x(3), "later");
  waiter.resume();
  waiter.join();
  EXPECT_EQ(m.get(x(1)), "stopped");
}

// Half of these stops happen after a commit's last write, but before readers can see the commit.
TEST_P(WaitingOnAFile, IsNotNeededToTakeAFreeLockWhileAWriterIsStopped) {
  const Shared<std::atomic<int>> commits;
  Forked writer{[&] {
    for (Context own{open()};; ++*commits) own.increment(x);
  }};
  for (int i = 0; i < 20; ++i) {
    ASSERT_TRUE(eventually([&, before = commits->load()] { return *commits > before; }));
    writer.stop();
    Context fresh{database};
    EXPECT_TRUE(fresh.lock(x, 0s));
    EXPECT_GE(fresh.get(x, 0), commits->load());
    writer.resume();
  }
}

// Both steps last only microseconds, so the child simulates them by taking their locks directly.
TEST_P(WaitingOnAFile, ForAProcessStoppedAsItOpensOrStartsToReadEndsWithItsName) {
  using storage::lmdb::ReaderTable;
  const std::function<void(int)> opening = [](int file) { flock(file, LOCK_EX); };
  const std::function<void(int)> starting_to_read = [](int file) {
    void* map = mmap(nullptr, sizeof(ReaderTable), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    pthread_mutex_lock(&static_cast<ReaderTable*>(map)->reader_mutex);
  };
  for (const auto& step : {opening, starting_to_read}) {
    const Stage reached;
    Forked stopped{[&] {
      step(::open((location() + "-lock").c_str(), O_RDWR));
      reached.advance();
      sleep_until_killed();
    }};
    reached.await(1);
    stopped.stop();
    const std::vector<std::string> words{"shell", location(), "-c", "set ^x=1"};
    EXPECT_THAT(run_caret(words).err,
                ContainsRegex("<BUSY>.*process " + std::to_string(stopped.id()) + " was stopped"));
    m.set(x, "those who are in carry on");
    stopped.kill();
    EXPECT_EQ(run_caret(words).err, "");
  }
}

TEST_P(WaitingOnAFile, EndsWhenAnIdleThreadsContextIsDestroyed) {
  // The larger transaction is more than format 2 keeps in memory.
  for (const std::size_t size : {1U, 2'000'000U}) {
    std::optional<Context> context{database};
    std::promise<void> begun;
    std::promise<void> done;
    const std::jthread idler{[&] {
      context->tstart();
      context->set(x, std::string(size, 'v'));
      begun.set_value();
      done.get_future().wait();
    }};
    begun.get_future().wait();
    context.reset();
    EXPECT_EQ(run_caret({"shell", location(), "--wait", "0", "-c", "write $increment(^x)"}).out,
              "1");
    EXPECT_EQ(error_of([&] { Context{database, {.write_timeout = 0s}}.kill(x); }), std::nullopt);
    done.set_value();
  }
}

TEST_P(WaitingOnAFile, IsBoundedByEveryVerbThatWrites) {
  const std::string other = scratch / "other";
  write_file(scratch / "m.m", " set ^x=1\n");
  ASSERT_EQ(run_caret({"load", other, "-"}, "^x=1\n").status, 0);
  start_holder();
  const std::string db = location();
  for (std::vector<std::string> words :
       std::vector<std::vector<std::string>>{{"shell", db, "-c", "set ^x=1"},
                                             {"shell", db, "--deferred", "-c", "set ^x=1"},
                                             {"run", db, scratch / "m.m"},
                                             {"load", db, "-"},
                                             {"copy", other, db},
                                             {"namespace", db, "create", "LAB"}}) {
    words.insert(words.end(), {"--wait", "0.05"});
    EXPECT_THAT(run_caret(words, "^x=1\n"),
                FieldsAre(1, "", AllOf(HasSubstr("<BUSY>"), HasSubstr(holders_name))))
        << words[0];
  }
  EXPECT_THAT(run_caret({"compact", db, "--wait", "0.1"}), FieldsAre(1, "", HasSubstr("<BUSY>")));
  EXPECT_THAT(run_caret({"load", db, "-", "--wait", "soon"}),
              FieldsAre(2, "", HasSubstr("seconds")));
  release();
  EXPECT_EQ(m.get(x), "holder");
}

TEST_P(WaitingOnAFile, IsReportedOnATerminalAndEndedByControlC) {
  start_holder();
  Terminal terminal{{"shell", location()}};
  ASSERT_TRUE(terminal.answers("", {"USER>"}));
  EXPECT_TRUE(terminal.answers("set ^x=1\r", {"waiting, because " + holders_name}));
  EXPECT_TRUE(terminal.answers("\x03", {"<BUSY>", "USER>"}));
  release();
  EXPECT_TRUE(terminal.answers("write ^x_$increment(^y)\r", {"holder1"}));
}

}  // namespace
}  // namespace caret::test
