// Makes random writes of every kind, and checks that each earlier point in time reads back exactly.
#include <random>
#include <set>

#include "support/whole.hpp"

namespace caret::test {
namespace {

class PastModel : public testing::TestWithParam<unsigned> {
 protected:
  PastModel() {
    m.history().start();
    moments.push_back(whole_of(m));
  }

  int any(int count) { return std::uniform_int_distribution{0, count - 1}(random); }
  std::string any_namespace() {
    const std::vector<std::string> all = m.catalog().namespaces();
    return all[static_cast<std::size_t>(any(static_cast<int>(all.size())))];
  }
  Ref any_node() {
    Ref node = global(any(2) == 0 ? "a" : "b");
    for (int depth = any(4); depth > 0; --depth)
      node.append(any(12) == 0 ? Subscript{std::string(600, 'k')} : any(4));
    return node.in(any_namespace());
  }

  void change_catalog() {
    Catalog catalog = m.catalog();
    const std::string name = "N" + std::to_string(any(3));
    const int kind = any(8);
    if (kind < 3) catalog.create_namespace(name);
    if (kind == 3) catalog.map(any_namespace(), "a*", any_namespace());
    if (kind == 4) catalog.set_null_subscripts(any(2) == 0);
    if (kind < 5) return;
    for (const Mapping& mapping : catalog.mappings())
      catalog.unmap(mapping.name_space, mapping.pattern);
    if (catalog.has_namespace(name)) catalog.drop_namespace(name);
  }

  void write(Context& writer) {
    const Ref node = any_node();
    const int kind = any(20);
    if (kind < 10)
      writer.set(node, std::string(static_cast<std::size_t>(any(8) == 0 ? 2500 : any(3)),
                                   static_cast<char>('a' + any(3))));
    if (kind >= 10 && kind < 13) writer.kill(node);
    if (kind == 13) writer.zkill(node);
    if (kind == 14) writer.increment(node);
    if (kind == 15) writer.merge(global("c")(any(2)).in(any_namespace()), node);
    // These writes are large enough to be merged before the commit, so they are logged in several
    // passes.
    for (int i = 0; kind == 16 && writer.tlevel() > 0 && i < 3; ++i)
      writer.set(node(i), std::string(300'000, static_cast<char>('a' + any(2))));
    if (kind == 16) writer.kill(node);
  }

  void transact() {
    m.tstart();
    for (int steps = any(10); steps > 0; --steps) {
      const int kind = any(10);
      if (kind == 0) {
        change_catalog();
      } else if (kind == 1 && m.tlevel() < 4) {
        transact();
      } else {
        write(m);
      }
    }
    any(5) == 0 ? m.trollback_one() : m.tcommit();
  }

  void commit_something() {
    m.set_note("note " + std::to_string(moments.size()));
    deferring.set_note("note " + std::to_string(moments.size()));
    const int kind = any(6);
    if (kind == 0) write(m);
    if (kind > 1) transact();
    for (int i = 0; kind == 1 && i < 6; ++i) write(deferring);
    deferring.flush();
    const std::uint64_t newest = m.history().status().newest;
    ASSERT_LE(newest, moments.size());
    if (newest == moments.size()) moments.push_back(whole_of(m));
    ASSERT_TRUE(moments.back() == whole_of(m));
  }

  Scratch scratch;
  std::mt19937 random{GetParam()};
  const Database database = Database::open(scratch / "db");
  Context m{database, {.follow_mappings = false}};
  Context deferring{database, {.deferred = true, .flush_interval = std::chrono::hours{1}}};
  std::vector<Whole> moments;
};
INSTANTIATE_TEST_SUITE_P(Seed, PastModel, testing::Range(1U, soaking() ? 60U : 4U));

TEST_P(PastModel, EveryMomentIsReadCopiedAndUndone) {
  const Database copy = Database::open(scratch / "copy");
  Context copier{copy};
  for (int round = 0; round < 120 && !HasFailure(); ++round) {
    commit_something();
    if (any(6) != 0) continue;
    EXPECT_EQ(copier.copy_from(database, {.update = true}).commit, moments.size() - 1);
    ASSERT_TRUE(whole_of(copy) == moments.back()) << round;
  }
  ASSERT_GT(moments.size(), 50U);

  Whole replayed = moments.front();
  for (std::uint64_t commit = 0; commit < moments.size(); ++commit) {
    {
      const Snapshot then{m, commit};
      ASSERT_TRUE(whole_of(m) == moments[commit]) << commit;
      ASSERT_TRUE(whole_of(m, Direction::backward) == moments[commit]) << commit;
      const Ref node = any_node();
      const auto value = moments[commit].find(
          node.environment()->name == "USER" ? node.in(std::nullopt).str() : node.str());
      ASSERT_EQ(has_value(m.data(node)), value != moments[commit].end());
    }
    ASSERT_TRUE(replayed == moments[commit]) << commit;
    for (std::set<std::string> seen;
         const Change& change : m.history().changes({commit, commit + 1})) {
      ASSERT_TRUE(apply(change, replayed) && seen.insert(change.name()).second &&
                  change.before != change.after)
          << change.name();
      ASSERT_EQ(change.commit.note, "note " + std::to_string(commit + 1));
    }
  }

  const std::uint64_t middle = moments.size() / 2;
  database.backup_as_of(middle, scratch / "then");
  EXPECT_THAT(Database::check(scratch / "then").problems, testing::IsEmpty());
  EXPECT_TRUE(whole_of(Database::open(scratch / "then")) == moments[middle]);
  EXPECT_TRUE(history_agrees(Database::open(scratch / "then")));

  for (std::uint64_t commit = moments.size() - 1; commit > 0; --commit) {
    // An increment beside a new child with its number looks like a counter, which undo keeps.
    std::vector<std::pair<Ref, std::optional<std::string>>> counters;
    m.history().undo(commit, {}, [&](const Change& counter) {
      EXPECT_TRUE(Number::canonical(counter.after.value_or(""))) << counter.name();
      counters.emplace_back(counter.ref().in(counter.name_space), counter.before);
    });
    Context unmapped{database, {.follow_mappings = false}};
    for (const auto& [node, value] : counters)
      value ? unmapped.set(node, *value) : unmapped.zkill(node);
    ASSERT_TRUE(whole_of(m) == moments[commit - 1]) << commit;
  }
  EXPECT_THAT(Database::check(scratch / "db").problems, testing::IsEmpty());
}

}  // namespace
}  // namespace caret::test
