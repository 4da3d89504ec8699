// Eight writers and two readers at once, while the file grows past 1 GiB.
#include <deque>

#include "support/bank.hpp"
#include "support/engines.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

class Race : public OnEngine {
 protected:
  static constexpr int writers = 8;
  static constexpr int readers = 2;
  // Under a sanitizer, writing 1 GiB takes a minute and finds no more than a smaller size does.
  static constexpr std::size_t growth = std::size_t{1} << (sanitized ? 25U : 30U);

  void write(int writer, const Database& database, bool deferred) const {
    Context m{database, {.deferred = deferred, .transaction_attempts = 1000}};
    std::minstd_rand random{static_cast<unsigned>(writer + 1)};
    const std::string ballast(on_server() ? 4096 : growth / writers / rounds_ + 1, 'x');
    for (std::size_t round = 0; round < rounds_; ++round) {
      m.set(global("ticket")(m.increment(global("ticket"))), writer);
      {
        const Lock lock{m, global("locked")};
        m.set(global("locked"), m.get<int>(global("locked")).value_or(0) + 1);
      }
      m.transaction([&] { bank::transfer(m, random); });
      m.set(global("ballast")(writer, round), ballast);
    }
    m.flush();
    finished_.advance();
  }

  void read(const Database& database) const {
    Context m{database};
    do {
      ASSERT_TRUE(bank::balanced(m));
      std::this_thread::sleep_for(std::chrono::microseconds{200});
    } while (finished_.now() < writers);
  }

  void race_processes(bool deferred) {
    prepare();
    std::deque<Forked> reading;
    std::deque<Forked> writing;
    for (int i = 0; i < readers; ++i) reading.emplace_back([&] { read(open()); });
    for (int i = 0; i < writers; ++i) writing.emplace_back([&] { write(i, open(), deferred); });
    for (Forked& writer : writing) writer.join();
    ASSERT_EQ(finished_.now(), writers);
    for (Forked& reader : reading) reader.join();
    verify();
  }

  void race_threads(bool deferred) {
    prepare();
    const Database database = open();
    {
      std::deque<std::jthread> all;
      for (int i = 0; i < readers; ++i) all.emplace_back([&] { read(database); });
      for (int i = 0; i < writers; ++i) all.emplace_back([&, i] { write(i, database, deferred); });
    }
    verify();
  }

 private:
  void prepare() const {
    Context m{open()};
    bank::open_accounts(m);
  }

  void verify() const {
    Context m{open()};
    const std::size_t total = writers * rounds_;
    EXPECT_EQ(m.get<std::size_t>(global("ticket")), total);
    EXPECT_EQ(m.get<std::size_t>(global("locked")), total);
    for (const char* name : {"ticket", "ballast"}) {
      std::size_t nodes = 0;
      for ([[maybe_unused]] const Node& node : m.descend(global(name))) ++nodes;
      EXPECT_EQ(nodes, total) << name;
    }
    EXPECT_TRUE(bank::balanced(m));
    if (!on_server()) {
      EXPECT_GT(std::filesystem::file_size(location()), growth);
    }
  }

  const std::size_t rounds_ = soaking() ? 2000 : 64;
  Stage finished_;
};
INSTANTIATE_ON_ENGINES(Race);

TEST_P(Race, ProcessesLoseNoUpdate) { race_processes(false); }
TEST_P(Race, DeferringProcessesLoseNoUpdate) { race_processes(true); }
TEST_P(Race, ThreadsLoseNoUpdate) { race_threads(false); }
TEST_P(Race, DeferringThreadsLoseNoUpdate) { race_threads(true); }

}  // namespace
}  // namespace caret::test
