// Routines in the forms in which they are shipped, and `caret run --check`.
#include "support/support.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class RoutineFiles : public testing::Test {
 protected:
  void add(const std::string& file, std::string_view text) const {
    std::filesystem::create_directories(std::filesystem::path{root + file}.parent_path());
    write_file(root + file, text);
  }
  [[nodiscard]] Outcome run_line(const std::string& line) const {
    return run_caret({"shell", scratch / "db", "--routines", root, "-c", line});
  }

  Scratch scratch;
  std::string root = scratch / "r/";
};

TEST_F(RoutineFiles, AreFoundInSubfoldersAndPackages) {
  add("VA FileMan/Routines/A.m", " write 1\n");
  add("x/B.int", " write 2\n");
  add("src/My/Tool.mac", " write 3\n");
  add("src/Other/Tool.mac", " write 4\n");
  add("any.INT", "ROUTINE My.Named [Type=INT]\r write 5,$text(+0)\r");
  add("My.Flat.mac", " write 6\n");
  add("Kernel/ZIS.m", "%ZIS write 7\n");
  add("Kernel/%ut.m", " write 8\n");
  add(".git/C.m", " write 0\n");
  std::filesystem::create_directory_symlink(root, root + "x/cycle");
  const Outcome outcome = run_line("do ^A,^B,^My.Tool,^Other.Tool,^My.Named,^My.Flat,^%ZIS,^%ut");
  EXPECT_EQ(outcome.out, "12345My.Named678");
  EXPECT_EQ(outcome.err, "");
  for (const std::string name : {"C", "%A", "No.Tool"})
    EXPECT_THAT(run_line("do ^" + name).err, HasSubstr("<NOROUTINE>")) << name;
  EXPECT_EQ(run_caret({"run", scratch / "db", root + "any.INT"}).out, "5My.Named");
}

TEST_F(RoutineFiles, BesideAFileAreSearchedOnlyForPackages) {
  add("main.m", " do ^My.Tool write $text(^DEEP)\n");
  add("My/Tool.mac", " write 1\n");
  add("other/DEEP.m", " write 2\n");
  EXPECT_EQ(run_caret({"run", scratch / "db", root + "main.m"}).out, "1");
}

TEST_F(RoutineFiles, OfTheSameNameAreReported) {
  add("a/A.m", " write 1\n");
  add("A.mac", " write 2\n");
  const Outcome outcome = run_line("do ^A,^A");
  EXPECT_EQ(outcome.out, "22");
  EXPECT_EQ(outcome.err, "caret: there are 2 routines named A: using " + root + "A.mac, and not " +
                             root + "a/A.m\n");
  EXPECT_THAT(run_caret({"run", "--check", root}).out,
              HasSubstr("^A is also in " + root + "A.mac"));
}

TEST_F(RoutineFiles, GiveTheMethodsOfAClass) {
  add("Demo/Math.cls", R"(Include (%occStatus, Limits)

/// Class Not.This one.
Class Demo.Math Extends %RegisteredObject [ Abstract ]
{

Parameter FACTOR As INTEGER [ Final ] = 3;

Property Name As %String(MAXLEN = 50);

Method Instance() { quit "it's {" }

/*
ClassMethod Scale(x) { quit 0 }
*/

ClassMethod Scale(x As %Integer = {1+1}) As %Integer
{
    #dim scaled As %Integer = x * ..#FACTOR
    return ##class(Text).Wrap(..Limit(scaled))
}

ClassMethod Limit(x) [ Private ] { quit $select(x>$$$Max:$$$Max,1:x) }

ClassMethod Fail()
{
    write 1/0
}

ClassMethod Snake() [ Language = python ]
{
    return 1
}

XData Notes
{
<a>"</a>
}

}
)");
  add("Demo/Text.cls", "Class Demo.Text\n{\nClassMethod Wrap(x)\n{\n quit \"(\"_x_\")\"\n}\n}\n");
  add("inc/Limits.inc", "ROUTINE Limits [Type=INC]\n#define Max 10\n");
  EXPECT_EQ(run_line("write ##class(Demo.Math).Scale(),$$Scale^Demo.Math(5)").out, "(6)(10)");
  EXPECT_THAT(run_line("do ##class(Demo.Math).Fail()").err, HasSubstr("Fail+2^Demo.Math"));
  EXPECT_THAT(run_line("do ##class(Demo.Math).Instance()").err, HasSubstr("<NOLINE>"));
  EXPECT_THAT(run_line("do ##class(Demo.Math).Snake()").err, HasSubstr("<UNIMPLEMENTED>"));
  EXPECT_THAT(run_line("do ##class(Demo.None).A()").err, HasSubstr("cannot find Demo.None.cls"));
  EXPECT_THAT(run_caret({"run", "--check", root}).out, HasSubstr("Math.cls:30: Snake^"));
}

TEST_F(RoutineFiles, AreReadFromExports) {
  add("gtm.ro", "label\nGT.M 01-JAN-2027 07:17:41\nA\nA ;\n \n write 1\n\n%B\n write 2\n\n\n");
  add("cache.ro",
      "Cache for Windows^MAC^note^~Format=Cache.S~^RAW\r\n%RO on 08 Feb 2010   4:19 PM\r\n"
      "Defs^INC^^^0\r\n#define Three 3\r\n\r\n"
      "My.C^MAC^^59973,59905^0\r\n#include Defs\r\n.\r\n write $$$Three,1/0\r\n\r\n\r\n");
  const Outcome outcome = run_line("do ^A,^%B,^My.C");
  EXPECT_EQ(outcome.out, "123");
  EXPECT_THAT(outcome.err, testing::StartsWith("caret: +3^My.C"));
  EXPECT_EQ(run_caret({"run", scratch / "db", "--routines", root + "gtm.ro", "^%B"}).out, "2");
  EXPECT_EQ(run_caret({"run", scratch / "db", root + "gtm.ro"}).out, "1");
}

TEST_F(RoutineFiles, ThatAreDamagedAreNamed) {
  add("cut.ro", "\n\nA\n write 1\n");
  add("other.ro", "\n\n^a(1)=1\n");
  const Outcome outcome = run_line("do ^A");
  EXPECT_EQ(outcome.out, "1");
  EXPECT_THAT(outcome.err, HasSubstr("cut.ro may be incomplete"));
  EXPECT_THAT(outcome.err, HasSubstr("other.ro, line 3: expected a routine's name"));
}

TEST_F(RoutineFiles, AreCheckedWithoutRunning) {
  add("A.m", "A write \"ran\" job ^B\n set =\n do gone,A quit\n open \"file\" write o.Name\n");
  add("sub/OK.m", "OK try { new $etrap } catch e { write e.Name,$text(gone) } do ^ELSEWHERE\n");
  const Outcome outcome = run_caret({"run", "--check", root});
  EXPECT_EQ(outcome.status, 1);
  std::vector<std::string> starts;
  std::istringstream lines{outcome.out};
  for (std::string line; std::getline(lines, line);)
    starts.push_back(line.substr(root.size(), line.find('>') + 1 - root.size()));
  EXPECT_THAT(starts, testing::ElementsAre("A.m:1: A^A, column 15: <UNIMPLEMENTED>",
                                           "A.m:2: A+1^A, column 6: <SYNTAX>",
                                           "A.m:3: A+2^A, column 5: <NOLINE>",
                                           "A.m:4: A+3^A, column 7: <UNIMPLEMENTED>",
                                           "A.m:4: A+3^A, column 20: <UNIMPLEMENTED>"));
  EXPECT_THAT(outcome.err, HasSubstr("2 routines: 5 problems"));
  EXPECT_EQ(run_caret({"run", scratch / "db", "--routines", root, "--check"}).out, outcome.out);
  EXPECT_EQ(run_caret({"run", scratch / "db", "--routines", root, "--check", "^OK"}).status, 0);
  EXPECT_FALSE(std::filesystem::exists(scratch / "db"));
  EXPECT_EQ(run_caret({"run", "--check"}).status, 2);
}

TEST_F(RoutineFiles, ServeTheColumnsOfATable) {
  add("F.m", "double(n) quit n*2\nstore() set ^b=1 quit 1\n");
  ASSERT_EQ(run_line("set ^a(1)=21").status, 0);
  const auto table = [&](const std::string& column) {
    return run_caret({"table", scratch / "db", "^a()", "--routines", root, "-c", column});
  };
  EXPECT_THAT(table("x=$$double^F(value)").out, HasSubstr("42"));
  EXPECT_THAT(table("x=$$store^F").err, HasSubstr("<PROTECT> an expression cannot write"));
}

TEST_F(RoutineFiles, MaySetTheExitStatus) {
  add("H.m", "H(status) write 1 zhalt status\n");
  for (const auto& [given, status] : {std::pair{"0", 0}, {"3", 3}, {"256", 255}})
    EXPECT_EQ(run_caret({"run", scratch / "db", root + "H.m", given}).status, status);
  EXPECT_EQ(run_line("zhalt 7").status, 7);
}

}  // namespace
}  // namespace caret::test
