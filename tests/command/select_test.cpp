#include <rapidcheck.h>

#include <algorithm>
#include <array>
#include <set>

#include "select/selection.hpp"
#include "support/support.hpp"

namespace caret::cli {
namespace {

std::vector<Ref> selected(Context& m, const std::vector<Pattern>& patterns, Direction direction) {
  const Snapshot snapshot{m};
  Selection selection{m, patterns, direction};
  std::vector<Ref> refs;
  while (const Node* node = selection.next()) refs.push_back(node->ref());
  return refs;
}

TEST(Pattern, SelectsWhatItSays) {
  Context m{Database::temporary()};
  m.transaction([&] {
    for (const char* name : {"^A", "^D", "^DI", "^DIC", "^a", "^a(-1)", "^a(1)", "^a(1,\"B\",3)",
                             "^a(10,0)", "^a(11,\"B\")", "^a(\"C\",0)", "^a(\"F:*,\",0)"}) {
      m.set(Ref::parse(name), 1);
    }
  });
  const auto names = [&](std::string_view text) {
    std::string all;
    for (const Ref& ref : selected(m, parse_patterns(text), Direction::forward)) all += ref.str();
    return all;
  };
  EXPECT_EQ(names("^a(1)"), R"(^a(1)^a(1,"B",3))");
  EXPECT_EQ(names("a(01,*)"), R"(^a(1)^a(1,"B",3))");
  EXPECT_EQ(names("^a(1,)"), R"(^a(1,"B",3))");
  EXPECT_EQ(names(R"(^a(,"B"))"), R"(^a(1,"B",3)^a(11,"B"))");
  EXPECT_EQ(names("^a(*, *, 3)"), R"(^a(1,"B",3))");
  EXPECT_EQ(names("^a(2:10)"), "^a(10,0)");
  EXPECT_EQ(names("^a(10:2)"), "");
  EXPECT_EQ(names("^a(:0)"), "^a(-1)");
  EXPECT_EQ(names(R"(^a("A":"F",0))"), R"(^a("C",0))");
  EXPECT_EQ(names(R"(^a("F:*,"))"), R"(^a("F:*,",0))");
  EXPECT_EQ(names("DI*"), "^DI^DIC");
  EXPECT_EQ(names("D?,^A"), "^A^DI");
  EXPECT_EQ(names("A:D"), "^A^D");
  EXPECT_EQ(names("^B:^D*"), "^D^DI^DIC");
  EXPECT_EQ(names(R"(^|"user"|D,D)"), "^D");
  for (const char* bad :
       {"", "^", "^a(", "^a(1", "^a(1))", "^a(x)", "^||a", "^|a|b", "a*:b", "a b"}) {
    EXPECT_ERROR(syntax, parse_patterns(bad)) << bad;
  }
}

TEST(Selection, PassesASiblingTooLongToHaveTheChild) {
  Context m{Database::temporary()};
  const std::string field(100, 'f');
  m.set(global("a")(std::string(2000, 'k')), 1);
  m.set(global("a")("z", field), 1);
  EXPECT_EQ(selected(m, parse_patterns("^a(,\"" + field + "\")"), Direction::forward),
            std::vector{global("a")("z", field)});
}

Subscript any_subscript() { return *rc::gen::element<std::string>("", "-1", "0", "2", "a", "ab"); }

Pattern any_pattern() {
  Pattern pattern{.name = *rc::gen::element<std::string>("a", "ab", "a*")};
  pattern.levels.resize(*rc::gen::element(0U, 1U, 1U, 2U, 2U, 2U, 3U, 3U));
  for (Span& span : pattern.levels) {
    if (*rc::gen::arbitrary<bool>()) span.low = any_subscript();
    if (*rc::gen::arbitrary<bool>()) span.high = any_subscript();
    if (*rc::gen::element(true, false, false)) span.high = span.low;
  }
  return pattern;
}

bool selects(const Pattern& pattern, const Ref& ref) {
  int level = 0;
  return pattern.fits(ref.variable()) && std::ranges::all_of(pattern.levels, [&](const Span& span) {
           return ++level <= ref.depth() && span.contains(ref.subscript(level));
         });
}

TEST(Selection, EqualsFilteringEveryNode) {
  Context m{Database::temporary()};
  m.catalog().set_null_subscripts(true);
  EXPECT_TRUE(rc::check([&] {
    const Transaction undone{m};
    std::set<Ref> nodes;
    for (int i = 0; i < 60; ++i) {
      Ref ref = global(*rc::gen::element<std::string>("a", "ab"));
      for (int level = *rc::gen::element(0, 1, 2, 2, 3, 3, 4); level > 0; --level) {
        ref.append(any_subscript());
      }
      m.set(ref, 1);
      nodes.insert(ref);
    }
    std::vector<Pattern> patterns(*rc::gen::element(1U, 2U, 3U, 5U));
    std::ranges::generate(patterns, any_pattern);

    std::vector<Ref> expected;
    std::ranges::copy_if(nodes, std::back_inserter(expected), [&](const Ref& ref) {
      return std::ranges::any_of(patterns, [&](const Pattern& p) { return selects(p, ref); });
    });
    RC_ASSERT(selected(m, patterns, Direction::forward) == expected);
    std::reverse(expected.begin(), expected.end());
    RC_ASSERT(selected(m, patterns, Direction::backward) == expected);
  }));
}

}  // namespace
}  // namespace caret::cli
