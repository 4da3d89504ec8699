#include <sstream>
#include <unordered_set>

#include "support/m_order.hpp"
#include "support/property.hpp"
#include "support/support.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

std::string reprinted(std::string_view text) { return Ref::parse(text).str(); }

std::string edited(std::string text, int position, std::string_view value) {
  set_qsubscript(text, position, value);
  return text;
}

TEST(Reference, KeepsItsSpelling) {
  for (const char* text :
       {"x", "%", "^%1a", "^a.b(1)", R"(x(1,"a"))", "^||p(1)", R"(^|"ns"|x(1))", R"(^["Ns"]x)",
        R"(^|"a","b"|x)", R"(^|""|x)", "^(1,2)", R"(^a("",""""))", R"(^|"a"_$C(9)|x)"}) {
    EXPECT_EQ(reprinted(text), text);
  }
}

TEST(Reference, PrivateGlobalsHaveFourSpellingsAndOneName) {
  for (const char* text : {"^||p(1)", R"(^|"^"|p(1))", R"(^["^"]p(1))", R"(^["^",""]p(1))"}) {
    EXPECT_EQ(reprinted(text), "^||p(1)");
  }
  EXPECT_NE(private_global("p"), global("p"));
}

TEST(Reference, EvaluatesBareNumbersAndJoinsPieces) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"01", "1"},
      {"1.0", "1"},
      {"1.", "1"},
      {"+1", "1"},
      {"--1", "1"},
      {"1E2", "100"},
      {"1e2", "100"},
      {"-0", "0"},
      {"0.50", ".5"},
      {R"("1")", "1"},
      {R"("01")", R"("01")"},
      {R"($c(49)_"2")", "12"},
      {"$CHAR(233)", R"("é")"},
      {"$zch(195,169)", R"("é")"},
      {"$C(55357,56832)", R"("😀")"},
  };
  std::string all_written = "^a(0";
  std::string all_canonical = "^a(0";
  for (const auto& [written, canonical] : cases) {
    EXPECT_EQ(reprinted("^a(" + written + ")"), "^a(" + canonical + ")") << written;
    all_written += ',' + written;
    all_canonical += ',' + canonical;
  }
  // The parser reuses one buffer for all subscripts, so also check them in a single reference.
  EXPECT_EQ(reprinted(all_written + ")"), all_canonical + ")");
  EXPECT_ERROR(max_number, Ref::parse("^a(1E146)"));
}

TEST(Reference, MalformedTextIsASyntaxError) {
  for (const char* text : {"",
                           "^",
                           "^1",
                           "^a()",
                           "^a(1,)",
                           "^a( 1)",
                           "^a(1",
                           "^a(1)x",
                           "^a(.)",
                           "^a(1E)",
                           "^a(x)",
                           "^a(1+1)",
                           R"(^a("a))",
                           R"(^a("a"_1))",
                           "^a($C())",
                           "^a($C(-1))",
                           "^a($ZCH(256))",
                           "^a($C(55357))",
                           "^a($C(99999999999))",
                           R"(|"n"|a)",
                           R"(^|"n"]a)",
                           R"(^|"n"|(1))",
                           "a.b",
                           "^a%"}) {
    EXPECT_ERROR(syntax, Ref::parse(text)) << text;
  }
}

TEST(Reference, AnErrorShowsThePlaceAndCutsTheTextShort) {
  try {
    (void)Ref::parse("^a(1,x" + std::string(100000, '\x1B'));
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.offset(), 5U);
    EXPECT_THAT(error.what(),
                testing::AllOf(testing::StartsWith("<SYNTAX> ^a(1,x\\x1B"), HasSubstr("column 6")));
    EXPECT_LT(error.detail().size(), 300U);
  }
}

TEST(Reference, NamesAreCutTo31Characters) {
  const std::string stem(30, 'n');
  EXPECT_EQ(global(stem + "abc"), global(stem + "a"));
  EXPECT_EQ(reprinted('^' + stem + "abc(1)"), '^' + stem + "a(1)");
  for (const std::string& name :
       {stem + ".x", std::string{"a."}, std::string{"1a"}, std::string{"^a"}, std::string{}}) {
    EXPECT_ERROR(name, global(name)) << name;
  }
}

TEST(Reference, HasAtMost255Subscripts) {
  Ref deep = global("a");
  for (int level = 0; level < 255; ++level) deep.append(level);
  EXPECT_EQ(qlength(deep.str()), 255);
  const Ref before = deep;
  EXPECT_ERROR(syntax, deep.append(1));
  EXPECT_EQ(deep, before);
}

TEST(Reference, IsAValue) {
  const Ref ref = global("a")(1, "x", 2.5).in("lab");
  EXPECT_EQ(ref.parent().str(), R"(^|"lab"|a(1,"x"))");
  EXPECT_EQ(ref.subscript(2), "x");
  EXPECT_EQ(ref.subscript(3).number(), Number{2.5});
  EXPECT_ERROR(function, ref.subscript(4));
  EXPECT_TRUE(ref.truncated(1).contains(ref));
  EXPECT_FALSE(global("a").contains(ref));
  EXPECT_EQ(
      (std::unordered_set<Ref>{ref, Ref::parse(R"(^["LAB"]a(1,"x",2.5))"), ref.parent()}).size(),
      2U);
  EXPECT_EQ((std::ostringstream{} << ref.subscript(2)).str(), "x");
  EXPECT_EQ((std::ostringstream{} << naked(1)).str(), "^(1)");
}

TEST(Printer, EscapesByCharacterSet) {
  using namespace std::string_view_literals;
  EXPECT_EQ(literal("a\0\1b"sv), R"("a"_$C(0,1)_"b")");
  EXPECT_EQ(literal("1\n2"), R"("1"_$C(10)_"2")");
  EXPECT_EQ(literal("€\x7F\xC2\x85\xFF"), R"("€"_$C(127)_$ZCH(194,133,255))");
  EXPECT_EQ(literal("€\x7F\xFF", Charset::m), "\"\xE2\"_$C(130)_\"\xAC\"_$C(127,255)");
  EXPECT_EQ(literal("\xC0\x80\xED\xA0\x80"), "$ZCH(192,128,237,160,128)");
  EXPECT_THAT(literal(std::string(257, '\1')), testing::EndsWith(",1)_$C(1)"));
}

TEST(Printer, TextRoundTripsExactly) {
  NamePrinter in_utf8;
  NamePrinter in_m{Charset::m};
  Ref ref = global("g");
  for_all(5000, [&] {
    // Consecutive references share a prefix, as in a traversal, so NamePrinter reuses its text.
    ref = ref.truncated(*rc::gen::resize(100, rc::gen::inRange(0, 4)));
    for (const std::string& subscript : *any_path()) ref.append(subscript);
    const std::string text = ref.str();
    RC_ASSERT(Ref::parse(text) == ref);
    RC_ASSERT(in_utf8(ref.key()) == text);
    Ref back;
    Scanner{in_m(ref.key()), Charset::m}.reference(back);
    RC_ASSERT(back == ref);
    RC_ASSERT(qlength(text) == ref.depth());
    for (int level = 1; level <= ref.depth(); ++level)
      RC_ASSERT(qsubscript(text, level) == ref.subscript(level).str());
  });
}

TEST(Naming, NameTakesALevel) {
  const Ref ref = Ref::parse(R"(^["ns"]client(4,"Vermont",1))");
  EXPECT_EQ(name(ref, 0), R"(^["ns"]client)");
  EXPECT_EQ(name(ref, 2), R"(^["ns"]client(4,"Vermont"))");
  EXPECT_EQ(name(ref, 9), ref.str());
  EXPECT_ERROR(function, name(global("a"), -1));
  EXPECT_ERROR(naked, name(naked(1)));
}

TEST(Naming, QsubscriptGivesEachPart) {
  const char* text = R"(^|"ns","x"|a(1.5,"q""r"_$C(9),""))";
  EXPECT_EQ(qlength(text), 3);
  EXPECT_EQ(qsubscript(text, -1), "ns");
  EXPECT_EQ(qsubscript(text, 0), "^a");
  EXPECT_EQ(qsubscript(text, 1), "1.5");
  EXPECT_EQ(qsubscript(text, 2), "q\"r\t");
  EXPECT_EQ(qsubscript(text, 4), "");
  EXPECT_ERROR(function, qsubscript(text, -2));
  EXPECT_EQ(qsubscript(R"(^["^"]p)", -1), "");
  EXPECT_EQ(qsubscript(R"(^["^"]p)", 0), "^||p");
  EXPECT_EQ(qsubscript("x(1)", 0), "x");
}

TEST(Naming, NeedsCanonicalTextThroughout) {
  for (const char* text :
       {"", "^(1)", "@x", "^a(01)", "^a(1.0)", "^a(0.5)", "^a(1E2)", "^a(-0)", "^a(+1)", "^a(x)",
        "^a(1", "^a(1)x", "^a.", "^a(12345678901234567890123)"}) {
    EXPECT_ERROR(function, qlength(text)) << text;
    EXPECT_ERROR(function, qsubscript(text, 0)) << text;
  }
}

TEST(Naming, SetQsubscriptEditsOnePart) {
  EXPECT_EQ(edited("^a(1,2)", 2, "x"), R"(^a(1,"x"))");
  EXPECT_EQ(edited("^a(1)", 3, "7"), R"(^a(1,"",7))");
  EXPECT_EQ(edited(R"(^["n"]a(1))", 0, "b"), R"(^["n"]b(1))");
  EXPECT_EQ(edited("a(1)", 0, "^b"), "^b(1)");
  EXPECT_EQ(edited(R"(^|"n"|a(1))", 0, "^||b"), "^||b(1)");
  EXPECT_EQ(edited("^a(1)", -1, "n"), R"(^|"n"|a(1))");
  EXPECT_EQ(edited(R"(^["n"]a)", -1, "m"), R"(^["m"]a)");
  EXPECT_EQ(edited(R"(^["n"]a)", -1, ""), "^a");
  EXPECT_EQ(edited("^a(1)", -1, "^"), "^||a(1)");

  std::string text = "a(1)";
  EXPECT_ERROR(function, set_qsubscript(text, -1, "n"));
  EXPECT_ERROR(function, set_qsubscript(text, -2, "n"));
  EXPECT_ERROR(function, set_qsubscript(text, 256, "n"));
  EXPECT_ERROR(function, set_qsubscript(text, 0, "1x"));
  EXPECT_EQ(text, "a(1)");
}

}  // namespace
}  // namespace caret::test
