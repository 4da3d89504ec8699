// Context::set_cancel_check().
#include <future>

#include "support/engines.hpp"
#include "support/processes.hpp"
#include "support/terminal.hpp"

namespace caret::test {
namespace {

class Cancel : public OnEngine {
 protected:
  /// Runs `wait` while another thread has an open transaction that has written ^x.
  void while_another_writes(const std::function<void()>& wait) {
    const Stage stage;
    const std::jthread writer{[&] {
      holder.transaction([&] {
        holder.set(x, "holder");
        holder.transaction([] {});  // A savepoint sends the write to a server.
        stage.advance();
        stage.await(2);
      });
    }};
    stage.await(1);
    wait();
    stage.advance();
  }
  [[nodiscard]] int lock_waiters() const {
    if (server) return std::stoi(server->sql("select count(*) from pg_locks where not granted"));
    return static_cast<int>(std::ranges::count(database.locks(), true, &LockInfo::waiting));
  }

  const Ref x = global("x");
  const Database database = open();
  Context holder{database};
  Context m{database};
};
INSTANTIATE_ON_ENGINES(Cancel);

TEST_P(Cancel, EndsAWaitForALockAndHoldsNothing) {
  holder.lock(x);
  m.set_cancel_check([] { return true; });
  EXPECT_THAT(failure_of([&] { m.lock(x); }), testing::ContainsRegex("^<BUSY>.*cancelled"));
  m.set_cancel_check([]() -> bool { throw std::runtime_error{"counts as true"}; });
  m.tstart();
  EXPECT_ERROR(busy, m.lock({{global("y")}, {x}}));
  m.set_cancel_check(nullptr);
  m.set(x, "the transaction goes on");
  m.tcommit();
  EXPECT_EQ(lock_waiters(), 0);
  holder.unlock(x);
  EXPECT_TRUE(holder.lock({{x}, {global("y")}}, std::chrono::seconds{0}));
}

TEST_P(Cancel, APolledWaitKeepsItsPlaceInTheQueue) {
  holder.lock(x);
  std::atomic<int> polls = 0;
  m.set_cancel_check([&] { return ++polls < 0; });
  Context later{database};
  const auto take_a_number = [&](Context* context) {
    const Lock lock{*context, x};
    return context->increment(x);
  };
  auto first = std::async(std::launch::async, take_a_number, &m);
  EXPECT_TRUE(eventually([&] { return lock_waiters() == 1; }));
  auto second = std::async(std::launch::async, take_a_number, &later);
  EXPECT_TRUE(eventually([&] { return lock_waiters() == 2; }));
  EXPECT_TRUE(eventually([&, seen = polls.load()] { return polls > seen + 1; }));
  holder.unlock(x);
  EXPECT_EQ(first.get(), 1);
  EXPECT_EQ(second.get(), 2);
  m.set_cancel_check(nullptr);
}

TEST_P(Cancel, EndsAWaitForAWriterAndKeepsDeferredWrites) {
  Context deferring{database, {.deferred = true}};
  while_another_writes([&] {
    m.set_cancel_check([] { return true; });
    EXPECT_ERROR(busy, m.set(x, "cancelled"));
    EXPECT_ERROR(busy, m.increment(x));
    deferring.set_cancel_check([] { return true; });
    deferring.set(x, "deferred");
    EXPECT_ERROR(busy, deferring.flush());
  });
  m.set_cancel_check(nullptr);
  deferring.set_cancel_check(nullptr);
  deferring.flush();
  EXPECT_EQ(m.get(x), "deferred");
  m.set(x, 1);
  EXPECT_EQ(holder.increment(x), 2);
}

TEST_P(Cancel, ControlCInTheShellEndsAWaitForALockOrAWriter) {
  holder.lock(x);
  Terminal terminal{{"shell", location()}};
  ASSERT_TRUE(terminal.answers("", {"USER>"}));
  ASSERT_TRUE(terminal.answers("lock +^x\r", {}));
  ASSERT_TRUE(eventually([&] { return lock_waiters() == 1; }));
  EXPECT_TRUE(terminal.answers("\x03", {"<INTERRUPT>", "USER>"}));
  if (!on_server()) return;
  while_another_writes([&] {
    EXPECT_TRUE(terminal.answers("set ^x=1\r", {}));
    EXPECT_TRUE(eventually([&] { return lock_waiters() == 1; }));
    EXPECT_TRUE(terminal.answers("\x03", {"cancelled the statement", "USER>"}));
  });
  EXPECT_TRUE(terminal.answers("write ^x_$increment(^y)\r", {"holder1"}));
}

#ifdef CARET_HAS_POSTGRES
class CancelOnServer : public Cancel {};
INSTANTIATE_TEST_SUITE_P(On, CancelOnServer, testing::Values(Engine::postgres),
                         testing::PrintToStringParamName());

TEST_P(CancelOnServer, EndsACopyWhoseOriginalIsBlocked) {
  const std::jthread blocker{[&] {
    server->sql(
        "begin; lock table caret.nodes_1; do $$ begin while not exists (select from pg_locks where "
        "not granted) loop perform pg_sleep(0.01); end loop; while exists (select from pg_locks "
        "where not granted) loop perform pg_sleep(0.01); end loop; end $$; commit");
  }};
  EXPECT_TRUE(eventually([&] {
    return std::stoi(server->sql("select count(*) from pg_locks where mode = 'AccessExclusiveLock' "
                                 "and locktype = 'relation'")) > 0;
  }));
  Context copy{Database::temporary()};
  copy.set_cancel_check([] { return true; });
  EXPECT_ERROR(busy, copy.copy_from(database));
}
#endif

TEST(CancelHistory, EndsAWaitForACommit) {
  Context m{Database::temporary()};
  m.history().start();
  m.set_cancel_check([] { return true; });
  EXPECT_ERROR(busy, m.history().wait(0));
}

}  // namespace
}  // namespace caret::test
