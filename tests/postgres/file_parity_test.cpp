// Behaviour that holds on a file must also hold on a server, however the server is configured.
#include <future>
#include <random>

#include "postgres/server.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class FileParity : public OnServer {
 protected:
  /// Runs `work(context, side)` on four threads.
  void concurrently(const std::function<void(Context&, int)>& work) const {
    const Database database = open();
    std::vector<std::future<void>> sides;
    sides.reserve(4);
    for (int side = 0; side < 4; ++side) {
      sides.push_back(std::async(std::launch::async, [&, side] {
        Context m{database};
        work(m, side);
      }));
    }
    for (auto& side : sides) side.get();
  }
};

TEST_F(FileParity, AChildsCleanUpLeavesTheParentsRangeAlone) {
  Context m{open()};
  m.transaction([&] {
    for (int i = 0; i < 20'000; ++i) m.set(a(i), i);
  });
  std::optional nodes = m.descend(a);
  int count = 0;
  for (auto node = nodes->begin(); node != nodes->end(); ++node) {
    if (++count % 3000 == 10) Forked{[&] { nodes.reset(); }}.join();
  }
  EXPECT_EQ(count, 20'000);
}

TEST_F(FileParity, AChildOfADeadOwnerKeepsNoLock) {
  const Shared<std::atomic<pid_t>> orphan;
  Forked holder{[&] {
    Context m{open()};
    m.lock(a);
    *orphan = child::start([]() -> int { return static_cast<int>(sleep(100)); });
    sleep_until_killed();
  }};
  ASSERT_TRUE(eventually([&] { return *orphan != 0; }));
  holder.kill();
  EXPECT_TRUE(Context{open()}.lock(a, 30s));
  kill(*orphan, SIGKILL);
}

TEST_F(FileParity, TransactionsOnAccountsOfTheirOwnNeverFail) {
  concurrently([&](Context& m, int side) {
    for (int i = 0; i < 100; ++i) {
      const int account = i % 10 * 4 + side;
      const Lock lock{m, a(account)};
      m.tstart();
      m.set(a(account), m.get(a(account), 0) + 5);
      const auto last = m.order(b(account, ""), Direction::backward);
      m.set(b(account, Number::parse(last ? last->str() : "") + 1), 5);
      if (i % 7 == 0) m.transaction([&] { m.merge(global("c")(account), b(account)); });
      m.tcommit();
    }
  });
  Context m{open()};
  for (int account = 0; account < 40; ++account) {
    EXPECT_EQ(m.get(a(account)), "50");
    EXPECT_EQ(m.order(b(account, ""), Direction::backward), Subscript{10});
  }
}

TEST_F(FileParity, ManyScatteredReadsOfDifferentGlobalsDoNotConflict) {
  Context m{open()};
  Context other{open()};
  m.transaction([&] {
    for (int i = 0; i < 40'000; ++i) m.set((i % 2 == 0 ? a : b)(i / 2), i);
  });
  m.tstart();
  other.tstart();
  for (int i = 0; i < 50; ++i) {
    m.increment(a(i * 400));
    other.increment(b(i * 400));
  }
  m.set(a(.5), "new");
  other.set(b(.5), "new");
  m.tcommit();
  other.tcommit();
  EXPECT_EQ(m.get(b(400)), "802");
}

/// Each transaction writes what the other has read. For every kind of read, one of them must fail.
TEST_F(FileParity, EveryKindOfReadStillConflictsWithAWriteToIt) {
  const std::vector<std::function<void(Context&, const Ref&)>> reads{
      [](Context& c, const Ref& root) { static_cast<void>(c.get(root(5))); },
      [](Context& c, const Ref& root) { static_cast<void>(c.data(root(5))); },
      [](Context& c, const Ref& root) { static_cast<void>(c.order(root(1))); },
      [](Context& c, const Ref& root) { static_cast<void>(c.order(root(9), Direction::backward)); },
      [](Context& c, const Ref& root) { static_cast<void>(c.query(root(1))); },
      [](Context& c, const Ref& root) { c.merge(global("c"), root); },
      [](Context& c, const Ref& root) {
        static_cast<void>(std::ranges::distance(c.descend(root)));
      },
      [](Context& c, const Ref& root) {
        static_cast<void>(std::ranges::distance(c.children(root, Direction::backward)));
      }};
  Context m{open()};
  Context other{open()};
  for (std::size_t kind = 0; kind < reads.size() * 2; ++kind) {
    const bool adds = kind % 2 == 0;
    for (const Ref& root : {a, b}) {
      for (const int i : {1, 5, 9}) m.set(root(i), i);
      if (adds) m.kill(root(5));
    }
    m.tstart();
    other.tstart();
    reads[kind / 2](m, a);
    reads[kind / 2](other, b);
    adds ? m.set(b(5), 5) : m.kill(b(5));
    adds ? other.set(a(5), 5) : other.kill(a(5));
    m.tcommit();
    EXPECT_ERROR(conflict, other.tcommit()) << kind;
  }
}

/// Another client commits during a transaction, and both set a node without reading it, so the
/// server aborts the transaction. The caller must see a conflict only if the transaction's reads
/// would now give different results.
TEST_F(FileParity, AConflictShowsJustWhenAReadWouldDiffer) {
  using Work = std::function<void(Context&)>;
  using Read = std::function<std::string(Context&)>;
  const auto order = [](const Ref& from, Direction direction) -> Read {
    return [=](Context& c) {
      std::string value;
      const std::string found = c.order(from, direction, value).value_or("").str();
      return found + value;
    };
  };
  const auto query = [](const Ref& from, Direction direction) -> Read {
    return [=](Context& c) { return c.query(from, direction).value_or(from).str(); };
  };
  const auto data = [](const Ref& node) -> Read {
    return [=](Context& c) { return std::to_string(static_cast<int>(c.data(node))); };
  };
  const auto first_child = [&](Direction direction) -> Read {
    return [this, direction](Context& c) {
      for (const Child& child : c.children(a, direction))
        return child.subscript().str() + std::string{child.value().value_or("")};
      return std::string{};
    };
  };
  const auto all_children = [&](const Bounds& bounds) -> Read {
    return [this, bounds](Context& c) {
      std::string all;
      for (const Child& child : c.children(a, bounds))
        all += child.subscript().str() + std::string{child.value().value_or("-")};
      return all;
    };
  };
  const auto first_node = [&](Direction direction) -> Read {
    return [this, direction](Context& c) {
      for (const Node& node : c.descend(a, direction))
        return node.name() + std::string{node.value()};
      return std::string{};
    };
  };
  std::vector<Read> reads{data(a), data(a(2)), data(a(3)), all_children({.from = 2, .to = 4}),
                          all_children({.from = 4, .to = 2, .direction = Direction::backward})};
  reads.emplace_back([&](Context& c) { return c.get(a(2), "none"); });
  reads.emplace_back(
      [&](Context& c) { return c.order(a(""), Direction::backward).value_or("").str(); });
  for (const Direction way : {Direction::forward, Direction::backward}) {
    reads.insert(reads.end(), {order(a(""), way), order(a(3), way), query(a(3), way),
                               first_child(way), first_node(way)});
  }
  const Database database = open();
  Context m{database};
  Context other{database};
  std::minstd_rand random{1};
  const auto any_write = [&](int value) -> Work {
    Ref node = a(1 + random() % 5);
    if (random() % 3 > 0) node = node(random() % 3);
    if (random() % 3 > 0) return [=](Context& c) { c.set(node, value); };
    if (random() % 3 > 0) return [=](Context& c) { c.kill(node); };
    return [=](Context& c) { c.zkill(node); };
  };
  std::array<int, 2> outcomes{};
  for (int round = 0; round < scaled(600, 20'000); ++round) {
    const Read& read = reads[random() % reads.size()];
    const std::array own{any_write(1), any_write(2)};
    const auto begin_and_read = [&](Context& c) {
      c.tstart();
      for (const Work& write : own) write(c);
      return read(c);
    };
    m.transaction([&] {
      m.kill(a);
      for (int i = 0; i < 4; ++i) any_write(0)(m);
    });
    const std::string seen = begin_and_read(m);
    other.transaction([&] {
      any_write(3)(other);
      other.set(b, "rival");
    });
    const bool differs = begin_and_read(other) != seen;
    other.trollback();
    m.set(b, "own");
    EXPECT_EQ(error_of([&] { m.tcommit(); }),
              differs ? std::optional{Errc::conflict} : std::nullopt)
        << "round " << round << " read " << &read - reads.data() << " saw " << seen;
    ++outcomes.at(differs ? 1 : 0);
  }
  EXPECT_THAT(outcomes, testing::Each(testing::Gt(30)));
}

/// libpq's manual warns that a blocking pipeline may deadlock once both directions are full.
TEST_F(FileParity, ReadsThatOverfillTheSocketAreCheckedAgain) {
  Context m{open()};
  const std::string text(1000, 'x');
  constexpr int count = 1000;
  m.transaction([&] {
    for (int i = 0; i < count; ++i) m.set(a(text, i), text);
  });
  m.tstart();
  for (int i = 0; i < count; ++i) ASSERT_EQ(m.get(a(text, i)), text);
  Context{open()}.set(b, "rival");
  m.set(b, "own");
  m.tcommit();
  EXPECT_EQ(m.get(b), "own");
}

TEST_F(FileParity, ContendedTransactionsLoseNoUpdate) {
  concurrently([&](Context& m, int side) {
    std::minstd_rand random{static_cast<unsigned>(side) + 1};
    for (int i = 0; i < 40; ++i) {
      m.transaction([&] {
        m.increment(a(random() % 5));
        m.tstart();
        m.increment(a(random() % 5), 1000);
        m.trollback_one();
        m.increment(a(random() % 5));
      });
      m.increment(a(random() % 5));
    }
  });
  int sum = 0;
  for (Context m{open()}; const Node& node : m.descend(a))
    sum += std::stoi(std::string{node.value()});
  EXPECT_EQ(sum, 4 * 40 * 3);
}

TEST_F(FileParity, AnIncrementThatGivesUpHasNotHappened) {
  std::atomic<int> made = 0;
  concurrently([&](Context& /*m*/, int /*side*/) {
    Context m{open(), {.write_timeout = 1ms}};
    for (int i = 0; i < 300; ++i) made += error_of([&] { m.increment(a); }) ? 0 : 1;
  });
  EXPECT_EQ(Context{open()}.get(a, 0), made);
}

TEST_F(FileParity, ASecondContextDoesNotHangOnItsOwnThread) {
  Context m{open()};
  Context other{open()};
  Context deferring{open(), {.deferred = true}};
  m.tstart();
  m.set(a, 1);
  m.tstart();
  EXPECT_ERROR(command, other.set(a, 2));
  other.set(b, 2);
  deferring.set(a, 3);
  EXPECT_ERROR(command, deferring.flush());
  m.trollback();
  deferring.flush();
  EXPECT_EQ(other.get(a), "3");
}

TEST_F(FileParity, ARetryRestoresTheLocks) {
  Context m{open()};
  Context other{open()};
  std::optional<Lock> guard{std::in_place, m, b};
  int attempts = 0;
  m.transaction([&] {
    EXPECT_FALSE(other.lock(b, 0s));
    if (++attempts == 1) m.unlock_all();
    m.lock(a(attempts));
    m.lock(a(0));
    m.increment(a);
    if (attempts == 1) other.increment(a);
  });
  m.unlock(a(0));
  guard.reset();
  EXPECT_TRUE(other.lock({{a(0)}, {a(1)}, {b}}, 0s));
  EXPECT_FALSE(other.lock(a(2), 0s));
}

TEST_F(FileParity, ServerIdleTimeoutsAreDisabledAndLockTimeoutsApply) {
  const Database database =
      Database::open(server->direct_url() +
                     "&options=-cidle_session_timeout%3D200%20-cidle_in_transaction_session_"
                     "timeout%3D200%20-clock_timeout%3D50");
  Context m{database};
  m.lock(a);
  std::this_thread::sleep_for(300ms);
  m.tstart();
  m.set(a, 1);
  m.tstart();
  std::this_thread::sleep_for(300ms);
  std::async(std::launch::async, [&] {
    EXPECT_ERROR(busy, Context{database}.set(a, 2));
    EXPECT_ERROR(busy, Context(open(), {.write_timeout = 20ms}).increment(a));
  }).get();
  m.tcommit();
  m.tcommit();
  EXPECT_EQ(Context{database}.increment(a), 2);
}

TEST_F(FileParity, LocksStopShortOfFillingTheServer) {
  Context m{open()};
  std::vector<LockRequest> requests;
  EXPECT_THAT(failure_of([&] {
                for (int i = 0; i < 20'000; requests.clear()) {
                  while (requests.size() < 40) requests.emplace_back(a(++i));
                  static_cast<void>(m.lock(requests));
                }
              }),
              HasSubstr("<MAX LOCKS> PostgreSQL's lock table is nearly full"));
  EXPECT_EQ(server->sql("select count(pg_advisory_lock(n)) from generate_series(1, 1000) n"),
            "1000");
}

TEST_F(FileParity, ARoleNeedsRightsOnlyOnTheNamespaceThatItUses) {
  Context{open()}.catalog().create_namespace("LAB");
  server->sql(
      "create role clerk login; grant usage on schema caret to clerk; grant select on "
      "caret.catalog to clerk; grant all on caret.nodes_2 to clerk");
  Context m{Database::open(server->url() + "&user=clerk"), {.name_space = "LAB"}};
  m.set(a, 1);
  EXPECT_EQ(m.get(a), "1");
  EXPECT_ERROR(protect, m.get(a.in("USER")));
  EXPECT_EQ(m.increment(a), 2);
  EXPECT_EQ(m.get(a), "2");
}

TEST_F(FileParity, AStandbyTakesNoLockAndAServiceIsObeyed) {
  Context{open()}.set(a, 1);
  const Postgres standby{Postgres::StandbyOf{*server}};
  EXPECT_ERROR(protect, Context{Database::open(standby.url())}.lock(a));
  EXPECT_ERROR(protect, Context{Database::open(standby.url())}.increment(a));

  const Scratch scratch;
  const std::string both = "user=caret\ndbname=postgres\nport=5432\nhost=" + standby.folder() +
                           ',' + server->folder() + '\n';
  write_file(scratch / "services",
             "[writer]\n" + both + "[any]\n" + both + "target_session_attrs=any\n");
  const auto set_through = [&](const std::string& service) {
    return run({"env", "PGSERVICEFILE=" + scratch / "services", CARET_BIN_DIR "/caret", "shell",
                "postgresql://?service=" + service, "-c", "set ^a=2"})
        .err;
  };
  EXPECT_EQ(set_through("writer"), "");
  EXPECT_THAT(set_through("any&host=" + standby.folder() + ',' + server->folder()),
              HasSubstr("<PROTECT>"));
}

TEST(MistypedUrl, ShowsNoPasswordAndMakesNoFile) {
  const Scratch scratch;
  for (const char* location :
       {"POSTGRESQL://u:hush@/x", "postgresql:/u:hush@/x", " postgres://u:hush@/x",
        "jdbc:postgresql:///x?password=hush", "host=/none password=hush", "password = hush",
        "postgresql//u:hush@h/d", "u:hush@h/d", "postgres:u:hush@h"}) {
    for (const char* verb : {"shell", "dump", "check", "compact", "locks"}) {
      const Outcome outcome =
          run({"env", "-C", scratch.path(), CARET_BIN_DIR "/caret", verb, location});
      EXPECT_EQ(outcome.status, 1) << verb << location;
      EXPECT_THAT(outcome.out + outcome.err, testing::Not(HasSubstr("hush"))) << verb;
    }
  }
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
  for (const char* name : {"postgres-10:30.caret", "2026-03-02T10:00.caret", "me@host.caret"}) {
    EXPECT_EQ(run({"env", "-C", scratch.path(), CARET_BIN_DIR "/caret", "shell", name}).status, 0);
  }
}

TEST_F(FileParity, APoolerWorksInSessionModeAndIsNamedInAnother) {
  REQUIRE_PART(std::filesystem::exists("/usr/sbin/pgbouncer"), "PgBouncer");
  server->start_pooler();
  Context m{open()};
  m.lock(a);
  m.transaction([&] { m.increment(a); });
  EXPECT_FALSE(Context{open()}.lock(a, 0s));
  EXPECT_THAT(failure_of([&] {
                for (int i = 0; i < 2; ++i)
                  Context{Database::open(server->url() + "&dbname=shared")}.increment(a);
              }),
              HasSubstr("must be in session mode"));
}

TEST_F(FileParity, APoolerInTransactionModeGrantsNoLockEvenToItsOnlyClient) {
  REQUIRE_PART(std::filesystem::exists("/usr/sbin/pgbouncer"), "PgBouncer");
  Context{open()}.set(a, 1);
  server->start_pooler();
  const std::string rotating = server->url() + "&dbname=rotating";
  // With many idle sessions in the pooler, two connections never get the same one.
  ASSERT_EQ(run({"bash", "-c",
                 R"sh(for i in {1..12}; do psql -Xc 'select pg_sleep(0.5)' "$0" & done; wait)sh",
                 rotating})
                .err,
            "");
  for (const std::string& url : {server->url() + "&dbname=shared", rotating}) {
    EXPECT_THAT(failure_of([&] { return Context{Database::open(url)}.lock(a, 0s); }),
                HasSubstr("must be in session mode"));
  }
  EXPECT_EQ(server->sql("select count(*) from pg_locks where locktype = 'advisory'"), "0");
}

TEST_F(FileParity, APoolerInSessionModeGrantsTheFirstLockInsideATransaction) {
  REQUIRE_PART(std::filesystem::exists("/usr/sbin/pgbouncer"), "PgBouncer");
  server->start_pooler();
  Context m{open()};
  m.transaction([&] { EXPECT_TRUE(m.lock(a, 0s)); });
  EXPECT_FALSE(Context{open()}.lock(a, 0s));
}

TEST_F(FileParity, APoolersModeIsTestedWithAnIdleConnectionOrElseASpareSession) {
  REQUIRE_PART(std::filesystem::exists("/usr/sbin/pgbouncer"), "PgBouncer");
  Context{open()}.set(a, 1);
  server->start_pooler();
  const Database pair = Database::open(server->url() + "&dbname=pair");
  Context{pair}.transaction([&] { EXPECT_EQ(Context{pair}.get(a), "1"); });  // Takes both sessions.
  EXPECT_TRUE(Context{pair}.lock(a, 0s));

  Context alone{Database::open(server->url() + "&dbname=single")};
  EXPECT_THAT(failure_of([&] { return alone.lock(a, 0s); }), HasSubstr("no spare session"));
  EXPECT_EQ(alone.increment(a), 2);
}

}  // namespace
}  // namespace caret::test
