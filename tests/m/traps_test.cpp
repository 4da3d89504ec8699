// Error traps: what the comparison with GT.M does not cover, including all of Caché's forms.
#include "m/process.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;
using Traps = Shell;

TEST_F(Traps, ErrorsHaveTheStandardsCodes) {
  m.routines["E"] = "none() quit\nplain quit\nloop() for  quit 1\nin . quit\n";
  for (const auto& [line, code] : std::initializer_list<std::pair<const char*, const char*>>{
           {"write ^(1)", "M1"},
           {R"(write $fnumber(1,"P+"))", "M2"},
           {"write $random(0)", "M3"},
           {"write $select(0:1)", "M4"},
           {"write x", "M6"},
           {"write ^x", "M7"},
           {"write 1#0", "M9"},
           {"do plain+-1^E", "M12"},
           {"do missing^E", "M13"},
           {"do ^missing", "M13"},
           {"do in^E", "M14"},
           {"write $$loop^E", "M16"},
           {"write $$none^E", "M17"},
           {"read x#0", "M18"},
           {"set a(1)=1 merge a(1,2)=a", "M19"},
           {"set ^a(1)=1 merge ^a(1,2)=^a", "M19"},
           {"do plain^E(1)", "M20"},
           {R"(write ^|"none"|a)", "M26"},
           {"write $zsqr(-1)", "M28"},
           {"write $name(a,-1)", "M39"},
           {"tcommit", "M44"},
           {"goto in^E", "M45"},
           {"do none^E(1)", "M58"},
           {"write $justify(1,1E9)", "M75"},
           {"write 1E100*1E100", "M92"},
           {"write -1**.5", "M95"},
           {R"(set $ecode="U1")", "M101"},
           {R"(set $ecode=",U1,U2,")", "U1,U2"},
           {R"(write $list(""))", "ZNULLVALUE"},
           {R"(xecute "set =")", "ZSYNTAX"}}) {
    m(line);
    EXPECT_EQ(m("write $ecode"), ',' + std::string{code} + ',') << line;
  }
}

TEST_F(Traps, ZerrorAndZstatusNameThePlace) {
  m.routines["E"] = "E ;\n write x(1)\ng write ^g\nr do ^none\nx xecute \"write 1/0\"\n";
  expect_outputs({
      {"do ^E", "<UNDEFINED>"},
      {"write $zerror", "<UNDEFINED>E+1^E *x(1)"},
      {"write $zstatus", "150373850,E+1^E,%GTM-E-UNDEF, x(1): no value"},
      {R"(write $stack(-1),$stack(1),$stack(1,"PLACE"),$stack(1,"ECODE"))", "1DOE+1^E,M6,"},
      {"do g^E\nwrite $ze", "<UNDEFINED><UNDEFINED>g^E ^g"},
      {"do r^E\nwrite $ze", "<NOROUTINE><NOROUTINE>r^E *none"},
      {"do x^E\nwrite $ze", "<DIVIDE><DIVIDE>x^E"},
      {R"(set ($ze,$zs,$ec)="" write $ze,$zs,$ec,$stack(-1))", "0"},
      {R"(write $list(""))", "<NULL VALUE>"},
      {R"(write $piece($zstatus,",",1,3))", "37,,%CARET-E-NULLVALUE"},
  });
}

TEST_F(Traps, AnErrorThatIsNotClearedKeepsItsBacktrace) {
  EXPECT_EQ(m.routine("T set $etrap=\"write $stack\" do a\na write 1/0\n"), "10<DIVIDE>");
  ASSERT_EQ(m.failure.backtrace.size(), 2);
  EXPECT_EQ(m.failure.backtrace[0].line_name, "a^T");
  EXPECT_EQ(m.failure.backtrace[1].line_name, "T^T");
}

TEST_F(Traps, UnwindAsVistaDoes) {
  EXPECT_EQ(m.routine(R"(T do top write "end" quit
top new $estack,$etrap set $etrap="write ""log "" do unwind" do sub write "resumed " quit
sub write 1/0
unwind set $ecode="",$etrap="write $estack do stop" set $ecode=",U1,"
stop quit:$estack>1  set $ecode="" quit
)"),
            "log 210end");
}

TEST_F(Traps, AnErrorInAHandlerRollsBack) {
  EXPECT_EQ(m.routine(R"(T set $etrap="write $tlevel,$data(^a),$ecode set $ecode=""""" do a quit
a new $etrap set $etrap="write no" tstart  set ^a=1/1,x=1/0
)"),
            "00,M9,M6,");
}

TEST_F(Traps, ACacheZtrapRunsAtTheLevelThatSetIt) {
  m.routines["Z"] = R"(plain new a set a=1,$ztrap="show" do fail write "no" quit
star new a set a=1,$ztrap="*show" do fail^Y write " resumed" quit
show write $stack,a,$zerror quit
fail new a set a=2 write 1/0
value() set $ztrap="minus^Z" quit 1/0
minus quit -1
inner set $ztrap="show",$ztrap="" do fail
outer set a=3,$ztrap="show" do inner
braces() {
 set $ztrap="own",b=5 write 1/0
own quit b
}
pass set $ztrap="again" write x
again write "again" ztrap $zerror
above set a=4,$ztrap="show" do pass
raise set a=5,$ztrap="show" ztrap "ABCDE"
)";
  m.routines["Y"] = "fail new a set a=2 write 1/0\n";
  expect_outputs({
      {"do plain^Z", "11<DIVIDE>fail^Z"},
      {"do star^Z", "22<DIVIDE>fail^Y resumed"},
      {"write $$value^Z,$ztrap", "-1"},
      {"do outer^Z", "13<DIVIDE>fail^Z"},
      {"write $$braces^Z()", "5"},
      {"do above^Z", "again14<UNDEFINED>pass^Z *x"},
      {"do raise^Z", "15<ZABCD>raise^Z"},
  });
}

TEST_F(Traps, VistasTrapWorksAsEitherVendorDefinesIt) {
  m.routines["V"] = "V set X=\"err^V\",@^%ZOSF(\"TRAP\") write 1/0\nerr write \"caught\" quit\n";
  expect_outputs({
      {R"(set ^%ZOSF("TRAP")="$ZT=X" do ^V)", "caught"},
      {R"(set ^%ZOSF("TRAP")="$ZT=""G ""_X" do ^V)", "caught"},
  });
}

TEST_F(Traps, AGtmZtrapMayRetry) {
  EXPECT_EQ(m.routine(R"(T set $ztrap="set x=1" write "a",x)"), "aa1");
  EXPECT_EQ(m.routine(R"(T set $ztrap="goto next",i=0
next set i=i+1 quit:i>3  write i,1/0
)"),
            "123");
  EXPECT_EQ(m.routine(R"(T set $ztrap="skip",(i,n)=0
next set i=i+1 if i>5000 write n quit
 write 1/0
skip set n=n+1 goto next
)"),
            "5000");
}

TEST_F(Traps, ATrapThatFailsEnds) {
  for (const auto& [source, output] : std::initializer_list<std::pair<const char*, const char*>>{
           {"T set $etrap=\"write 1,no\" write 1/0", "1<UNDEFINED>"},
           {"T set $etrap=\"set =\" write 1/0", "<SYNTAX>"},
           {"T set $etrap=\"goto h\" write 1/0\nh write 1,no", "1<UNDEFINED>"},
           {R"(T set $etrap="set $ecode="""" write 1,no" write 1/0)", "1<UNDEFINED>"},
           {"T set $etrap=\"do h\" write 1/0\nh set $ecode=\"\" write no", "<FRAMESTACK>"},
           {"T set $ztrap=\"h\" write 1/0\nh write 1,no", "1<UNDEFINED>"},
           {"T set $ztrap=\"h\" write 1/0\nh do s\ns write 1,no", "1<UNDEFINED>"},
           {"T set $ztrap=\"missing\" write 1/0", "<NOLINE>"},
           {"T set $ztrap=\"write 1,no\" do s\ns write 1/0", "1<UNDEFINED>"},
           {"T set $ztrap=\"goto h\" write 1/0\nh write 1,no", "1<UNDEFINED>"},
           {"T set $ztrap=\"zgoto 1:h\" do s\ns write 1/0\nh write 1,no", "1<UNDEFINED>"},
           {"T set $ztrap=\"zgoto 1:s\"\ns write 1/0", "<DIVIDE>"},
           {"T set $ztrap=\"set a=1\"\n write 1/0", "<DIVIDE>"}}) {
    EXPECT_EQ(MProcess{database}.routine(source), output) << source;
  }
  m.routine("T set $etrap=\"write no\" write 1/0");
  EXPECT_THAT(m.failure.message, HasSubstr("while $ETRAP handled <DIVIDE>T^T"));
}

TEST_F(Traps, EndlessRecursionCanBeTrapped) {
  EXPECT_EQ(m.routine("T try { do a } catch e { write e.Name }\n quit\na do a"), "<FRAMESTACK>");
}

TEST_F(Traps, CatchGetsTheException) {
  m.routines["C"] = R"(fail new $etrap set a=1 write ^x(1)
own new $etrap set $etrap="write ""own""" write 1/0
f(n) {
 try { return 10/n }
 catch (e) { return e.Name }
}
)";
  expect_outputs({
      {"try { do fail^C } catch e { write e.Name,e.Location,e.Data }", "<UNDEFINED>fail^C^x(1)"},
      {"write e.DisplayString(),e.Code", "<UNDEFINED>fail^C ^x(1)5"},
      {"write $$$ISERR(e.AsStatus()),$ecode", "1"},
      {"try {\n write 1\n}\ncatch {\n write 2\n}\nwrite 3", "13"},
      {"write $$f^C(2),$$f^C(0)", "5<DIVIDE>"},
      {"try { do own^C } catch { write $zerror }", "own<DIVIDE>own^C"},
      {"try { try { write no } catch a { throw a } } catch b { write b.Data }", "no"},
      {"try { write 1/0 } catch { write no }", "<UNDEFINED>"},
      {"for i=1:1:3 { try { continue:i=1  quit:i=2  write \"t\" } catch { } write i }", "2t3"},
      {"try { for  { quit } write 1,1/0 } catch { quit  write 2 } write 3", "13"},
      {R"(set $etrap="write 0" try { do fail^C } catch { write 1 } write $etrap)", "1write 0"},
      {R"(set $etrap="",s="text" write s.Name)", "<UNIMPLEMENTED>"},
      {"throw s", "<UNIMPLEMENTED>"},
      {"catch { }", "<SYNTAX>"},
  });
}

TEST_F(Traps, AHandlerMayUseTry) {
  EXPECT_EQ(m.routine(R"(T set $etrap="do h" write 1/0
h try { write no } catch { write "caught" }
 write $ecode
)"),
            "caught,M9,<DIVIDE>");
}

TEST_F(Traps, ZgotoLeavesSeveralLevels) {
  EXPECT_EQ(m.routine("T set a=1 do b write a,$zlevel quit\nb new a do c\nc zgoto 1"), "11");
  EXPECT_EQ(m.routine("T try { do b } catch { write 0 }\nb zgoto 1:c\nc write $stack"), "0");
  EXPECT_EQ(m.routine("T zgoto 2"), "<COMMAND>");
}

TEST_F(Traps, CannotTrapAnInterrupt) {
  m.context.set_cancel_check([] { return true; });
  EXPECT_EQ(m(R"(set $etrap="write 1 set $ecode=""""" for  set a=1)"), "<INTERRUPT>");
  EXPECT_EQ(m(R"(set $ztrap="write 1 quit" hang 60)"), "<INTERRUPT>");
  EXPECT_EQ(m("for  { try { for  set a=1 } catch { write 1 } }"), "<INTERRUPT>");
  MProcess other{database};
  EXPECT_EQ(other("lock ^held"), "");
  EXPECT_EQ(m("try { lock ^held } catch { write 1 }"), "<INTERRUPT>");
}

}  // namespace
}  // namespace caret::test
