// The rules of LOCK, on every engine.
#include <future>

#include "support/engines.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

class Locks : public OnEngine {
 protected:
  /// Whether another Context could take this lock now.
  bool is_free(const Ref& ref, LockMode mode = LockMode::exclusive) {
    return static_cast<bool>(Lock{other, ref, 0s, mode});
  }

  const Ref x = global("x");
  const Database database = open();
  Context m{database};
  Context other{database};
};
INSTANTIATE_ON_ENGINES(Locks);

TEST_P(Locks, ConflictWithAncestorsAndDescendantsUnlessBothAreShared) {
  const std::vector<Ref> names{
      x,      x(1),    x(1, 2),     x(1, 2, "c"), x(1, 3),    x(12),         x(1.5),
      x("a"), x("ab"), x("a", "b"), global("xy"), local("x"), local("x")(1), local("USER")};
  for (const LockMode held : {LockMode::exclusive, LockMode::shared}) {
    for (const Ref& name : names) {
      const Lock lock{m, name, {}, held};
      for (const Ref& candidate : names) {
        const bool related = name.contains(candidate) || candidate.contains(name);
        EXPECT_EQ(is_free(candidate), !related) << name << ' ' << candidate;
        EXPECT_EQ(is_free(candidate, LockMode::shared), !related || held == LockMode::shared)
            << name << ' ' << candidate;
      }
    }
  }
}

TEST_P(Locks, AreAdvisoryAndCompareCanonically) {
  m.lock(Ref::parse("^x(01.0)"));
  EXPECT_FALSE(is_free(x("1")));
  EXPECT_TRUE(is_free(x("01")));
  other.set(x(1), "written all the same");
  EXPECT_EQ(m.get(x(1)), "written all the same");
}

TEST_P(Locks, AreCountedByNameAndMode) {
  m.unlock(x);
  m.lock(x);
  m.lock(x);
  m.lock(x, LockMode::shared);
  m.lock(x(1));
  m.unlock(x);
  EXPECT_FALSE(is_free(x(2), LockMode::shared));
  m.unlock(x);
  m.unlock(x);
  EXPECT_TRUE(is_free(x(2), LockMode::shared));
  EXPECT_FALSE(is_free(x(2)));
  m.unlock(x, LockMode::shared);
  EXPECT_TRUE(is_free(x(2)));
  EXPECT_FALSE(is_free(x(1)));
  m.unlock_all();
  EXPECT_TRUE(is_free(x));
}

TEST_P(Locks, CountToTheLimit) {
  const std::vector<LockRequest> most(limits::max_lock_count, {x});
  ASSERT_TRUE(m.lock(most));
  EXPECT_ERROR(max_locks, m.lock({{global("y")}, {x}}));
  EXPECT_TRUE(is_free(global("y")));
  for (int i = 1; i < limits::max_lock_count; ++i) m.unlock(x);
  EXPECT_FALSE(is_free(x));
  m.unlock(x);
  EXPECT_TRUE(is_free(x));
}

TEST_P(Locks, AreTakenAllOrNone) {
  m.lock(x(1));
  other.lock(x(3));
  for (const auto timeout : {-1ms, 0ms, 20ms})
    EXPECT_FALSE(m.lock({{x(1)}, {x(2)}, {x(2)}, {x(3)}}, timeout));
  EXPECT_TRUE(is_free(x(2)));
  m.unlock(x(1));
  EXPECT_TRUE(is_free(x(1)));
}

TEST_P(Locks, TimeOutNoSoonerThanAsked) {
  other.lock(x);
  const auto start = std::chrono::steady_clock::now();
  EXPECT_FALSE(m.lock(x, 150ms));
  EXPECT_GE(std::chrono::steady_clock::now() - start, 150ms);
}

TEST_P(Locks, PassToAWaitingThread) {
  for (const Timeout timeout : {Timeout{}, Timeout{std::chrono::nanoseconds::max()}}) {
    m.lock(x(1));
    auto waiter = std::async(std::launch::async, [&] { return !!Lock{other, x, timeout}; });
    EXPECT_EQ(waiter.wait_for(30ms), std::future_status::timeout);
    m.unlock(x(1));
    EXPECT_TRUE(waiter.get());
  }
}

TEST_P(Locks, RejectBadNamesAndLeaveTheNakedIndicator) {
  m.catalog().set_null_subscripts(true);
  m.set(global("last")(1), 1);
  EXPECT_ERROR(subscript, m.lock(x("")));
  EXPECT_ERROR(subscript, m.lock(local("x")("", 1)));
  EXPECT_ERROR(subscript, m.unlock(x("")));
  EXPECT_ERROR(subscript, m.lock(x(std::string(3000, 'a'))));
  EXPECT_ERROR(syntax, m.lock(naked(1)));
  EXPECT_ERROR(name_space, m.lock({{x}, {x.in("NOWHERE")}}));
  EXPECT_TRUE(is_free(x));
  m.lock(x(2));
  m.unlock(x(2));
  EXPECT_EQ(m.last_reference(), global("last")(1));
}

TEST_P(Locks, OnPrivateGlobalsDoNothing) {
  m.lock(private_global("x"));
  EXPECT_TRUE(is_free(private_global("x")));
  EXPECT_TRUE(is_free(x));
  EXPECT_TRUE(is_free(local("x")));
}

TEST_P(Locks, BelongToTheNamespaceThatStoresTheGlobal) {
  m.catalog().create_namespace("LAB");
  m.catalog().map("LAB", "common*", "USER");
  other.set_namespace("LAB");
  ASSERT_TRUE(m.lock({{x}, {global("common")}, {local("x")}}));
  EXPECT_TRUE(is_free(x));
  EXPECT_FALSE(is_free(x.in("user")));
  EXPECT_FALSE(is_free(global("common")));
  EXPECT_FALSE(is_free(local("x")));
  m.unlock(global("common").in("LAB"));
  EXPECT_TRUE(is_free(global("common")));
}

TEST_P(Locks, CanBeReleasedAfterTheCatalogChanges) {
  other.catalog().create_namespace("LAB");
  m.lock(x(1).in("LAB"));
  other.catalog().map("LAB", "x", "USER");
  m.lock(x(2).in("lab"));
  EXPECT_FALSE(is_free(x(2)));
  other.catalog().drop_namespace("LAB");
  m.unlock(x(1).in("LAB"));
  m.unlock(x(2).in("LAB"));
  other.catalog().create_namespace("LAB");
  EXPECT_TRUE(is_free(x));
  EXPECT_TRUE(is_free(x.in("LAB")));
}

TEST_P(Locks, AreReleasedWhenTheOutermostTransactionEnds) {
  for (const bool commit : {true, false}) {
    ASSERT_TRUE(m.lock({{x(1)}, {x(2)}, {x(3)}}));
    m.tstart();
    m.transaction([&] {
      m.lock(x(4));
      m.unlock(x(1));
      m.unlock(x(2), LockMode::exclusive, Release::immediately);
      m.unlock(x(3));
      m.lock(x(3));
    });
    EXPECT_FALSE(is_free(x(1)));
    EXPECT_TRUE(is_free(x(2)));
    commit ? m.tcommit() : m.trollback();
    EXPECT_TRUE(is_free(x(1)));
    EXPECT_FALSE(is_free(x(3)));
    EXPECT_FALSE(is_free(x(4)));
    m.transaction([&] {
      m.unlock_all();
      EXPECT_FALSE(is_free(x(3)));
    });
    EXPECT_TRUE(is_free(x));
  }
}

TEST_P(Locks, AreNotAwaitedForEverInATransaction) {
  Context short_wait{database, {.transaction_lock_wait = 20ms}};
  m.lock(x);
  short_wait.transaction([&] {
    short_wait.set(x, "kept");
    EXPECT_ERROR(deadlock, short_wait.lock(x));
    EXPECT_FALSE(short_wait.lock(x, 40ms));
  });
  EXPECT_EQ(m.get(x), "kept");
}

TEST_P(Locks, AsObjectsReleaseExactlyWhatTheyTook) {
  m.catalog().create_namespace("LAB");
  {
    Lock first{m, x};
    const Lock moved{std::move(first)};
    m.set_namespace("LAB");
    m.lock(x);
  }
  EXPECT_TRUE(is_free(x));
  EXPECT_FALSE(is_free(x.in("LAB")));
  {
    const Lock stale{m, x};
    m.unlock_all();
    m.lock(x);
  }
  EXPECT_FALSE(is_free(x.in("LAB")));
}

TEST_P(Locks, EndWithTheirContext) {
  std::optional<Context> brief{database};
  const Lock outliving{*brief, x(1)};
  brief->lock(x(2), LockMode::shared);
  brief->tstart();
  brief.reset();
  EXPECT_TRUE(m.lock(x, 1min));
}

TEST_P(Locks, EndWithTheirProcessBeforeAnyoneReapsIt) {
  const Stage stage;
  const Forked holder{[&] {
    Context own{open()};
    own.lock(x(1));
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  EXPECT_FALSE(is_free(x));
  auto waiter = std::async(std::launch::async, [&] { return m.lock(x, 1min); });
  EXPECT_EQ(waiter.wait_for(30ms), std::future_status::timeout);
  kill(holder.id(), SIGKILL);
  EXPECT_TRUE(waiter.get());
}

TEST_P(Locks, CarryDeferredWritesToTheNextHolder) {
  const std::vector<std::function<void(std::optional<Context>&, std::optional<Lock>&)>> releases{
      [&](auto& holder, auto& /*lock*/) { holder->unlock(x); },
      [&](auto& holder, auto& /*lock*/) { holder->unlock_all(); },
      [&](auto& holder, auto& /*lock*/) { holder.reset(); },
      [&](auto& /*holder*/, auto& lock) { lock.reset(); },
      [&](auto& holder, auto& /*lock*/) { holder->transaction([&] { holder->unlock(x); }); }};
  for (std::size_t i = 0; i < releases.size(); ++i) {
    std::optional<Context> holder{std::in_place, database,
                                  ContextOptions{.deferred = true, .flush_interval = 1h}};
    std::optional<Lock> lock{std::in_place, *holder, x};
    holder->set(x, i);
    releases[i](holder, lock);
    const Lock next{m, x, 1min};
    ASSERT_TRUE(next) << i;
    EXPECT_EQ(m.get<std::size_t>(x), i);
  }
}

}  // namespace
}  // namespace caret::test
