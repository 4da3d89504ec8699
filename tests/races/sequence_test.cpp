#include <deque>
#include <set>

#include "support/engines.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

class Sequence : public OnEngine {
 protected:
  std::int64_t take(Context& context) const { return context.sequence(id).to_integer(); }
  [[nodiscard]] bool has_reservations() const {
    return std::filesystem::exists(scratch / "test.caret-sequences");
  }

  const Ref id = global("id");
  const Database database = open();
  Context m{database};
};
INSTANTIATE_ON_ENGINES(Sequence);

TEST_P(Sequence, CountsFromTheNodeAndTakesMoreAtATimeWhenAskedOften) {
  EXPECT_EQ(take(m), 1);
  EXPECT_EQ(m.get(id), "1");
  for (int i = 2; i <= 1000; ++i) ASSERT_EQ(take(m), i);
  Context other{database};
  EXPECT_GT(take(other), 1001);
  m.set(id(1), "41.5 and more");
  EXPECT_EQ(m.sequence(naked(1)), 42);
  EXPECT_EQ(m.last_reference(), id(1));
  EXPECT_EQ(m.sequence(local("n")) + m.sequence(local("n")), 3);
  const auto shell = [&](const char* line) {
    return run_caret({"shell", location(), "-c", line}).out;
  };
  EXPECT_EQ(shell("write $seq(^id(1)),!,$sequence(^id(1)),!"), "43\n44\n");
  EXPECT_EQ(shell("write $seq(n)"), "1");
}

TEST_P(Sequence, StartsAgainAfterAKill) {
  m.transaction([&] {
    for (int i = 0; i < 10; ++i) take(m);
  });
  EXPECT_FALSE(has_reservations());
  m.kill(id);
  EXPECT_EQ(take(m), 1);
}

TEST_P(Sequence, IsAWrite) {
  for (int i = 0; i < 3; ++i) take(m);
  {
    const Snapshot snapshot{m};
    EXPECT_ERROR(command, take(m));
  }
  EXPECT_ERROR(protect, Context{open({.read_only = true})}.sequence(id));
  EXPECT_ERROR(subscript, m.sequence(id("")));
  m.set(id(1), std::numeric_limits<std::int64_t>::max());
  EXPECT_ERROR(max_increment, m.sequence(id(1)));
}

TEST_P(Sequence, NeverRepeatsAcrossProcesses) {
  const int each = on_server() ? 300 : 20'000;
  std::deque<Forked> all;
  for (int process = 0; process < 4; ++process) {
    all.emplace_back([&] {
      Context own{open(), {.deferred = true}};
      const auto add = [&] {
        for (int i = 0; i < each / 10; ++i) own.set(id(take(own)), process);
      };
      for (int i = 0; i < 10; ++i) {
        if (process % 2 == 0) {
          add();
        } else {
          own.transaction(add);
        }
      }
    });
  }
  for (Forked& process : all) process.join();
  EXPECT_EQ(std::ranges::distance(m.descend(id)), 4 * each);
}

TEST_P(Sequence, NeverRepeatsAfterARollback) {
  std::set<std::int64_t> seen;
  const auto take_some = [&](Context& context) {
    for (int i = 0; i < 7; ++i) EXPECT_TRUE(seen.insert(take(context)).second);
  };
  const auto take_afresh = [&] {
    Context fresh{database};
    take_some(fresh);
  };
  for (const std::size_t size : {1U, 2'000'000U}) {
    m.tstart();
    m.set(global("large"), std::string(size, 'v'));
    take_some(m);
    m.trollback();
    take_afresh();
    m.transaction([&] {
      m.tstart();
      take_some(m);
      m.trollback_one();
    });
    take_afresh();
    take_some(m);
  }
  EXPECT_FALSE(has_reservations());
}

TEST_P(Sequence, NeverRepeatsAfterACrash) {
  const Shared<std::atomic<std::int64_t>> highest;
  for (int round = 0; round < 6; ++round) {
    const Stage stage;
    Forked taker{[&] {
      Context own{open(), {.deferred = true, .flush_interval = std::chrono::hours{1}}};
      if (round % 3 != 0) own.tstart();
      for (int i = 0; i < 50; ++i) {
        const std::int64_t number = take(own);
        EXPECT_GT(number, highest->exchange(number));
      }
      if (!HasFailure()) stage.advance();
      sleep_until_killed();
    }};
    stage.await(1);
  }
  EXPECT_GT(take(m), *highest);
}

}  // namespace
}  // namespace caret::test
