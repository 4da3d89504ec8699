#include "storage/frozen.hpp"
#include "support/files/fixture.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

// history.caret.gz must never change. Commit 1 sets three nodes and has a note. Commit 2 creates
// LAB, maps ^lab to it and sets ^lab. Commit 3 is a long transaction, which sets ^a(1) in two
// passes. Commit 4 kills ^a, and commit 5 drops LAB.
TEST(FrozenHistory, CanBeReadAndContinued) {
  const Scratch scratch;
  write_file(scratch / "db",
             run({"gzip", "-dc", CARET_SOURCE_DIR "/tests/storage/history.caret.gz"}).out);
  ASSERT_THAT(Database::check(scratch / "db").problems, IsEmpty());
  const Database database = Database::open(scratch / "db");
  Context m{database};
  // Each row is the commit's number and note, the name, and the sizes of the old and new values.
  using Size = std::optional<std::size_t>;
  using Row = std::tuple<std::uint64_t, std::string, std::string, Size, Size>;
  constexpr std::nullopt_t absent = std::nullopt;
  const std::vector<Row> expected{
      {1, "first", "^a(1)", absent, 3U},
      {1, "first", "^a(2)", absent, 0U},
      {1, "first", R"(^a(3,"x"))", absent, 2001U},
      {2, "", "mapping USER ^lab", absent, 3U},
      {2, "", "namespace LAB", absent, 0U},
      {2, "", R"(^|"LAB"|lab)", absent, 1U},
      {3, "", "^a(1)", 3U, 5U},
      {4, "", "^a(1)", 5U, absent},
      {4, "", "^a(2)", 0U, absent},
      {4, "", R"(^a(3,"x"))", 2001U, absent},
      {5, "", "mapping USER ^lab", 3U, absent},
      {5, "", "namespace LAB", 0U, absent},
      {5, "", R"(^|"LAB"|lab)", 1U, absent},
  };
  const auto size = [](auto value) { return value ? Size{value->size()} : std::nullopt; };
  std::vector<Row> log;
  for (const Change& change : m.history().changes()) {
    log.emplace_back(change.commit.number, change.commit.note, change.name(), size(change.before),
                     size(change.after));
    EXPECT_EQ(change.commit.user, "root");
    EXPECT_EQ(change.commit.program, "caret");
    EXPECT_EQ(
        std::chrono::year_month_day{std::chrono::floor<std::chrono::days>(change.commit.time)},
        std::chrono::year{2026} / 12 / 24);
  }
  EXPECT_THAT(log, testing::ElementsAreArray(expected));
  m.history().start({.keep = {}});
  EXPECT_EQ(m.history().undo(4), 3U);
  EXPECT_EQ(m.value(global("a")(1)), "three");
  EXPECT_TRUE(history_agrees(database));
}

/// The parameter is the format.
class Frozen : public OnFile, public testing::WithParamInterface<int> {
 protected:
  Frozen() {
    const std::string name = "/tests/storage/format-" + std::to_string(GetParam()) + ".caret.gz";
    write_file(path, run({"gzip", "-dc", CARET_SOURCE_DIR + name}).out);
  }

  /// Checks the file against frozen_nodes(). The traversal shows that the decoding of keys has not
  /// changed, and the lookups show the same for their encoding.
  static void expect_frozen_contents(const std::string& file, int format = GetParam()) {
    const std::vector<FrozenNode> expected = frozen_nodes();
    const CheckReport report = Database::check(file);
    ASSERT_THAT(report.problems, IsEmpty());
    EXPECT_EQ(report.format, format);
    EXPECT_EQ(report.nodes, expected.size() + 2);

    Context m{Database::open(file)};
    std::size_t index = 0;
    for (const std::string& name : m.globals()) {
      for (const auto& node : m.subtree(global(name))) {
        const FrozenNode& wanted = expected.at(index++);
        std::vector<std::string> subscripts;
        for (const Subscript& one : node.ref().subscripts()) subscripts.push_back(one.str());
        EXPECT_EQ(std::tie(name, subscripts), std::tie(wanted.global, wanted.subscripts));
        Ref ref = global(wanted.global);
        for (const std::string& one : wanted.subscripts) ref.append(one);
        EXPECT_EQ(m.get(ref), wanted.value);
      }
    }
    EXPECT_EQ(index, expected.size());
    expect_catalog(m);
  }

  static void expect_catalog(Context& m) {
    EXPECT_THAT(m.catalog().namespaces(), ElementsAre("%SYS", "LAB-2", "USER"));
    EXPECT_THAT(m.catalog().mappings(),
                ElementsAre(Mapping{"LAB-2", "%*", "USER"}, Mapping{"LAB-2", "site", "%SYS"}));
    EXPECT_TRUE(m.catalog().null_subscripts());
    EXPECT_EQ(m.catalog().ref_in_kind(), RefInKind::strip);
    m.set_namespace("LAB-2");
    EXPECT_EQ(m.get(global("%z")), "percent");
    EXPECT_EQ(m.get(global("site")), "in %SYS");
    EXPECT_EQ(m.get(global("long")(std::string(600, 'm'), 1)), "in LAB-2");
  }
};
INSTANTIATE_TEST_SUITE_P(Format, Frozen, testing::Values(1, 2), testing::PrintToStringParamName());

TEST_P(Frozen, OpensIntactAndAcceptsWrites) {
  expect_frozen_contents(path);
  add_rows(path, 100);
  Context{Database::open(path)}.kill(row);
  expect_frozen_contents(path);
  Database::compact(path);
  expect_frozen_contents(path);
  Database::open(path).backup(scratch / "backup");
  expect_frozen_contents(scratch / "backup");
}

TEST_P(Frozen, CanBeUpgradedAndCopiedBackToFormat1) {
  fs::permissions(path, fs::perms{0640});
  if (GetParam() == 1) {
    const Database open = Database::open(path);
    EXPECT_ERROR(busy, Database::upgrade(path));
  }
  EXPECT_THAT(run_caret({"upgrade", path}).out,
              HasSubstr(GetParam() == 1 ? "upgraded to format 2" : "already in format 2"));
  expect_frozen_contents(path, 2);
  EXPECT_EQ(fs::status(path).permissions(), fs::perms{0640});
  EXPECT_THAT(run_caret({"check", path, "--json"}).out, HasSubstr(R"("format":2)"));

  const std::string back = scratch / "back";
  EXPECT_EQ(run_caret({"copy", path, back, "--db-format", "1"}).status, 0);
  expect_frozen_contents(back, 1);
  EXPECT_THAT(run_caret({"copy", path, back, "--db-format", "2"}).err, HasSubstr("a new file"));
  EXPECT_ERROR(illegal_value, Database::open(scratch / "new", {.format = 3}));
}

TEST_P(Frozen, WorksWithLmdbsOwnTools) {
  const Database database = Database::open(path);
  Context{database}.catalog().set_null_subscripts(true);
  const Outcome stat = run({"mdb_stat", "-n", "-a", "-f", path});
  EXPECT_EQ(stat.status, 0);
  EXPECT_THAT(stat.out, HasSubstr("Status of data.1"));
  ASSERT_EQ(run({"mdb_copy", "-n", path, scratch / "plain"}).status, 0);
  expect_frozen_contents(scratch / "plain");
  ASSERT_EQ(run({"mdb_copy", "-n", "-c", path, scratch / "packed"}).status, 0);
  expect_frozen_contents(scratch / "packed");
}

}  // namespace
}  // namespace caret::test
