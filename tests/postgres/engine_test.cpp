// Opening, reading and writing: cases that the suites shared by both engines do not cover.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <future>
#include <map>
#include <random>

#include "postgres/server.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

std::string noise(std::size_t size) {
  std::mt19937_64 random{size};
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(2 + random() % 254);
  return bytes;
}

std::string failure_to_open(const std::string& url) {
  try {
    (void)Database::open(url);
  } catch (const Error& error) {
    return error.what();
  }
  ADD_FAILURE() << "opened " << url;
  return {};
}

class Opening : public OnServer {};

TEST_F(Opening, MakesTheSchemaOnlyIfAllowed) {
  EXPECT_ERROR(not_found, open({.create = false}));
  EXPECT_ERROR(not_found, open({.read_only = true}));
  EXPECT_EQ(server->sql("select to_regnamespace('caret') is null"), "t");
  Context{open()}.set(a(1), "one");
  EXPECT_EQ(server->sql("select key, value from caret.nodes_1"), "\\x610012|\\x6f6e65");

  Context reader{open({.read_only = true})};
  EXPECT_EQ(reader.get(a(1)), "one");
  EXPECT_ERROR(protect, reader.set(a, 1));
  EXPECT_ERROR(not_found, Database::open(server->url() + "&dbname=other"));
}

TEST_F(Opening, SurvivesARaceToBeFirst) {
  for (const char* prepare : {"select", "drop schema caret cascade; create schema caret"}) {
    server->sql(prepare);
    std::vector<std::future<void>> clients(8);
    for (auto& client : clients) {
      client = std::async(std::launch::async, [&] { Context{open()}.increment(a); });
    }
    for (auto& client : clients) client.get();
    EXPECT_EQ(Context{open()}.get(a), "8");
  }
}

TEST_F(Opening, LeavesAForeignOrNewerSchemaAlone) {
  server->sql("create schema caret; create table caret.other ()");
  EXPECT_ERROR(damaged, open());
  server->sql("create table caret.catalog (id int)");
  EXPECT_ERROR(damaged, open());
  EXPECT_EQ(server->sql("select count(*) from pg_tables where schemaname = 'caret'"), "2");

  server->sql("drop schema caret cascade");
  (void)open();
  server->sql("update caret.catalog set value = '2' where key = 'format'");
  EXPECT_ERROR(version, open());
}

TEST_F(Opening, ObeysPrivileges) {
  server->sql("create role clerk login");
  const std::string url = server->url() + "&user=clerk";
  EXPECT_ERROR(protect, Database::open(url));
  Context{open()}.set(a, "x");
  server->sql("grant pg_read_all_data to clerk");
  Context m{Database::open(url)};
  EXPECT_EQ(m.get(a), "x");
  EXPECT_ERROR(protect, m.set(a, "y"));
  EXPECT_EQ(m.get(a), "x");
}

TEST_F(Opening, NeverShowsAPassword) {
  const std::string here = "host=" + server->folder() + "&port=5432";
  for (const std::string& url : {
           "postgresql://nobody:s3cret@/postgres?" + here,
           "postgresql://caret:s3cret@/postgres?" + here + "&unknown=1",
           "postgresql://caret:s3cret%zz@/postgres?" + here,
           "postgresql://caret:s3cret@[/postgres?" + here,
           "postgresql://caret:1/s3cret@/postgres?user=caret&" + here,
           "postgresql://caret:s3cret/postgres?host=" + server->folder(),
           "postgresql:///postgres?" + here + "&password=x&s3cret",
           "postgresql:///postgres?user=nobody&password=s3cret&" + here,
       }) {
    EXPECT_THAT(failure_to_open(url), Not(HasSubstr("s3cret")));
  }
}

TEST_F(Opening, KeepsAForkedChildOffTheParentsSession) {
  std::optional<Database> database = open();
  std::optional<Context> m{*database};
  m->lock(a);
  const pid_t child = fork();
  if (child == 0) {
    const bool rejected = error_of([&] { m->set(a, 1); }) == Errc::command;
    m.reset();
    database.reset();
    Context{open()}.set(b, "child");
    _exit(rejected ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  m->set(a, m->value(b));
  EXPECT_FALSE(Context{open()}.lock(a, std::chrono::seconds{0}));
}

TEST_F(Opening, AForkedChildDoesNotInheritItsParentsTransaction) {
  Context m{open()};
  const Transaction transaction{m};
  m.set(a, "parent");
  m.transaction([] {});  // A savepoint sends the write, which locks its row.
  const pid_t child = fork();
  if (child == 0) {
    Context own{open(), {.deferred = true}};
    own.set(b, "child");
    _exit(error_of([&] { own.flush(); }) ? 1 : 0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  EXPECT_EQ(Context{open()}.get(b), "child");
}

class Rows : public OnServer {
 protected:
  /// Runs `work`, and counts the occurrences of `words` in the statements that the server logs.
  template <class Work>
  std::size_t statements(std::string_view words, Work work) {
    Context m{Database::open(server->direct_url() + "&options=-clog_statement%3Dall")};
    const std::string log = server->folder() + "/log";
    const std::size_t start = read_file(log).size();
    work(m);
    const std::string text = read_file(log);
    std::size_t count = 0;
    for (std::size_t at = start; (at = text.find(words, at + 1)) != std::string::npos;) ++count;
    return count;
  }
};

TEST_F(Rows, HoldTheLongestKeysAndValues) {
  Context m{open()};
  const Ref shortest = a("x");
  const Ref longest = a(noise(limits::max_key_bytes - shortest.key().size() + 1));
  ASSERT_EQ(longest.key().size(), limits::max_key_bytes);
  std::string value;
  for (const std::string part = noise(1 << 20); value.size() < limits::max_value_bytes;)
    value += part;
  m.set(longest, value);
  m.set(a(1), "");
  EXPECT_TRUE(m.get(longest) == value);
  std::vector<std::string> seen;
  for (const Node& node : m.descend(a)) seen.emplace_back(node.value());
  EXPECT_TRUE((seen == std::vector<std::string>{"", value}));
}

TEST_F(Rows, ComeInPagesOfOneSnapshot) {
  Context m{open()};
  constexpr int count = 12'000;
  const auto value = [](int i) { return i % 1500 == 7 ? noise(70'000) : std::to_string(i); };
  m.transaction([&] {
    for (int i = 0; i < count; ++i) m.set(a(i), value(i));
  });
  auto backward = m.descend(a, Direction::backward);
  int i = 0;
  for (const Node& node : m.descend(a)) {
    if (i == 5) m.kill(a);
    ASSERT_TRUE(node.ref() == a(i) && node.value() == value(i)) << i;
    ++i;
  }
  EXPECT_EQ(i, count);
  for (const Node& node : backward) {
    --i;
    ASSERT_TRUE(node.ref() == a(i) && node.value() == value(i)) << i;
  }
  EXPECT_EQ(i, 0);
}

TEST_F(Rows, GoByCopyAlsoWhenTheyExistOrRepeat) {
  std::map<int, std::string> expected;
  const auto fill = [&](Context& m) {
    m.transaction([&] {
      for (const int step : {3, 2, 5}) {
        m.transaction([&] {
          for (int i = 0; i < 3000; i += step)
            m.set(a(i / 2), expected[i / 2] = std::to_string(i + step));
        });
      }
    });
  };
  EXPECT_EQ(statements("insert into", fill), 0);
  EXPECT_EQ(statements("insert into", fill), 0);
  EXPECT_EQ(statements("insert into", [&](Context& m) { m.set(b, 1); }), 1);
  Context m{open()};
  std::map<int, std::string> stored;
  for (const Node& node : m.descend(a)) stored[std::stoi(node.name().substr(3))] = node.value();
  EXPECT_EQ(stored, expected);
}

TEST_F(Rows, TakeFewStatementsInAWalkThatWrites) {
  EXPECT_LT(statements("LOG:  execute",
                       [&](Context& m) {
                         m.transaction([&] {
                           for (int i = 0; i < 5000; ++i) m.set(a(i), i);
                         });
                         m.transaction([&] {
                           for (const Node& node : m.descend(a)) {
                             m.set(node.ref(), "seen");
                             m.set(b(node.value()), "");
                           }
                         });
                       }),
            40);
  EXPECT_EQ(server->sql("select count(*) from caret.nodes_1"), "10000");
  EXPECT_EQ(statements("delete from", [&](Context& m) { m.kill(a); }), 1);
}

TEST_F(Rows, FollowACatalogThatAnotherClientChanged) {
  Context m{open()};
  Context other{open()};
  other.catalog().create_namespace("LAB");
  m.set(a.in("LAB"), "lab");
  other.catalog().map("USER", "a", "LAB");
  m.increment(a(1));
  other.catalog().unmap("USER", "a");
  EXPECT_EQ(m.data(a), Data::none);
  EXPECT_EQ(m.data(a.in("LAB")), Data::both);
  other.catalog().drop_namespace("LAB");
  EXPECT_ERROR(name_space, m.set(a.in("LAB"), 1));
  EXPECT_EQ(server->sql("select count(*) from caret.nodes_2"), "0");
}

class ConcurrentClients : public OnServer {};

TEST_F(ConcurrentClients, WriteDifferentNodesAtOnce) {
  Context m{open()};
  Context other{open()};
  for (const int i : {1, 2}) m.set(a(i), 0);
  const auto concurrently = [&](const std::function<void(Context&, int)>& write) {
    Transaction mine{m};
    Transaction theirs{other};
    write(m, 1);
    write(other, 2);
    theirs.commit();
    mine.commit();
  };
  concurrently([&](Context& own, int side) { own.increment(a(side)); });
  concurrently([&](Context& own, int side) {
    for (int i = side - 1; i < 1000; i += 2) own.set(b(i), i);
  });
  EXPECT_EQ(server->sql("select count(*) from caret.nodes_1 where value <> '0'"), "1001");
}

TEST_F(ConcurrentClients, LeaveEachAttemptTheSameNamespaceAndNakedIndicator) {
  Context m{open()};
  Context other{open()};
  m.catalog().create_namespace("LAB");
  m.set(a(2), 0);
  m.set(a(1, 1), 1);
  int attempts = 0;
  m.transaction([&] {
    const int first = m.get(naked(1), -1);
    m.increment(a(2));
    if (++attempts == 1) other.increment(a(2));
    m.set(b, first);
    m.set_namespace("LAB");
  });
  EXPECT_EQ(attempts, 2);
  EXPECT_EQ(other.get(b), "1");
}

TEST_F(ConcurrentClients, CannotSkewAWrite) {
  Context m{open()};
  Context other{open()};
  m.tstart();
  other.tstart();
  if (!m.get(b)) m.set(a, "on call");
  if (!other.get(a)) other.set(b, "on call");
  m.tcommit();
  EXPECT_ERROR(conflict, other.tcommit());
  EXPECT_EQ(other.tlevel(), 0);
  EXPECT_THAT(other.globals(), ElementsAre("a"));
}

TEST_F(ConcurrentClients, MakeAClosureRunAgainABoundedNumberOfTimes) {
  Context m{open(), {.transaction_attempts = 3}};
  Context other{open()};
  int runs = 0;
  const auto race = [&](int interruptions) {
    runs = 0;
    m.transaction([&] {
      m.increment(a, 100);
      if (++runs <= interruptions) other.increment(a);
    });
  };
  race(2);
  EXPECT_EQ(runs, 3);
  EXPECT_EQ(m.get(a), "102");
  EXPECT_ERROR(conflict, race(3));
  EXPECT_EQ(m.get(a), "105");
}

TEST_F(ConcurrentClients, PoisonATransactionEvenIfItsConflictIsCaught) {
  Context m{open()};
  m.tstart();
  m.increment(a);
  Context{open()}.set(a, 5);
  EXPECT_ERROR(conflict, m.tstart());
  EXPECT_ERROR(conflict, m.set(b, 1));
  EXPECT_ERROR(conflict, m.tcommit());
  EXPECT_THAT(m.globals(), ElementsAre("a"));
}

TEST_F(ConcurrentClients, NeverFailAnIncrement) {
  const Database database = open();
  std::vector<std::future<void>> clients(8);
  for (auto& client : clients) {
    client = std::async(std::launch::async, [&] {
      Context m{database};
      for (int i = 0; i < 50; ++i) m.increment(a);
    });
  }
  for (auto& client : clients) client.get();
  EXPECT_EQ(Context{database}.get(a), "400");
}

}  // namespace
}  // namespace caret::test
