#include <rapidcheck.h>

#include <algorithm>
#include <array>
#include <set>

#include "support/engines.hpp"

namespace caret::test {
namespace {

std::vector<Ref> selected(Context& m, const std::vector<Pattern>& patterns,
                          const SelectOptions& options = {}) {
  std::vector<Ref> refs;
  for (const Node& node : m.select(patterns, options)) refs.push_back(node.ref());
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
  struct Case {
    const char* patterns;
    std::vector<std::string> names;
  };
  const std::vector<Case> cases{
      {"^a(1)", {"^a(1)", R"(^a(1,"B",3))"}},
      {"a(01,*)", {"^a(1)", R"(^a(1,"B",3))"}},
      {"^a(1,)", {R"(^a(1,"B",3))"}},
      {R"(^a(,"B"))", {R"(^a(1,"B",3))", R"(^a(11,"B"))"}},
      {"^a(*, *, 3)", {R"(^a(1,"B",3))"}},
      {"^a(2:10)", {"^a(10,0)"}},
      {"^a(10:2)", {}},
      {"^a(:0)", {"^a(-1)"}},
      {R"(^a("A":"F",0))", {R"(^a("C",0))"}},
      {R"(^a("F:*,"))", {R"(^a("F:*,",0))"}},
      {R"(^a("F"*))", {R"(^a("F:*,",0))"}},
      {R"(^a("D":"F"*,0))", {R"(^a("F:*,",0))"}},
      {R"(^a(1*,"B"))", {R"(^a(1,"B",3))", R"(^a(11,"B"))"}},
      {"DI*", {"^DI", "^DIC"}},
      {"D?,^A", {"^A", "^DI"}},
      {"A:D", {"^A", "^D"}},
      {"^B:^D*", {"^D", "^DI", "^DIC"}},
      {R"(^|"user"|D,D)", {"^D"}},
  };
  for (const auto& [patterns, expected] : cases) {
    std::vector<std::string> names;
    for (const Ref& ref : selected(m, Pattern::parse_all(patterns))) names.push_back(ref.str());
    EXPECT_EQ(names, expected) << patterns;
  }
  for (const char* bad :
       {"", "^", "^a(", "^a(1", "^a(1))", "^a(x)", "^||a", "^|a|b", "a*:b", "a b"}) {
    EXPECT_ERROR(syntax, Pattern::parse_all(bad)) << bad;
  }
}

TEST(Selection, PassesASiblingTooLongToHaveTheChild) {
  Context m{Database::temporary()};
  const std::string field(100, 'f');
  m.set(global("a")(std::string(2000, 'k')), 1);
  m.set(global("a")("z", field), 1);
  EXPECT_EQ(selected(m, {"^a(,\"" + field + "\")"}), std::vector{global("a")("z", field)});
}

TEST(Selection, TakesTextsPatternsAndReferences) {
  Context m{Database::temporary()};
  const Ref odd = global("a")("*");
  for (const Ref& ref : {odd, odd(1), global("a")("x"), global("b")}) m.set(ref, 1);
  const auto count = [](Range<Node> nodes) { return std::ranges::distance(nodes); };
  EXPECT_EQ(count(m.select("a,b")), 4);
  EXPECT_EQ(count(m.select({"a", "b"})), 4);
  EXPECT_EQ(count(m.select({"a"})), 3);
  EXPECT_EQ(count(m.select(odd)), 2);
  EXPECT_EQ(count(m.select(Pattern{"^a()"}, {.exact = true})), 2);
  EXPECT_EQ(count(m.select("^a(*)", {.exact = true})), 3);
  EXPECT_EQ(count(m.select("^none*")), 0);
  EXPECT_EQ(m.last_reference(), global("b"));
  EXPECT_ERROR(syntax, Pattern{"a,b"});
  EXPECT_ERROR(function, m.select(local("a")));
  EXPECT_ERROR(name_space, m.select({"a", R"(^|"none"|a)"}));
}

class Selecting : public OnEngine {};
INSTANTIATE_ON_ENGINES(Selecting);

TEST_P(Selecting, ReadsAllItsGlobalsAtOneMomentAndFromTheirNamespaces) {
  Context m{open(), {.deferred = true}};
  m.catalog().create_namespace("LAB");
  for (const Ref& ref : {global("a")(1), global("b")(1), global("a").in("LAB")}) m.set(ref, 1);
  m.set_ref_in_kind(RefInKind::strip);
  std::vector<std::string> names;
  std::vector<std::string> namespaces;
  for (const Node& node : m.select(R"(^|"lab"|*,*)")) {
    names.push_back(node.name());
    namespaces.push_back(node.name_space());
    m.kill(global("b").in("USER"));
    m.flush();
    m.set_namespace("LAB");
  }
  EXPECT_THAT(names, testing::ElementsAre("^a(1)", "^b(1)", "^a"));
  EXPECT_THAT(namespaces, testing::ElementsAre("", "", "LAB"));
}

TEST_P(Selecting, CanBeStoppedWhileItFindsNothingAndGoOnFromThere) {
  Context m{open()};
  m.transaction([&] {
    for (int i = 1; i <= 1000; ++i) m.set(global("a")(i, i == 900 ? "y" : "x"), 1);
  });
  SelectOptions options{.progress = [](const Ref& passed) { throw passed; }};
  int stops = 0;
  for (std::vector<Ref> found; found.empty(); ++stops) {
    try {
      found = selected(m, {R"(^a(:901,"y"))"}, options);
      ASSERT_EQ(found, std::vector{global("a")(900, "y")});
    } catch (const Ref& passed) {
      options.after = passed;
    }
  }
  EXPECT_GT(stops, 2);
}

TEST(Children, UnpackAndStartWithAPrefix) {
  Context m{Database::temporary()};
  const Ref a = local("a")(0);
  const auto texts = std::to_array<std::string>({"-120",
                                                 "-12.5",
                                                 "-12",
                                                 "-1",
                                                 "-.5",
                                                 "0",
                                                 ".12",
                                                 ".5",
                                                 "1",
                                                 "11",
                                                 "12",
                                                 "12.05",
                                                 "12.5",
                                                 "13",
                                                 "120",
                                                 "129.9",
                                                 "130",
                                                 "1234567890123456789",
                                                 "1234567890123456790",
                                                 "12" + std::string(60, '0'),
                                                 "\1",
                                                 "\1\1",
                                                 "-",
                                                 "012",
                                                 "12 ",
                                                 "12x",
                                                 "13x",
                                                 "LIU",
                                                 "LIV",
                                                 "LIV\xFF",
                                                 "LIV\xFF\xFF",
                                                 "LIW",
                                                 "\xFF"});
  m.set(a, "own");
  for (const std::string& text : texts) m.set(a(text), text);
  for (const std::string& whole : texts) {
    for (std::size_t size = 0; size <= whole.size(); ++size) {
      const std::string prefix = whole.substr(0, size);
      std::vector<std::string> expected;
      std::ranges::copy_if(texts, std::back_inserter(expected),
                           [&](const std::string& text) { return text.starts_with(prefix); });
      std::vector<std::string> found;
      for (auto [subscript, value] : m.children(a, {.prefix = prefix})) {
        EXPECT_EQ(subscript.str(), value);
        found.push_back(subscript.str());
      }
      EXPECT_EQ(found, expected) << prefix;
      for (const Node& node : m.subtree(a, {.direction = Direction::backward, .prefix = prefix})) {
        ASSERT_TRUE(!found.empty() && found.back() == node.value()) << prefix;
        found.pop_back();
      }
      EXPECT_THAT(found, testing::IsEmpty()) << prefix;
    }
  }
}

Subscript any_subscript() {
  return *rc::gen::element<std::string>("", "-1", "0", "2", "21", "2x", "a", "ab");
}

Pattern any_pattern() {
  Pattern pattern{*rc::gen::element<std::string>("a", "ab", "a*")};
  pattern.levels.resize(*rc::gen::element(0U, 1U, 1U, 2U, 2U, 2U, 3U, 3U));
  pattern.any_depth = *rc::gen::element(true, false, false, false);
  for (Pattern::Level& level : pattern.levels) {
    if (*rc::gen::arbitrary<bool>()) level.low = any_subscript();
    if (*rc::gen::arbitrary<bool>()) level.high = any_subscript();
    if (*rc::gen::element(true, false, false)) level.high = level.low;
    if (*rc::gen::element(true, false, false, false)) level.prefix = any_subscript().str();
  }
  return pattern;
}

Ref any_node() {
  Ref ref = global(*rc::gen::element<std::string>("a", "ab"));
  for (int level = *rc::gen::element(0, 1, 2, 2, 3, 3, 4); level > 0; --level) {
    ref.append(any_subscript());
  }
  return ref;
}

bool selects(const Pattern& pattern, const Ref& ref, bool exact) {
  if (exact && !pattern.any_depth && ref.depth() != std::ssize(pattern.levels)) return false;
  int depth = 0;
  return pattern.fits(ref.variable()) &&
         std::ranges::all_of(pattern.levels, [&](const Pattern::Level& level) {
           return ++depth <= ref.depth() && level.contains(ref.subscript(depth));
         });
}

void compare_with_filter(Context& m, const std::set<Ref>& nodes) {
  std::vector<Pattern> patterns(*rc::gen::element(1U, 1U, 2U, 3U, 5U));
  std::ranges::generate(patterns, any_pattern);
  const bool forward = *rc::gen::arbitrary<bool>();
  SelectOptions options{*rc::gen::arbitrary<bool>(),
                        forward ? Direction::forward : Direction::backward};
  if (*rc::gen::element(true, false, false)) options.after = any_node();
  std::vector<Ref> expected;
  std::ranges::copy_if(nodes, std::back_inserter(expected), [&](const Ref& ref) {
    if (options.after && !(forward ? ref > *options.after : ref < *options.after)) return false;
    return std::ranges::any_of(patterns, [&](auto& p) { return selects(p, ref, options.exact); });
  });
  if (!forward) std::reverse(expected.begin(), expected.end());
  RC_ASSERT(selected(m, patterns, options) == expected);
}

TEST_P(Selecting, EqualsFilteringEveryNode) {
  Context m{open()};
  m.catalog().set_null_subscripts(true);
  EXPECT_TRUE(rc::check([&] {
    std::set<Ref> nodes;
    for (int i = 0; i < 80; ++i) nodes.insert(any_node());
    m.transaction([&] {
      for (const char* name : {"a", "ab"}) m.kill(global(name));
      for (const Ref& ref : nodes) m.set(ref, 1);
      for (int i = 0; i < 4; ++i) compare_with_filter(m, nodes);
    });
    for (int i = 0; i < 8; ++i) compare_with_filter(m, nodes);
  }));
}

}  // namespace
}  // namespace caret::test
