// Lost connections, lost locks, deadlocks and failover.
#include <sys/socket.h>
#include <sys/un.h>

#include <atomic>
#include <future>
#include <set>

#include "postgres/relay.hpp"
#include "postgres/server.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

class Outage : public OnServer {};

TEST_F(Outage, IsAnErrorUntilTheServerIsBack) {
  Context m{open()};
  m.set(a, 1);
  server->stop();
  EXPECT_ERROR(disconnected, m.get(a));
  EXPECT_ERROR(disconnected, m.set(a, 2));
  EXPECT_ERROR(disconnected, m.tstart());
  EXPECT_ERROR(disconnected, m.lock(a));
  server->start();
  EXPECT_EQ(m.increment(a), 2);
}

TEST_F(Outage, EndsATransactionWithNothingCommitted) {
  Context m{open()};
  for (const bool noticed_before_the_commit : {false, true}) {
    m.tstart();
    m.set(a, 1);
    cut_connections();
    if (noticed_before_the_commit) {
      EXPECT_ERROR(disconnected, m.get(b));
    }
    EXPECT_ERROR(disconnected, m.tcommit());
    EXPECT_EQ(m.get(a), std::nullopt);
  }
}

TEST_F(Outage, EndsASnapshotInsteadOfReplacingIt) {
  Context m{open()};
  {
    const Snapshot snapshot{m};
    cut_connections();
    EXPECT_ERROR(disconnected, m.get(a));
    EXPECT_ERROR(disconnected, m.get(a));
  }
  EXPECT_EQ(m.get(a), std::nullopt);
}

TEST_F(Outage, OfAStandbyLeavesACommitUnknownUntilItIsNoLongerNeeded) {
  const Database database = open();
  Context m{database};
  const auto need_standby = [&](const std::string& name) {
    server->sql("alter system set synchronous_standby_names = '" + name + "'");
    server->sql("select pg_reload_conf()");
  };
  // The standby does not exist, so a commit succeeds locally and then waits forever.
  server->sql("alter system set synchronous_standby_names = 'absent'");
  server->stop();
  server->start();
  std::vector<std::string> failures;
  for (const std::string end : {"cancel", "terminate"}) {
    auto failure =
        std::async(std::launch::async, [&] { return failure_of([&] { m.increment(a); }); });
    EXPECT_TRUE(comes_true([&] { return sessions("wait_event = 'SyncRep'") == 1; }));
    server->sql("select pg_" + end +
                "_backend(pid) from pg_stat_activity where wait_event = 'SyncRep'");
    EXPECT_THAT(failures.emplace_back(failure.get()), testing::StartsWith("<COMMIT UNKNOWN>"));
    EXPECT_EQ(database.status_of_commit(failures.back()), CommitStatus::unknown);
  }
  need_standby("");
  for (const std::string& failure : failures) {
    EXPECT_TRUE(
        comes_true([&] { return open().status_of_commit(failure) == CommitStatus::committed; }));
  }
  EXPECT_EQ(m.get(a), "2");
  EXPECT_EQ(database.status_of_commit("caret-commit:999999:0"), CommitStatus::not_committed);
  for (const char* garbled : {"caret-commit:x", "caret-commit::0", "caret-commit:999999"})
    EXPECT_EQ(database.status_of_commit(garbled), CommitStatus::unknown);
  server->crash();
  server->start();
  EXPECT_NE(database.status_of_commit(failures.back()), CommitStatus::committed);
}

/// A trigger delays the commit while the test closes the client's socket or ends the backend.
TEST_F(Outage, DuringACommitIsResolvedOnAnotherConnection) {
  Context m{open()};
  server->sql(
      R"(create function slow() returns trigger language plpgsql as 'begin perform pg_sleep(0.4); return null; end';
                 create constraint trigger slow after insert on caret.nodes_1 initially deferred for each row execute function slow())");
  const auto cut_commit = [&](const Ref& node, const std::function<void()>& cut) {
    auto outcome =
        std::async(std::launch::async, [&] { return error_of([&] { m.set(node, 1); }); });
    EXPECT_TRUE(comes_true([&] {
      return sessions("wait_event = 'PgSleep'") == 1 ||
             outcome.wait_for(0s) == std::future_status::ready;
    }));
    cut();
    const std::optional<Errc> error = outcome.get();
    EXPECT_EQ(error, m.get(node) ? std::nullopt : std::optional{Errc::disconnected});
  };
  cut_commit(a, [&] {
    server->sql(
        "select pg_terminate_backend(pid) from pg_stat_activity where wait_event = 'PgSleep'");
  });
  cut_commit(b, [&] {
    for (int descriptor = 3; descriptor < 64; ++descriptor) {
      sockaddr_un peer{};
      socklen_t size = sizeof peer;
      if (getpeername(descriptor, reinterpret_cast<sockaddr*>(&peer), &size) == 0 &&
          std::string_view{&peer.sun_path[0]}.starts_with(server->folder())) {
        shutdown(descriptor, SHUT_RD);
      }
    }
  });
}

/// A sequence counts the attempts, because a rollback does not undo nextval().
TEST_F(Outage, ThatTheServerItselfReportsIsUnknownAndNotTriedAgain) {
  Context m{open()};
  server->sql(R"(
    create sequence public.tries;
    create function doubt() returns trigger language plpgsql as
      $$ begin perform nextval('public.tries'); raise sqlstate '40003'; end $$;
    create constraint trigger doubt after insert on caret.nodes_1 initially deferred
      for each row execute function doubt())");
  EXPECT_ERROR(commit_unknown, m.set(a, 1));
  EXPECT_ERROR(commit_unknown, m.increment(a));
  const std::string failure = failure_of([&] { m.transaction([&] { m.set(a, 1); }); });
  EXPECT_THAT(failure, testing::StartsWith("<COMMIT UNKNOWN>"));
  EXPECT_EQ(server->sql("select last_value from tries"), "3");
  EXPECT_EQ(open().status_of_commit(failure), CommitStatus::not_committed);
}

TEST_F(Outage, DuringACommitStatusQueryIsAnError) {
  const Database database = open();
  const std::string ticket = "caret-commit:" + server->sql("select pg_current_xact_id()") + ":0";
  // A new session now fails with the SQLSTATE for an invalid setting.
  server->sql(R"(
    alter function pg_postmaster_start_time rename to start_time;
    create function pg_catalog.pg_postmaster_start_time() returns timestamptz language plpgsql as
      $$ begin raise sqlstate '22023'; end $$)");
  cut_connections();
  EXPECT_ERROR(io, database.status_of_commit(ticket));
}

TEST_F(Outage, PartwayThroughAnIncrementsAnswerCountsItOnce) {
  Relay relay{server->folder()};
  Context m{Database::open(relay.url())};
  Context witness{open()};
  int count = 0;
  std::set<std::optional<Errc>> outcomes;
  for (std::size_t bytes = 0;; bytes += 17) {
    ASSERT_EQ(m.increment(a), ++count);  // Connects, and prepares the statements.
    relay.cut_after(bytes);
    ++count;
    const std::optional<Errc> error = error_of([&] { EXPECT_EQ(m.increment(a), count); });
    ASSERT_TRUE(comes_true([&] { return witness.get(a, 0) >= count; }));
    ASSERT_EQ(witness.get(a, 0), count) << bytes;
    if (!relay.has_cut()) break;
    outcomes.insert(error);
  }
  EXPECT_THAT(outcomes, testing::ElementsAre(std::nullopt, Errc::commit_unknown));
}

TEST_F(Outage, FreesLocksAndStopsTheNextWrite) {
  for (const bool deferred : {false, true}) {
    Context m{open(), {.deferred = deferred}};
    m.lock(a);
    cut_connections();
    Context other{open()};
    ASSERT_TRUE(other.lock(a, 0s));
    EXPECT_ERROR(lock_lost, m.set(a, "unprotected"));
    m.flush();
    EXPECT_EQ(other.get(a), std::nullopt);
    EXPECT_FALSE(m.lock(a, 0s));
    m.set(b, "told");
    other.unlock(a);
    ASSERT_TRUE(m.lock(a, 0s));
    m.unlock(a);
    EXPECT_TRUE(other.lock(a, 0s));
  }
}

TEST_F(Outage, IsNotHiddenByLockingOrUnlocking) {
  Context m{open()};
  m.lock(a);
  cut_connections();
  EXPECT_ERROR(lock_lost, m.lock(a));

  m.lock(a);
  {
    const Lock inner{m, b};
    cut_connections();
  }
  EXPECT_ERROR(lock_lost, m.tstart());
}

class AdvisoryLocks : public OnServer {};

TEST_F(AdvisoryLocks, ConflictExactlyAlongTheTree) {
  Context m{open()};
  Context other{open()};
  std::vector<LockRequest> requests;
  for (const Ref& ref : {a, a(1), a(1, 2), a(1, 3), a(12), b(1)}) {
    for (const LockMode mode : {LockMode::exclusive, LockMode::shared})
      requests.emplace_back(ref, mode);
  }
  for (const LockRequest& held : requests) {
    const Lock lock{m, {held}};
    for (const LockRequest& asked : requests) {
      const bool related = held.ref.contains(asked.ref) || asked.ref.contains(held.ref);
      const bool both_shared = held.mode == LockMode::shared && asked.mode == LockMode::shared;
      EXPECT_EQ(static_cast<bool>(Lock{other, {asked}, 0s}), !related || both_shared)
          << held.ref << " then " << asked.ref;
    }
  }
  EXPECT_EQ(server->sql("select count(*) from pg_locks where locktype = 'advisory'"), "0");
}

TEST_F(AdvisoryLocks, TimeOutWithoutHarmingATransaction) {
  Context m{open()};
  Context other{open()};
  other.lock(a(1));
  m.transaction([&] {
    m.transaction([&] { m.set(a, 1); });
    EXPECT_FALSE(m.lock({{b}, {a, LockMode::shared}}, 20ms));
    EXPECT_TRUE(other.lock(b, 0s));
    m.set(b, 2);
  });
  EXPECT_THAT(other.globals(), testing::ElementsAre("a", "b"));
}

TEST_F(AdvisoryLocks, ReportADeadlockToOneSide) {
  const Database database = open();
  Context m{database};
  Context other{database};
  m.lock(a(1));
  other.lock(b);
  const auto cross = [](Context& context, const Ref& ref) {
    const std::optional<Errc> error = error_of([&] { context.lock(ref, LockMode::shared); });
    context.unlock_all();
    return error;
  };
  auto first = std::async(std::launch::async, [&] { return cross(m, b(1)); });
  const std::optional<Errc> second = cross(other, a);
  EXPECT_THAT((std::array{first.get(), second}),
              testing::UnorderedElementsAre(std::nullopt, Errc::deadlock));
}

TEST_F(AdvisoryLocks, KeepNothingOfARequestThatOverflowsTheServer) {
  Context m{open()};
  m.lock(b);
  std::vector<LockRequest> requests;
  while (requests.size() < 12'000) requests.emplace_back(a(requests.size(), 1));
  EXPECT_ERROR(max_locks, m.lock(requests));
  Context other{open()};
  EXPECT_TRUE(other.lock(a, 0s));
  EXPECT_FALSE(other.lock(b, 0s));
}

/// Keeps writing numbered pairs of nodes through server failures, and records which commits were
/// acknowledged.
class Client {
 public:
  Client(const std::string& url, int id)
      : context_{Database::open(url)}, thread_{[this, id](const std::stop_token& stop) {
          for (int i = 0; !stop.stop_requested(); ++i) write(id, i);
        }} {}

  [[nodiscard]] std::size_t progress() const { return progress_; }
  std::vector<int> finish() {
    thread_ = {};
    return acknowledged_;
  }

 private:
  void write(int id, int i) {
    const std::optional<Errc> error = error_of([&] {
      context_.transaction([&] {
        context_.set(global("a")(id, i), i);
        context_.set(global("b")(id, i), i);
      });
    });
    if (error) {
      EXPECT_THAT(*error, testing::AnyOf(Errc::disconnected, Errc::commit_unknown));
      return std::this_thread::sleep_for(5ms);
    }
    acknowledged_.push_back(i);
    ++progress_;
  }

  Context context_;
  std::vector<int> acknowledged_;
  std::atomic<std::size_t> progress_{0};
  std::jthread thread_;
};

class Failover : public OnServer {};

TEST_F(Failover, LosesNoAcknowledgedCommitAndClientsCarryOn) {
  const Postgres standby{Postgres::StandbyOf{*server}};
  server->sql("alter system set synchronous_standby_names = '*'");
  server->sql("select pg_reload_conf()");
  ASSERT_TRUE(comes_true(
      [&] { return server->sql("select sync_state from pg_stat_replication") == "sync"; }));

  // The standby is listed first, and must be skipped until it is promoted.
  const std::string url = Postgres::url_of(standby.folder() + ',' + server->folder());
  std::array clients{Client{url, 0}, Client{url, 1}, Client{url, 2}, Client{url, 3}};
  const auto let_each_commit = [&] {
    for (const Client& client : clients) {
      const std::size_t goal = client.progress() + 50;
      EXPECT_TRUE(comes_true([&] { return client.progress() >= goal; }));
    }
  };
  let_each_commit();
  ASSERT_TRUE(
      comes_true([&] { return standby.sql("select to_regnamespace('caret')") == "caret"; }));
  Context replica{Database::open(standby.url())};
  EXPECT_ERROR(protect, replica.set(a, 1));
  EXPECT_TRUE(comes_true([&] { return replica.data(a) == Data::descendants; }));

  server->crash();
  ASSERT_EQ(standby.sql("select pg_promote()"), "t");
  let_each_commit();

  Context m{Database::open(url)};
  const auto numbers = [&](const Ref& root) {
    std::set<int> found;
    for (const Node& node : m.descend(root)) found.insert(std::stoi(std::string{node.value()}));
    return found;
  };
  for (std::size_t id = 0; id < clients.size(); ++id) {
    const std::vector<int> acknowledged = clients.at(id).finish();
    const std::set<int> stored = numbers(a(id));
    EXPECT_TRUE(std::ranges::includes(stored, acknowledged));
    EXPECT_EQ(stored, numbers(b(id)));
  }
}

using AsyncCommits = OnServer;

TEST_F(AsyncCommits, AreVisibleAtOnceAndDurableAfterAFlush) {
  const Database database = open();
  Context m{database};
  m.defer_commits();
  server->sql(R"(
    create function note() returns trigger language plpgsql as $$ begin
      insert into public.modes values (current_setting('synchronous_commit')); return new; end $$;
    create table public.modes (mode text);
    create trigger noting before insert on caret.nodes_1 for each row execute function note())");
  m.transaction([&] { m.set(a, "flushed"); });
  EXPECT_EQ(Context{database}.get(a), "flushed");
  EXPECT_EQ(server->sql("select mode from public.modes"), "off");
  m.flush();
  m.transaction([&] { m.set(b, "in doubt"); });
  server->crash();
  server->start();
  EXPECT_ERROR(commit_unknown, m.flush());
  EXPECT_NO_THROW(m.flush());
  EXPECT_EQ(m.get(a), "flushed");

  // No commit is made on top of possibly lost ones until the loss has been reported.
  m.set(b, "in doubt");
  m.transaction([] {});
  server->crash();
  server->start();
  EXPECT_ERROR(commit_unknown, m.transaction([&] { m.set(a, "refused"); }));
  EXPECT_NO_THROW(m.flush());
  EXPECT_EQ(m.get(a), "flushed");
  server->sql("truncate public.modes");
  m.sequence(b(1));
  EXPECT_EQ(server->sql("select mode from public.modes"), "on");
}

}  // namespace
}  // namespace caret::test
