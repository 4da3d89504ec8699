// What M code can learn about its process, and the preprocessor.
#include "m/process.hpp"

namespace caret::test {
namespace {

using Process = Shell;
using Preprocessor = Shell;

TEST_F(Process, DoesNotClaimToBeAnotherImplementation) {
  expect_outputs({
      {"write $system", "0,CaretDB"},
      {R"(write $zv["GT.M"!($zv["Cache")!($zv["IRIS"))", "0"},
      {R"(write $piece($zversion," ",3))", "Linux"},
      {"write $storage>1000000", "1"},
      {R"(write $system.Process.GetCPUTime()?1.N1","1.N)", "1"},
  });
  EXPECT_EQ(m(R"(write $piece($piece($zversion," V",2)," "))"), version());
}

TEST_F(Process, HasItsArgumentsInZcmdline) {
  EXPECT_EQ(m.routine(" write $zcmdline", {"a", "b c"}), "a b c");
  EXPECT_EQ(m.routine("T(x) write x,$zcm", {"a"}), "aa");
}

TEST_F(Process, AcceptsParametersForThePrincipalDevice) {
  expect_outputs({
      {R"(use $principal:(nowrap:width=80:terminator="a, b") write 1)", "1"},
      {R"(use 0:(0:"S":$c(13)):"^%X364" close $io:"D" write 2)", "2"},
      {"if 0\nopen $principal:(stream) write $test", "0"},
      {"open $principal::0 write $test", "1"},
  });
}

TEST_F(Process, ShowsItsVariables) {
  expect_outputs({
      {R"(set a=1,b("x")="y" zshow "V")", "a=1\nb(\"x\")=\"y\"\n"},
      {R"(set ^s("V",9)=0,^s=0 zshow "v":^s zwrite ^s)",
       "^s=0\n^s(\"V\",1)=\"a=1\"\n^s(\"V\",2)=\"b(\"\"x\"\")=\"\"y\"\"\"\n"},
  });
}

TEST_F(Process, GivesSubscriptsToTheResultOfAFunction) {
  EXPECT_EQ(m.routine("T write $name(@$$F@(1,2)) set @$$F^T@(3)=4 write ^root(3) quit\n"
                      "F() quit \"^root\""),
            "^root(1,2)4");
}

TEST_F(Process, RunsALineOfVeryManyCommands) {
  EXPECT_EQ(
      m(R"(set n=0 xecute $replace($justify("",20000)," ","if 1 { set n=n+1 } if n ")_"write n")"),
      "20000");
}

TEST_F(Preprocessor, ExpandsSimpleMacros) {
  EXPECT_EQ(m.routine(R"m(#include %occStatus
#define Root ^stock ; A comment.
 #define Item(%id,%i) $$$Root(%id,"%id",%i)
T set $$$Item($piece("a,b",",",2),")")=1,$$$Root(1)=$$$OK zwrite $$$Root
 write "$$$OK",$$$ISOK(1),$$$ISERR($$$ERROR($$$GeneralError,"x")) ; $$$Item
 #dim a As %String
 #dim b, c As %Integer = 2 + $$$OK
 write $data(a),b,c
/*
#define Root ^other
*/
 write $name($$$Root),$text(+5)["write"
)m"),
            "^stock(1)=1\n^stock(\"b\",\"%id\",\")\")=1\n$$$OK11033^stock1");
  EXPECT_EQ(m("#define Twice(%x) (%x*2)\nwrite $$$Twice($$$Twice(2))"), "8");
}

TEST_F(Preprocessor, LeavesWhatItCannotExpandUnimplemented) {
  for (const char* source : {
           "#define A(%x) %x\n write $$$A(1,2)",
           "#define A $$$A\n write $$$A",
           "#define A $$$A_$$$A_$$$A\n write $$$A",
           "#define A 1\n#undef A\n write $$$A",
           "#define A ##continue\n set ^ran=1\n write $$$A",
           "#define A ##expression($h)\n write $$$A",
           "#include Missing\n write 1",
           " goto on\n#if 0\n#define A 1\n#endif\non write $$$A",
       }) {
    EXPECT_EQ(m.routine(source), "<UNIMPLEMENTED>") << source;
  }
  EXPECT_EQ(m("write $data(^ran)"), "0");
}

}  // namespace
}  // namespace caret::test
