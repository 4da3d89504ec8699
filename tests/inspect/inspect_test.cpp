// Find, diff and statistics, as a program calls them.
#include <caret/inspect.hpp>
#include <map>
#include <random>

#include "support/support.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

static_assert(std::ranges::input_range<Results<Node>>);

std::vector<std::string> names_in(Results<Node> nodes) {
  std::vector<std::string> names;
  for (const Node& node : nodes) names.push_back(node.name());
  return names;
}

/// Each as "name before after", with - for no value.
std::vector<std::string> lines_of(Results<Difference> differences) {
  std::vector<std::string> lines;
  for (const auto& [before, after] : differences) {
    std::string line = (before != nullptr ? before : after)->name();
    for (const Node* side : {before, after}) (line += ' ') += side != nullptr ? side->value() : "-";
    lines.push_back(line);
  }
  return lines;
}

class Inspect : public testing::Test {
 protected:
  const Ref a = global("a");
  const Ref b = global("b");
  const Database database = Database::temporary();
  Context m{database};
  Context other{Database::temporary()};
};

TEST_F(Inspect, FindSearchesValuesSubscriptsAndListItems) {
  m.set(a(1), "Salem");
  m.set(a("salem", 2), "");
  m.set(b(1), List::of("Жук", 51353));
  EXPECT_THAT(names_in(find(m, Matcher{"Salem"})), ElementsAre("^a(1)"));
  EXPECT_THAT(names_in(find(m, Matcher{"SALEM", {.ignore_case = true}})),
              ElementsAre("^a(1)", R"(^a("salem",2))"));
  EXPECT_THAT(names_in(find(m, Matcher{"alem", {.values = false}})),
              ElementsAre(R"(^a("salem",2))"));
  EXPECT_THAT(names_in(find(m, Matcher{"alem", {.subscripts = false}})), ElementsAre("^a(1)"));
  EXPECT_THAT(names_in(find(m, Matcher{"^513..$", {.regex = true}})), ElementsAre("^b(1)"));
  EXPECT_THAT(names_in(find(m, Matcher{"Жук"}, {b})), ElementsAre("^b(1)"));
  EXPECT_THAT(names_in(find(m, Matcher{"Жук"}, {a})), IsEmpty());
  EXPECT_ERROR(syntax, Matcher{"(", {.regex = true}});
  EXPECT_EQ(Matcher{""}.find_in("abc", 4), std::nullopt);
}

TEST_F(Inspect, FindMatchesTextAndNotItsEncoding) {
  m.set(a(1), List::of("", "Dover", 1787, 2489, 'q' + 0));
  m.set(a(2), "37\xB0");
  m.set(a(3), List::of(List::of("Жук", "é")));
  m.set(a(4), make_list({"Жук"}));
  const auto found = [&](const char* text) {
    return names_in(find(m, Matcher{text, {.regex = true}}));
  };
  EXPECT_THAT(found("[а-я]"), ElementsAre("^a(3)", "^a(4)"));
  EXPECT_THAT(found("[À-ÿ]"), ElementsAre("^a(3)"));
  EXPECT_THAT(found("7\\xB0"), ElementsAre("^a(2)"));
  EXPECT_THAT(found("^Dover$"), ElementsAre("^a(1)"));
  EXPECT_THAT(names_in(find(m, Matcher{"q"})), IsEmpty());
}

TEST_F(Inspect, ResultsStayAtTheirEnd) {
  m.set(a, "x");
  Results<Node> nodes = find(m, Matcher{"x"});
  EXPECT_EQ(nodes.begin()->name(), "^a");
  EXPECT_EQ(nodes.begin()->name(), "^a");
  EXPECT_EQ(nodes.next(), nullptr);
  EXPECT_EQ(nodes.next(), nullptr);
}

TEST_F(Inspect, ProgressCanStopALongScan) {
  m.transaction([&] {
    for (int i = 0; i < 5000; ++i) m.set(a(i), i);
  });
  const auto stop = [](std::uint64_t /*nodes*/) { throw Error{Errc::busy, "stopped"}; };
  EXPECT_ERROR(busy, find(m, Matcher{"absent"}, {}, {.progress = stop}).next());
  EXPECT_ERROR(busy, diff(m, m, {}, {.progress = stop}).next());
  EXPECT_ERROR(busy, statistics(m, {}, {.progress = stop}));
}

TEST_F(Inspect, DiffAgreesWithAModel) {
  std::mt19937 random{1};
  std::map<Ref, std::array<std::string, 2>> model;
  for (Context* side : {&m, &other}) {
    side->transaction([&] {
      for (int i = 0; i < 300; ++i) {
        const Ref parent = (random() % 2 == 0 ? a : b)(random() % 12);
        const Ref ref = random() % 4 == 0 ? parent : parent(random() % 12);
        auto& values = model.try_emplace(ref, std::array<std::string, 2>{"-", "-"}).first->second;
        side->set(ref, values.at(side == &m ? 0 : 1) = std::to_string(random() % 2));
      }
    });
  }
  std::vector<std::string> expected;
  for (const auto& [ref, values] : model) {
    if (values[0] != values[1]) expected.push_back(ref.str() + ' ' + values[0] + ' ' + values[1]);
  }
  EXPECT_EQ(lines_of(diff(m, other)), expected);
}

TEST_F(Inspect, DiffReadsOneSnapshotWhileTheLoopWrites) {
  m.set(a, 1);
  m.set(b, 2);
  for (const auto& [before, after] : diff(m, other)) {
    other.set(before->ref(), before->value());
    m.set(b, 3);
  }
  EXPECT_THAT(lines_of(diff(m, other)), ElementsAre("^b 3 2"));
}

TEST_F(Inspect, DiffMatchesNamespacesByName) {
  m.catalog().create_namespace("LAB");
  m.set(a, "user");
  m.set(a.in("LAB"), "lab");
  other.set(a, "user");
  EXPECT_THAT(lines_of(diff(m, other)), IsEmpty());
  EXPECT_THAT(lines_of(diff(m, other, {}, {.all_namespaces = true})),
              ElementsAre(R"(^|"LAB"|a lab -)"));
  EXPECT_THAT(lines_of(diff(other, m, {R"(^|"lab"|a)"})), ElementsAre(R"(^|"LAB"|a - lab)"));
  EXPECT_ERROR(name_space, diff(m, other, {R"(^|"NONE"|a)"}));

  Context lab{database, {.name_space = "LAB"}};
  EXPECT_THAT(lines_of(diff(m, lab)), ElementsAre("^a user lab"));
  EXPECT_THAT(lines_of(diff(m, lab, {}, {.all_namespaces = true})), IsEmpty());
}

TEST_F(Inspect, StatisticsRankRowsAndSumTheRest) {
  m.set(a(1), "x");
  m.set(a(2, 1), "xxxxx");
  m.set(a(2, 2), "xxxxx");
  m.set(b, "");
  const Statistics globals = statistics(m);
  EXPECT_THAT(globals.rows,
              ElementsAre(testing::FieldsAre(a, 3, 11, 11, 2), testing::FieldsAre(b, 1, 2, 0, 0)));
  EXPECT_EQ(globals.total.bytes(), 24U);

  const Statistics smallest = statistics(m, {a}, {.limit = 1, .smallest_first = true});
  EXPECT_THAT(smallest.rows, ElementsAre(testing::Field(&Tally::root, a(1))));
  EXPECT_EQ(smallest.rows_left_out, 1U);
  EXPECT_EQ(smallest.left_out.nodes, 2U);
  EXPECT_EQ(statistics(m, {a}, {.depth = 2}).rows.size(), 3U);
  EXPECT_ERROR(function, statistics(m, {}, {.depth = -1}));
}

}  // namespace
}  // namespace caret::test
