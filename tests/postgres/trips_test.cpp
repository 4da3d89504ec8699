// Checks the table of round trips in docs/scaling.md.
#include "postgres/server.hpp"

namespace caret::storage::postgres {
std::uint64_t round_trips() noexcept;
}

namespace caret::test {
namespace {

class Trips : public OnServer {
 protected:
  /// Counts the round trips of a second run of `work`, when the connections are open and the
  /// catalog is cached.
  static std::uint64_t of(const std::function<void()>& work) {
    work();
    const std::uint64_t before = storage::postgres::round_trips();
    work();
    return storage::postgres::round_trips() - before;
  }
};

TEST_F(Trips, OfAutocommitCalls) {
  Context m{open()};
  EXPECT_EQ(of([&] { m.set(a(1), 1); }), 1U);
  EXPECT_EQ(of([&] { m.kill(b); }), 1U);
  EXPECT_EQ(of([&] { static_cast<void>(m.get(a(1))); }), 1U);
  EXPECT_EQ(of([&] { static_cast<void>(m.order(a(1))); }), 1U);
  EXPECT_EQ(of([&] { static_cast<void>(m.data(a(1))); }), 1U);
  EXPECT_EQ(of([&] { static_cast<void>(m.query(a)); }), 1U);
  EXPECT_EQ(of([&] { m.set(b(m.increment(b)), ""); }), 2U);
  EXPECT_EQ(of([&] { m.increment(b, Number::parse(".25")); }), 2U);
  EXPECT_EQ(of([&] { m.increment(b); }), 4U);
  EXPECT_EQ(m.get(b), "4.5");
  for (const std::string start :
       {"007", "-0", "-1", "3 apples", "", "9999999999999999", "99999999999999999"}) {
    m.set(b, start);
    EXPECT_EQ(m.increment(b), Number::parse(start) + 1);
    EXPECT_EQ(m.get(b), (Number::parse(start) + 1).str());
  }
  int held = 0;
  m.lock(a(held));  // From here on, reads need a second connection.
  EXPECT_EQ(of([&] { m.lock(a(++held)); }), 2U);
  EXPECT_EQ(of([&] { m.unlock(a(held--)); }), 1U);
  m.catalog().create_namespace("LAB");
  EXPECT_EQ(of([&] { EXPECT_NE(m.get(b), m.get(b.in("LAB"))); }), 2U + 2U);
}

TEST_F(Trips, OfTransactionsAndRanges) {
  Context m{open()};
  Context other{open()};
  const auto of_transaction = [&](const std::function<void()>& body) {
    return of([&] { m.transaction(body); });
  };
  EXPECT_EQ(of_transaction([&] {
              for (int i = 0; i < 100; ++i) m.set(a(i), i);
              m.increment(a(1));
            }),
            2U);
  EXPECT_EQ(of_transaction([&] { m.increment(a(1)); }), 3U);
  EXPECT_EQ(of_transaction([&] { m.transaction([&] { m.set(b, 1); }); }), 2U);
  EXPECT_EQ(of_transaction([&] {
              other.set(b, 1);
              m.set(b, 2);
            }),
            1U + 4U);
  EXPECT_EQ(of([&] { EXPECT_EQ(std::ranges::distance(m.descend(a)), 100); }), 1U + 2U);
}

TEST_F(Trips, OfDeferredWritesAreThoseOfTheBatch) {
  Context m{open(), {.deferred = true, .flush_interval = std::chrono::hours{1}}};
  EXPECT_EQ(of([&] {
              for (int i = 0; i < 150; ++i) m.set(a(i), i);
              m.flush();
            }),
            2U);
  int next = 0;
  EXPECT_EQ(of([&] {
              for (int i = 0; i < 5000; ++i) m.set(b(++next), i);
              m.flush();
            }),
            2U + 3U);
  Context{open()}.catalog().create_namespace("LAB");
  Context{open()}.catalog().map("USER", "a", "LAB");
  m.set(a, "mapped");
  m.flush();
  EXPECT_EQ(m.get(a.in("LAB")), "mapped");
}

TEST_F(Trips, OfALongValueAreNotRepeated) {
  Context m{open()};
  const std::string text(100'000, 'x');
  m.set(a(1), text);
  m.set(a(2), "short");
  EXPECT_EQ(of([&] { EXPECT_TRUE(m.get(a(1)) == text); }), 2U);
  EXPECT_EQ(of([&] {
              const Snapshot snapshot{m};
              for (int i = 0; i < 10; ++i)
                ASSERT_TRUE(m.get(a(1)) == text && m.get(a(2)) == "short");
            }),
            3U);
  m.transaction([&] {
    for (const char mark : {'y', 'z'}) {
      m.transaction([&] { m.set(a(1), text + mark); });
      std::string value;
      EXPECT_EQ(m.order(a(""), Direction::forward, value), Subscript{1});
      EXPECT_TRUE(value == text + mark);
    }
  });
}

TEST_F(Trips, OfLoopsInASnapshotAreFew) {
  constexpr int records = 2000;
  Context m{open()};
  m.transaction([&] {
    for (int i = 0; i < records * 4; ++i) m.set(a(i / 4, i % 4), i);
    for (int i = 0; i < records; ++i) m.set(b(i), i);
  });
  const auto in_snapshot = [&](const std::function<void()>& loop) {
    return of([&] {
      const Snapshot snapshot{m};
      loop();
    });
  };
  EXPECT_LT(in_snapshot([&] {
              int expected = 0;
              for (const Child& record : m.children(a)) {
                for (const Child& field : m.children(record.ref()))
                  ASSERT_EQ(field.value(), std::to_string(expected++));
              }
              EXPECT_EQ(expected, records * 4);
            }),
            records / 100);
  EXPECT_LT(in_snapshot([&] {
              for (int i = 0; i < records; ++i) ASSERT_EQ(m.get(b(i), -1), i);
            }),
            records / 100);
  EXPECT_LT(in_snapshot([&] {
              for (int i = 0; i < records; ++i) ASSERT_EQ(m.get(a(i, 0), -1), 4 * i);
            }),
            records / 100);
}

}  // namespace
}  // namespace caret::test
