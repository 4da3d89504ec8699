#include "shell/completion.hpp"

#include "m/process.hpp"

namespace caret::test {
namespace {

TEST_F(Shell, CompletesGlobalsAndSubscripts) {
  EXPECT_EQ(m(R"(set (^visit(1),^vital("blood"),^("bloom"),^("12 x"),^("é"),^("è"),^||own)=1)"),
            "");
  EXPECT_EQ(m(R"m(set (^|"LAB"|result(7),^n(0),^n(-12),^n(.5),^n("a(b,",5))=1)m"), "");
  EXPECT_EQ(m("for i=1:1:150,1200 set ^n(i)=1"), "");
  // Returns the insertion, a colon, and then the choices.
  const auto offered = [&](std::string_view text) {
    const shell::Completion completion = shell::complete(m.context, text);
    std::string all = completion.insertion + ":";
    for (const std::string& choice : completion.choices) all += " " + choice;
    return all;
  };
  EXPECT_EQ(offered("write ^v"), "i: visit vital");
  EXPECT_EQ(offered("w $o(^n(1),^vis"), "it: visit");
  EXPECT_EQ(offered("zw ^||"), "own: own");
  EXPECT_EQ(offered("zw ^|\"lab\"|r"), "esult: result");
  EXPECT_EQ(offered("zw ^[\"LAB\"]result("), "7: 7");
  EXPECT_EQ(offered("w $g(^vital(\"b"), "loo: \"blood\" \"bloom\"");
  EXPECT_EQ(offered("w ^vital(\"12"), " x\": \"12 x\"");
  EXPECT_EQ(offered("w ^n(\"a(b,\","), "5: 5");
  EXPECT_EQ(offered("w ^n(\"a(b,"), "\": \"a(b,\"");
  EXPECT_EQ(offered("w ^n(120"), ": 120 1200");
  EXPECT_EQ(offered("w ^n(-"), "12: -12");
  EXPECT_EQ(offered("w ^n(."), "5: .5");
  EXPECT_EQ(offered("w ^(15"), ": 15 150");
  for (const char* text : {"", "w \"^v", "w ^n($i(^n),", "w ^|\"none\"|", "w $p(", "w ^n(x"}) {
    EXPECT_EQ(offered(text), ":") << text;
  }
  EXPECT_TRUE(shell::complete(m.context, "^n(").more);
  EXPECT_EQ(m("write $zreference kill ^vital(\"blood\"),^(\"bloom\"),^(\"12 x\")"), "^n(1200)");
  EXPECT_EQ(offered("w ^vital("), "\": \"è\" \"é\"");
}

}  // namespace
}  // namespace caret::test
