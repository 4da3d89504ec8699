// What the comparison with GT.M does not cover: Caché's syntax, errors and limits.
#include "m/process.hpp"

namespace caret::test {
namespace {

std::string times(int count, std::string_view part) {
  std::string whole;
  while (count-- > 0) whole += part;
  return whole;
}

TEST_F(Shell, EvaluatesTargetsThenTheValueThenNakedReferences) {
  expect_outputs({
      {"set k=2+5 write $name(^t(1,k))", "^t(1,7)"},
      {"set ^a(1,2)=1,^b(3,4)=2,^x(^a(1,2))=^(2) write $zr", "^x(1)"},
      {"set ^(5)=^b(3,4) write $zr", "^b(3,5)"},
      {"set i=1,(i,a(i))=2 zwrite a", "a(1)=2\n"},
      {"set ^a(1)=1 write $name(^(2),0)", "^a"},
      {"write $name(^(2,3))", "^a(2,3)"},
      {"write $zr", "^a(1)"},
      {"set ^z(1,2)=1,^a(1)=1 zwrite ^z write $zr", "^z(1,2)=1\n^a(1)"},
      {R"(write $get(i,$increment(n))," n=",n)", "2 n=1"},
      {R"(write 0&$i(n)," n=",n)", "0 n=2"},
      {R"(write 1!$i(n)," n=",n)", "1 n=3"},
      {R"(write 0&&$i(n)," n=",n)", "0 n=3"},
      {R"(write 1||$i(n)," n=",n)", "1 n=3"},
      {"write 1&&2", "1"},
      {"write 0||0", "0"},
      {"write $select(1:1,nothing:nothing)", "1"},
  });
}

TEST_F(Shell, PowersAreExactOrRounded) {
  expect_outputs({
      {"write 2**62", "4611686018427387904"},
      {"write 2**100", "1267650600228229401000000000000"},
      {"write 2**.5", "1.414213562373095049"},
      {"write 2**-28", ".000000003725290298461914063"},
      {"write 4**.5", "2"},
      {"write -2**3", "-8"},
      {"write -2**-2", ".25"},
      {"write 0**0", "1"},
      {"write 0**.5", "0"},
      {"write 1.1**2", "1.21"},
      {"write 1**1E100", "1"},
      {"write -1**1E100", "1"},
      {"write .5**1E100", "0"},
      {"write 10**-200", "0"},
      {"write $length(10**145)", "146"},
      {"write 2**1E100", "<MAXNUMBER>"},
      {"write 1.000000000000000001**1E40", "<MAXNUMBER>"},
      {"write 10**146", "<MAXNUMBER>"},
  });
}

TEST_F(Shell, CountsCharactersAndEachInvalidByteAsOne) {
  expect_outputs({
      {"set x=$c(97,233,26085,128512)_$zch(233,237,160,128,192,128,230,151)", ""},
      {R"(write $length(x)," ",$zlength(x))", "12 18"},
      {R"(for i=1:1:6,12,13 write $ascii(x,i)," ")", "97 233 26085 128512 233 237 151 -1 "},
      {"write $extract(x,2,3)", "é日"},
      {"write $zextract(x,2)", "\xC3"},
      {"write $zascii(x,3)", "169"},
      {"write $c(-1),$zch(256),$e(x,1E30),$p(x,1,-1E30,-1)", ""},
      {"write $char(55296)", "<ILLEGAL VALUE>"},
      {"write $char(1114112)", "<ILLEGAL VALUE>"},
  });
}

TEST_F(Shell, ReadsBackWhatZwritePrints) {
  EXPECT_EQ(m("set x=$c(133,233,8203) for i=0:1:255 set x=x_$zchar(i)"), "");
  std::string printed = m("set ^a(x)=x zwrite ^a kill ^a");
  printed.pop_back();
  EXPECT_EQ(m("set " + printed + " write ^a(x)=x"), "1");
}

TEST_F(Shell, AcceptsObjectScriptSpacing) {
  expect_outputs({
      {"\tset x = 1 + 2, y = $piece( \"a,b\", \",\", 2 )   write x, y  ; note", "3b"},
      {"write:x=3 -1 write:x ! write:0 1", "-1\n"},
      {"tstart write $tl tcommit tstart () trollback", "1"},
      {"if 0", ""},
      {"else write 1 quit ;done", "1"},
      {R"(set d(1)=1 do ^DESCEND ("d") tstart ();a note)", "d(1)\n"},
      {"trollback  write 12 ? 2N", "1"},
      {"write ^a( 1)", "<SYNTAX>"},
  });
  EXPECT_THAT(m("set x=1 ?"), testing::HasSubstr("ZWrite"));
}

TEST_F(Shell, ListsAndKillsLocals) {
  expect_outputs({
      {R"(set b(1)="x",a=1,c=2 zwrite)", "a=1\nb(1)=\"x\"\nc=2\n"},
      {"kill (a,b) write", "a=1\nb(1)=\"x\"\n"},
      {"zwrite a_$c(9),1+1", "\"1\"_$C(9)\n2\n"},
      {"kill (^a)", "<SYNTAX>"},
      {"kill  zwrite  write 1,#,?2,2", "1\f  2"},
  });
}

TEST_F(Shell, DescendsWithoutTheRoot) {
  expect_outputs({
      {"set ^a(1)=1,^a(1,2)=1,^a(1,3,4)=1,^a(2)=1,x(1)=1", ""},
      {"do ^DESCEND($name(^a(1)))", "^a(1,2)\n^a(1,3,4)\n"},
      {R"(d ^DESCEND("x"),^DESCEND("^a"):0,^DESCEND("^none"))", "x(1)\n"},
      {R"(do ^DESCEND(""))", "<SYNTAX>"},
  });
}

TEST_F(Shell, LocksAllOrNoneAndReleasesFirstWithoutASign) {
  MProcess other{database};
  EXPECT_EQ(other("lock ^held(1)"), "");
  EXPECT_EQ(m("lock +^a lock +(^b,^held):.01 write $test"), "0");
  EXPECT_EQ(m("lock +^c write $test"), "0");  // Without a timeout, LOCK leaves $TEST unchanged.
  EXPECT_EQ(other("lock +^b:0 write $test"), "1");
  EXPECT_EQ(other("lock +^a:0 write $test"), "0");
  EXPECT_EQ(m("lock ^held(1,2):0 write $test"), "0");
  EXPECT_EQ(m("lock -^a:0 write $test"), "1");
  EXPECT_EQ(other("lock +(^a,^c):0 write $test"), "1");
}

TEST_F(Shell, NamesTheUnsupportedFeature) {
  for (const auto& [line, name] : std::initializer_list<std::pair<const char*, const char*>>{
           {"open \"f\":(readonly):5", "`f`"},
           {"use 51", "`51`"},
           {"job ^a", "`job`"},
           {"zsystem \"ls\"", "`zsystem`"},
           {"write $zf(-1,\"ls\")", "$zf"},
           {"do &shell(1)", "external calls"},
           {"write ##class(A.B).%New()", "##class(A.B).%New()"},
           {"write a.b", "a.b"},
           {"quit:$$$Unknown(s)", "$$$Unknown"},
           {"#ifdef A", "macros"},
           {"&sql(select 1)", "SQL"},
           {"zmessage 1", "error trap"},
           {"throw ##class(%Exception.General).%New()", "objects"},
           {"new $zgbldir", "$zgbldir"},
           {"zshow \"D\"", "`D`"},
           {"write $data(^$job(1))", "^$job"},
           {"write /cup(1,2)", "mnemonics"},
           {"do $case(1,1:a,:b)", "$case(1,1:a,:b)"},
           {"do a(b...)", "b..."},
           {"set *a=b", "aliases"},
           {R"(xecute ("(a) write a",1))", "XECUTE"},
           {"write $zroutines", "$zroutines"}}) {
    EXPECT_EQ(m(line), "<UNIMPLEMENTED>") << line;
    EXPECT_THAT(m.failure.message, testing::HasSubstr(name));
  }
}

TEST_F(Shell, NamesTypographyAsTheCause) {
  for (const char* line : {"write 2–1", "write $o(a(1),−1)", "write “a”", "write \"a”",
                           "if ‘a write 1", "set a=1\u00A0write a", "write a ’= 1"}) {
    EXPECT_EQ(m(line), "<SYNTAX>") << line;
    EXPECT_THAT(m.failure.message, testing::HasSubstr("typographic")) << line;
  }
  EXPECT_EQ(m("write \"“a–b”\" ; it’s"), "“a–b”");
}

TEST_F(Shell, AFormFeedMayComeJustBeforeAComment) {
  EXPECT_EQ(m("write 1,#;a\nwrite #;b"), "1\f\f");
}

TEST_F(Shell, RunsNothingOfALineThatItCannotParse) {
  for (const char* rest : {"set",
                           "set x",
                           "set x=",
                           "write \"a",
                           "write (1",
                           "write 1)",
                           "write 1E",
                           "write .",
                           "write ^a()",
                           "write ^a(1,)",
                           "write $name($job)",
                           "write $name(1)",
                           "write $p(1)",
                           "write $d(a,b,c)",
                           "write $nosuch(1)",
                           "write $order",
                           "set $test=1",
                           "set $length(x)=1",
                           "bogus",
                           "quit 1",
                           "if:1 1",
                           "for set x=1",
                           "hang",
                           "write ^|1",
                           "write 1;a\rwrite 2"}) {
    EXPECT_EQ(m(std::string{"write 1 "} + rest), "<SYNTAX>") << rest;
  }
}

TEST_F(Shell, PointsAtTheError) {
  const auto rest_from_error = [&](std::string_view line) {
    EXPECT_THAT(m(line), testing::EndsWith(">"));
    return line.substr(m.failure.backtrace.at(0).offset);
  };
  EXPECT_EQ(rest_from_error("write 1+$get(^a(1,b))"), "b))");
  EXPECT_EQ(rest_from_error("write 1+2/0+3"), "/0+3");
  EXPECT_EQ(rest_from_error("set a=1,^a(\"\")=2"), "^a(\"\")=2");
  EXPECT_EQ(rest_from_error("write 1,$qs(\"^a(1,,\",1)"), "$qs(\"^a(1,,\",1)");
  EXPECT_EQ(rest_from_error("set x=\"^a(1,,\" write 1+@x"), "@x");
  EXPECT_EQ(rest_from_error("write 1 frob 2"), "frob 2");
}

TEST_F(Shell, RejectsDeepNestingAndEndlessIndirection) {
  EXPECT_EQ(m("write " + times(199, "(") + "1" + times(199, ")")), "1");
  for (const char* opener : {"(", "@", "a(", "$get(a,", "^|", "$l("}) {
    EXPECT_EQ(m("write " + times(100'000, opener)), "<SYNTAX>") << opener;
    EXPECT_THAT(m.failure.message, testing::HasSubstr("200 levels"));
  }
  EXPECT_EQ(m(times(100'000, "for  ")), "<SYNTAX>");
  for (const char* use : {"write @x", "write +@x", "set @x", "set @x=1", "do ^DESCEND(x)"}) {
    EXPECT_EQ(m(std::string{"set x=\"@x\" "} + use), "<SYNTAX>") << use;
    EXPECT_THAT(m.failure.message, testing::HasSubstr("refer to itself"));
  }
  // Together the two limits allow 64 times 190 levels, which may overflow a small stack first.
  EXPECT_THAT(m("set x=\"" + times(190, "a(") + "@x" + times(190, ")") + "\" " +
                times(190, "for i=1 ") + "write @x"),
              testing::AnyOf("<SYNTAX>", "<FRAMESTACK>"));
}

TEST_F(Shell, LongChainsNeedNoStack) {
  EXPECT_EQ(m("write 0" + times(50'000, "+1")), "50000");
  EXPECT_EQ(m("write " + times(50'001, "-") + "1"), "-1");
  EXPECT_EQ(m(times(30'000, "if 1 ") + "write 1"), "1");
}

TEST_F(Shell, RejectsAStringThatIsTooLong) {
  expect_outputs({
      {"set $piece(x,\"ab\",1E9)=1", "<MAXSTRING>"},
      {"set $extract(x,1E30)=1", "<MAXSTRING>"},
      {"write $data(x)", "0"},
      {"write ?1E9", "<MAXSTRING>"},
  });
}

}  // namespace
}  // namespace caret::test
