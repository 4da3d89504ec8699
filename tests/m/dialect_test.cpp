// Where Caché and GT.M differ GT.M is no oracle, so each difference has a test of its own.
#include <thread>

#include "m/process.hpp"

namespace caret::test {
namespace {

using Dialect = Shell;

TEST_F(Dialect, NumbersHaveNineteenDigitsAndRound) {
  expect_outputs({
      {"write 9223372036854775806+1", "9223372036854775807"},
      {"write 9223372036854775807+1", "9223372036854775810"},
      {"write 2/3", ".6666666666666666667"},
      {R"(write $length(9E145)," ",$length(1E-128)," ",1E-128/10)", "146 129 0"},
      {"write 1E146", "<MAXNUMBER>"},
      {"write 9E145+9E145", "<MAXNUMBER>"},
      {R"(write $name(^a("1234567890123456789","9223372036854775808")))",
       R"(^a(1234567890123456789,"9223372036854775808"))"},
  });
}

TEST_F(Dialect, AnExponentMayBeLowerCase) { EXPECT_EQ(m(R"(write 1e2," ",+"15e-1")"), "100 1.5"); }

TEST_F(Dialect, GlobalNamesMayHavePeriods) {
  expect_outputs({{"set ^a.b(1)=2 zwrite ^a.b", "^a.b(1)=2\n"}, {"set ^a.=1", "<NAME>"}});
}

TEST_F(Dialect, PrivateGlobalsHaveFourSpellingsAndOneOwner) {
  expect_outputs({
      {R"(set ^||p(1)=1,^|"^"|p(2)=2,^["^"]p(3)=3,^["^",""]p(4)=4,^(5)=5 write $data(^p))", "0"},
      {R"(zn "LAB" zwrite ^||p)", "^||p(1)=1\n^||p(2)=2\n^||p(3)=3\n^||p(4)=4\n^||p(5)=5\n"},
      {"tstart  kill ^||p trollback  write $data(^||p)", "0"},
      {"set ^||p=1", ""},
  });
  EXPECT_EQ(MProcess{database}("write $data(^||p)"), "0");
}

TEST_F(Dialect, AnEnvironmentIsANamespaceInAnyCase) {
  expect_outputs({
      {R"(set n="la",^|n_"b"|a(1)=1,^(2)=2 write $data(^a),^["LAB"]a(2),$data(^|""|a))", "020"},
      {R"(set $namespace="Lab" write $namespace,^a(1),"/",$zr)", "LAB1/^a(1)"},
      {R"(znspace "user" write $namespace,$zreference)", "USER"},
      {R"(write $name(^|"none"|a) write ^|"none"|a)", R"(^|"none"|a<NAMESPACE>)"},
      {R"(zn "none")", "<NAMESPACE>"},
  });
}

TEST_F(Dialect, ASecondEnvironmentPartIsNamedButNotReached) {
  EXPECT_EQ(m(R"(write $name(^["LAB","far"]a) set ^["LAB","far"]a=1)"),
            R"(^["LAB","far"]a<NAMESPACE>)");
}

TEST_F(Dialect, PercentGlobalsAreSharedOnlyWhenMapped) {
  EXPECT_EQ(m(R"(set ^%a=1 write $data(^|"LAB"|%a))"), "0");
  m.context.catalog().map("LAB", "%*", "USER");
  EXPECT_EQ(m(R"(write $data(^|"LAB"|%a))"), "1");
}

TEST_F(Dialect, EscapesAreReadInAnyCaseAndPrintedInCapitals) {
  EXPECT_EQ(m("set x=$c(9)_$zch(255)_$Char(233)_$ZChar(1) zwrite x"),
            "x=$C(9)_$ZCH(255)_\"é\"_$C(1)\n");
}

TEST_F(Dialect, OnlyLocalsTakeEmptySubscripts) {
  expect_outputs({
      {R"(set x("")=1 zwrite x)", "x(\"\")=1\n"},
      {R"(lock +x(""))", "<SUBSCRIPT>"},
      {R"(set ^a(1)=1,^a("")=1)", "<SUBSCRIPT>"},
      {"write $zreference", "^a(1)"},
  });
}

TEST_F(Dialect, QsubscriptCanBeSet) {
  expect_outputs({
      {R"m(set x="^a(1)",$qsubscript(x,3)="c",$qs(x,0)="b",$qs(x,-1)="LAB" write x)m",
       R"(^|"LAB"|b(1,"","c"))"},
      {"set $qs(x,-2)=1", "<FUNCTION>"},
      {"set ^n=x,$qs(^n,1)=2 write ^n", R"(^|"LAB"|b(2,"","c"))"},
      {"set $qs(nothing,1)=1", "<UNDEFINED>"},
  });
}

TEST_F(Dialect, RefInKindGovernsNameQueryAndDescendButNotZwrite) {
  const std::string_view show = R"m(write $name(@r),$query(@r),! do ^DESCEND(r) zwrite @r)m";
  expect_outputs({
      {R"(set r="^|""LAB""|a",@r@(1)=1)", ""},
      {show, "^|\"LAB\"|a^|\"LAB\"|a(1)\n^|\"LAB\"|a(1)\n^|\"LAB\"|a(1)=1\n"},
      {"DO ##class(%SYSTEM.Process).RefInKind(1)", ""},
      {show, "^a^a(1)\n^a(1)\n^|\"LAB\"|a(1)=1\n"},
      {"write ##class(%SYSTEM.Process).RefInKind(0),$system.Process.RefInKind()", "10"},
      {"do $SYSTEM.Process.RefInKind(2)", "<ILLEGAL VALUE>"},
  });
}

TEST_F(Dialect, BracketsAreKept) {
  EXPECT_EQ(m(R"(set ^["lab"]a(1)=1 write $zreference,$query(^["lab"]a))"),
            R"(^["LAB"]a(1)^["lab"]a(1))");
}

TEST_F(Dialect, QueryGoesBackwardAndFunctionsTakeTargets) {
  expect_outputs({
      {R"(set ^a="root",^a(1,1)="deep",^a(2)="",t="old")", ""},
      {R"(write $query(^a(""),-1),$query(^a(2),-1),$query(^a(1,1),-1),$query(^a,-1))",
       "^a(2)^a(1,1)^a"},
      {R"(write $order(^a(""),1,t),t,$order(^a(2),1,t),t,$data(^a(1),t),t)", "1oldold10old"},
      {R"(write $order(^a(1),1,t),"[",t,"]",$zr)", "2[]^a(1)"},
      {"write $query(^a,1,t),t,$data(^a,t),t", "^a(1,1)deep11root"},
      {R"(write $query(^a,"01"))", "<FUNCTION>"},
  });
}

TEST_F(Dialect, NamesAreWalkedBothWays) {
  expect_outputs({
      {R"(set (^a,^b(1),^|"LAB"|c,^||p,x,y(1))=1)", ""},
      {R"(write $order(^%),$order(^a),$order(^b),$order(^b,-1),$order(^|"LAB"|a))", "^a^b^a^c"},
      {"write $order(%),$order(x),$order(y),$zprevious(y),$order(^||a)", "xyx^||p"},
      {R"(write $order(^$global("")),$order(^$GLOBAL("^a")),$o(^$|"LAB"|G(""),-1))", "^a^b^c"},
      {R"(write $data(^$global("^b")),$data(^$global("^c")),$query(^$global("^a")))",
       R"(100^$GLOBAL("^b"))"},
      {R"(kill ^$global("^a"))", "<COMMAND>"},
  });
}

TEST_F(Dialect, TheLastReferenceCanBeSet) {
  expect_outputs({
      {R"m(set $zreference="^a(1,2)",^(3)=4 write $reference)m", "^a(1,3)"},
      {R"(set $zr="x")", "<SYNTAX>"},
      {R"(set $zr="^1")", "<SYNTAX>"},
      {R"(write $zr set $zr="" write $zr,$data(^(1)))", "^a(1,3)<NAKED>"},
  });
}

TEST_F(Dialect, RollbackKeepsTheLastReference) {
  EXPECT_EQ(m("set ^a(1)=1 tstart  set ^b(2)=1 trollback  write $zr"), "^b(2)");
}

TEST_F(Dialect, MergeFromNothingKeepsTheLastReference) {
  expect_outputs({
      {"set ^a(1,1)=1 merge ^b(1)=^none(1) write $zr", "^a(1,1)"},
      {"merge ^(2)=^none(1) write $zr", "^a(1,1)"},
      {"merge ^b(1)=^a(1) write $zr", "^b(1)"},
      {"merge ^(2)=^a(1) write $zr,^a(2,1)", "^a(2)1"},
  });
}

TEST_F(Dialect, AGlobalSecondArgumentMovesTheIndicatorAsInCache) {
  expect_outputs({
      {"set ^a(1)=1,^a(2)=5,^b(1)=1", ""},
      {"write $get(^a(1),^b(1)),$zr", "1^b(1)"},
      {"write $increment(^a(1),^b(1)),$zr", "2^b(1)"},
      {"write $increment(^a(1),^(2)),$zr", "7^a(2)"},
      {"write $increment(^(1),-^b(1)),$zr", "6^b(1)"},
      {"write $order(^a(1),^b(1)),$zr", "2^a(1)"},
      {"write $order(^(1),^b(1),^c(1)),$zr,^c(1)", "2^c(1)5"},
      {"write $name(^(9),^b(1)),$zr", "^c(9)^b(1)"},
  });
}

TEST_F(Dialect, ZwriteKeepsTheLastReference) {
  EXPECT_EQ(m("set ^a(1)=1,^a(1,2)=2,^b(1)=1 zwrite ^a(1),^(1),^none write $zr"),
            "^a(1)=1\n^a(1,2)=2\n^b(1)=1\n^b(1)");
}

TEST_F(Dialect, AnIncrementMustCount) {
  EXPECT_EQ(m("set ^a=1.2E18,^b=1.2E20 write $i(^a),$i(^b)"), "1200000000000000001<MAXINCREMENT>");
}

TEST_F(Dialect, RollbackUndoesAnIncrement) {
  EXPECT_EQ(m("set ^a=1 tstart  write $increment(^a) trollback  write ^a"), "21");
}

TEST_F(Dialect, RollbackOneUndoesOneLevel) {
  expect_outputs({
      {"trollback  trollback 1 write $tlevel", "0"},
      {"tcommit", "<COMMAND>"},
      {"for i=1:1:3 tstart  set ^a=i", ""},
      {"trollback 1 write $tlevel,^a", "22"},
      {"trollback 2", "<COMMAND>"},
      {"tcommit  tcommit  write $tlevel,^a", "02"},
  });
}

TEST_F(Dialect, TransactionsAreIsolated) {
  const auto seen_by_another = [&] {
    std::string seen;
    std::thread{[&] { seen = MProcess{database}("write $data(^a)"); }}.join();
    return seen;
  };
  EXPECT_EQ(m("tstart  set ^a=1"), "");
  EXPECT_EQ(seen_by_another(), "0");
  EXPECT_EQ(m("tcommit"), "");
  EXPECT_EQ(seen_by_another(), "1");
}

TEST_F(Dialect, LocksMayBeSharedAndEscalatingOnesArePlain) {
  MProcess other{database};
  EXPECT_EQ(m(R"(lock +^a#"S",+^b(1)#"E")"), "");
  EXPECT_EQ(other(R"(l +^a(1)#"s":0 w $t l +^a:0 w $t l +^b(1):0 w $t l +^b(2):0 w $t l)"), "1001");
  EXPECT_EQ(m("lock -^a"), "");
  EXPECT_EQ(other("lock ^a:0 write $test"), "0");
  EXPECT_EQ(m(R"(lock -^a#"S")"), "");
  EXPECT_EQ(other("lock ^a:0 write $test"), "1");
  EXPECT_EQ(m(R"(lock +^c#"X")"), "<COMMAND>");
}

TEST_F(Dialect, AnUnlockWaitsForItsTransactionAndRollbackKeepsLocks) {
  MProcess other{database};
  const std::string_view probe = R"(for n="^a","^b","^c" lock @n:0 write $test lock)";
  EXPECT_EQ(m(R"(lock +(^a,^b) tstart  lock -^a,-^b#"I",+^c)"), "");
  EXPECT_EQ(other(probe), "010");
  EXPECT_EQ(m("trollback"), "");
  EXPECT_EQ(other(probe), "110");
}

TEST_F(Dialect, KeysLevelsAndValuesGoFurther) {
  expect_outputs({
      {R"(set $extract(k,2000)="k",^a(k)=1 write $data(^a(k)) set ^a(k_k)=1)", "1<SUBSCRIPT>"},
      {R"(set r="^b" for i=1:1:255 set r=$name(@r@(1)))", ""},
      {"set @r=1 write $qlength($query(^b)) set @r@(1)=1", "255<SYNTAX>"},
      {R"(set v="v" for i=1:1:26 set v=v_v)", ""},
      {"set ^v=v write $zlength(^v) set v=v_1", "67108864<MAXSTRING>"},
  });
}

TEST_F(Dialect, TransactionsAndLocksCountFurther) {
  expect_outputs({
      {"for i=1:1 tstart", "<TRANSACTION LEVEL>"},
      {"write $tlevel trollback  for i=1:1 lock +^a", "255<MAX LOCKS>"},
      {"write i", "32767"},
  });
}

}  // namespace
}  // namespace caret::test
