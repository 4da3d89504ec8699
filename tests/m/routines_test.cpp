// Routines: what the comparison with GT.M does not cover, including all of Caché's brace syntax.
#include "m/process.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Routines : public Shell {
 protected:
  [[nodiscard]] std::vector<std::string> backtrace() const {
    std::vector<std::string> all;
    all.reserve(m.failure.backtrace.size());
    for (const caret::m::SourceLocation& location : m.failure.backtrace)
      all.push_back(location.str());
    return all;
  }
};
using Braces = Routines;

TEST_F(Routines, AreCalledByLabelOffsetAndIndirection) {
  m.routines["%A"] = "%A write 0 quit\n01 write 1\n write 2 quit\n1(x,y) quit x_$get(y,\"-\")\n";
  expect_outputs({
      {"do ^%A", "0"},
      {"do 01^%A", "12"},
      {"do 01+1^%A", "2"},
      {"do +3^%A", "2"},
      {"do ^%A,+3^%A", "02"},
      {R"(set l="01",r="%A",p="@l")", ""},
      {"do @l^@r", "12"},
      {"do @p+1^@r", "2"},
      {R"(do @"^%A:0,^@r")", "0"},
      {R"(do @p+1^@r,@"^@r")", "20"},
      {"write $$1^%A(7)", "7-"},
      {"write $$1^@(r)(7,8)", "78"},
      {R"(write $$@"1"^%A(9))", "9-"},
      {R"m(write @"$$1^%A(.r)")m", "%A-"},
      {"write $text(01+1^%A)", " write 2 quit"},
      {"write $text(+0^%A)", "%A"},
      {R"(write $text(@("+1^"_r)))", "%A write 0 quit"},
      {"write $text(^none)", ""},
      {"write $text(x^%A)", ""},
      {"goto 01^%A write 3", "12"},
      {"do ^none", "<NOROUTINE>"},
      {"do none^%A", "<NOLINE>"},
      {"do 1^%A(1,2,3)", "<PARAMETER>"},
      {"write $$01^%A", "12<COMMAND>"},
      {R"(do ^@"../A")", "<SYNTAX>"},
  });
}

TEST_F(Routines, TakeArgumentsAtTheirFirstLabel) {
  EXPECT_EQ(m.routine("; About it.\nT(a,b) write a,$data(b)\n", {"x"}), "x0");
  EXPECT_EQ(m.routine(" write 1\n", {"x"}), "<PARAMETER>");
  EXPECT_EQ(m.routine(""), "");
}

TEST_F(Routines, MayHaveInvalidCodeThatIsNeverReached) {
  EXPECT_EQ(m.routine(R"(T write 1 goto on
This is prose, with a "stray quote and { a brace
 job ^x write $zf(-1),##class(a).b(),$$$c
on write:0 $zv write 2 if 0 set = ) (
 open:0 "file":(new) write $select(0:$zu(5),1:3) quit  and so on
)"),
            "123");
  EXPECT_EQ(m.routine("T write 1\n write 2 set =\n write 3\n"), "12<SYNTAX>");
  EXPECT_THAT(backtrace(), ElementsAre("T+1^T, column 14"));
}

TEST_F(Routines, NewHidesUntilTheCallEndsEvenByAnError) {
  m.routines["N"] = R"(all new  set (a,fresh)=2 quit
but new (a) set (a,b)=3 quit
fail new a,$test,$namespace set a=4 znspace "LAB" if 1 write 1/0
)";
  expect_outputs({
      {"set (a,b)=1 do all^N zwrite a,b", "a=1\nb=1\n"},
      {"write $data(fresh)", "0"},
      {"do but^N zwrite a,b", "a=3\nb=1\n"},
      {"if 0", ""},
      {"do fail^N", "<DIVIDE>"},
      {"write a", "3"},
      {"write $test", "0"},
      {"write $namespace", "USER"},
      {"write $stack", "0"},
  });
}

TEST_F(Routines, AnErrorHasABacktrace) {
  m.routines["A"] = "A ;\n do\n . xecute \"write 1+$$f^B(0)\"\n";
  m.routines["B"] = "B quit\nf(x) ;\n quit \"é\"/x\n";
  EXPECT_EQ(m("\nif 1 do ^A"), "<DIVIDE>");
  EXPECT_THAT(backtrace(), ElementsAre("f+1^B, column 10", "XECUTE, column 9", "A+2^A, column 11",
                                       "line 2, column 9"));
}

TEST_F(Routines, EndlessRecursionIsAnError) {
  for (const char* source : {"T do T", "T() quit $$T()", "T set x=\"xecute x\" xecute x"}) {
    EXPECT_EQ(m.routine(source), "<FRAMESTACK>") << source;
  }
}

TEST_F(Routines, ARoutineNamedDescendOverridesTheBuiltIn) {
  m.routines["DESCEND"] = R"(DESCEND(root) ; Descendants and their values.
  NEW ref
  SET ref=root
  FOR {
    SET ref=$QUERY(@ref)
    QUIT:ref=""
    QUIT:$NAME(@ref,$QLENGTH(root))'=root
    WRITE ref,"=",@ref,!
  }
)";
  EXPECT_EQ(m(R"m(set ^a(1,"x""")=1,^a(1,2.5)=2,^a(2)=3 do ^DESCEND("^a(1)"))m"),
            "^a(1,2.5)=2\n^a(1,\"x\"\"\")=1\n");
}

TEST_F(Routines, APastedRoutineRunsOnlyWhenCalled) {
  EXPECT_EQ(m("MAIN ; Says so.\n write 1 do A(2)\n\n quit\nA(n) write n\nwrite 0 do MAIN"), "012");
}

TEST_F(Routines, ArgumentsContinueOnTheNextLine) {
  EXPECT_EQ(m.routine(" set k=\"a\"\n  _\"b\"\n  ,j=2\n if (1=1)\n  && (2=2) {\n write k,j\n }"),
            "ab2");
  EXPECT_EQ(m("write $ll($lb(1,\n  2,\n  3\n))"), "3");
  EXPECT_EQ(m("write $p(1,\nwrite 4"), "<SYNTAX>4");
}

TEST_F(Routines, ValidCodeIsNotASyntaxError) {
  expect_outputs({
      {"zwrite a(?1A)", "<UNIMPLEMENTED>"},
      {"zwrite ?1\"a\".E", "<UNIMPLEMENTED>"},
      {"quit:$quit 1", ""},
      {"write 1 ##; c", "1"},
      {"ClassMethod E() [ CodeMode = expression ]\n{\n1+2\n}", "<UNIMPLEMENTED>"},
      {R"(write $zd(",4000","12"))", "01"},
      {R"(write $zd(",4000","24"))", "01"},
      {"write $zd(0,12)", "Thursday"},
      {R"(write $zd(-5,3,,,,,,,"bad"))", "bad"},
      {R"(write $zdh("T-1",5)-$zdh("t",5)<0)", "1"},
  });
  EXPECT_EQ(m.routine(" quit *a"), "<UNIMPLEMENTED>");
  EXPECT_EQ(m.routine("Class A.B Extends C {\n}"), "<UNIMPLEMENTED>");
  EXPECT_EQ(m.routine(" write \"[\",$text(+2),\"]\"\n\n quit"), "[ ]");
}

TEST_F(Routines, CopiesOfALongStringAreIndependent) {
  expect_outputs({
      {R"(set a=$justify(1,30),b=a,b=b_2_b,c=a,$extract(c)="x")", ""},
      {"write +$e(a,30)", "1"},
      {"write $l(a)", "30"},
      {"write $l(b)", "61"},
      {"write $e(c)", "x"},
      {"set n=12,n=n_3,m=n+1,n=n_$increment(n) write n", "123124"},
      {"write m", "124"},
  });
}

TEST_F(Routines, TstartTakesArguments) {
  EXPECT_EQ(
      m.routine(R"(T tstart ():serial tstart (a,b):(s:t="BA") ts * ts a ts :t="x" w $tl tro)"),
      "5");
}

TEST_F(Braces, BranchAndLoop) {
  EXPECT_EQ(m.routine(R"(T for i=1:1:4 {
   if i=1 { write "if " } elseif (i = 2) { continue }
   elseif i=3, 1 {
     write "elseif " // A comment with a }.
   }
   /* And one { of
      two lines. */
   else
   {
     quit
   }
   #; And the preprocessor's.
   write "i=",i,!
 }
 while i<6 { set i=i+1 } write "while i=",i,!
 do { write "once",! } while 0
 if 0
 if 1 { write "$test=",$test }
)"),
            "if i=1\n"
            "elseif i=3\n"
            "while i=6\n"
            "once\n"
            "$test=0");
}

TEST_F(Braces, MakeALabelsVariablesPrivate) {
  m.routines["P"] = R"(f(n, by = 1) [shared] public {
 set shared=1,%all=2,own=n
 for { return:n<2 by  quit }
 quit $$f(n-1,by)*own
}
name() { quit $name(own) }
reach() { set own=1 xecute "set own=2" quit own_@"own" }
rest(all...) { quit all_all(all) }
)";
  expect_outputs({
      {"set n=9 write $$f^P(4)", "24"},
      {"write $$f^P(3,2)", "12"},
      {"write n", "9"},
      {"write shared", "1"},
      {"write %all", "2"},
      {"write $data(own)", "0"},
      {"write $$name^P()", "<FUNCTION>"},
      {"write $$reach^P()", "12"},
      {R"(write $$rest^P(1,"b"))", "2b"},
  });
}

TEST_F(Braces, APastedMethodIsALabel) {
  EXPECT_EQ(m(R"(/// Adds up a level.
ClassMethod Sum(ByRef list As %String, Output count As %Integer = {1-1}) As %Numeric [ Final ]
{
    set (key, sum) = ""
    for {
        set key = $order(list(key), 1, value)  quit:key=""
        set sum = sum + ..Twice(value), count = count + 1
    }
    return sum
}

ClassMethod Twice(x) { quit x * 2 }
set v(1)=1,v(5)=2 write $$Sum(.v,.n))"),
            "6");
  EXPECT_EQ(m("write n"), "2");
  EXPECT_EQ(m("write $data(sum)"), "0");
}

TEST_F(Braces, NothingOfABlockRunsUnlessAllOfItParses) {
  expect_outputs({
      {"set ^x=1", ""},
      {" IF 0 {\n KILL ^x\n }", ""},
      {"if 1 {\n kill ^x\n set =\n}", "<SYNTAX>"},
      {"if 1 + {\n kill ^x\n}", "<SYNTAX>"},
      {"if 0\n{\n kill ^x\n}\nelse\n{ write 1 }\nfor i=2,3\n{ write i }\ndo\n{ write 4 } while 0",
       "1234"},
      {"write 1 if 0\n{\n kill ^x\n}", "1<SYNTAX>"},
      {"while 0\n{\n kill ^x\n}", ""},
      {"try {\n kill ^x\n}", "<SYNTAX>"},
      {"if 1 { write 1 }\nelse {\n kill ^x\n}", "1"},
      {"if nothing { write 1 }\nelse {\n kill ^x\n}", "<UNDEFINED><SYNTAX>"},
      {"if 0 do\n. kill ^x\nwrite 2", "2"},
      {"/*\nkill ^x\n*/ write \"{\" ; {", "{"},
      {"if 1 {\n kill ^x", "<SYNTAX>"},
      {"if $p(x,“;”,2) {\n kill ^x\n}", "<SYNTAX>"},
      {"if x=\"a {\n kill ^x\n}", "<SYNTAX>"},
      {"if 0 {\n if \"a”=1 {\n write 1\n }\n kill ^x\n}", "<SYNTAX>"},
      {"ZZCLEAN() ;\n kill ^x\n quit\nZZB kill ^x\nwrite 1", "1"},
      {"zero(n) { quit 0 }\nprint(n) { quit 1 }\nf(n) { quit n*2 }\nwrite $$zero(1)", "0"},
      {"write $$print(1)", "1"},
      {"write $$f(2)", "4"},
      {"CLEAN\n kill ^x\nwrite 1\n write 2", "<SYNTAX><SYNTAX>12"},
      {"#if 0\n kill ^x\n#endif", "<UNIMPLEMENTED><SYNTAX><UNIMPLEMENTED>"},
      {"write ^x", "1"},
  });
  EXPECT_THAT(m("}"), "<SYNTAX>");
  EXPECT_THAT(m.failure.message, HasSubstr("no opening brace"));
}

}  // namespace
}  // namespace caret::test
