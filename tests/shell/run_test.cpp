// caret run, and routines as files.
#include "support/support.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class RunCommand : public testing::Test {
 protected:
  Outcome run_entry(std::vector<std::string> arguments, std::string_view input = {}) {
    arguments.insert(arguments.begin(), {"run", db, "--routines", scratch.path()});
    return run_caret(arguments, input);
  }

  Scratch scratch;
  std::string db = scratch / "db";
};

TEST_F(RunCommand, SearchesTheRoutineFoldersInOrder) {
  const Scratch later;
  write_file(scratch / "A.m", "A write 1 do ^%B quit\r\nadd(a,b) write a+b,$namespace\r\n");
  write_file(later / "A.m", " write 0\n");
  write_file(later / "_B.mac", "ROUTINE %B [Type=MAC]\n write 2\n");
  EXPECT_EQ(run_entry({"--routines", later.path(), "^A"}).out, "12");
  EXPECT_EQ(run_entry({"add^A", "5", "-2"}).out, "3USER");
  EXPECT_EQ(run_caret({"run", db, later / "A.m"}).out, "0");
  EXPECT_THAT(run_entry({"^%B"}).err, HasSubstr("_B.m"));
  EXPECT_THAT(run_entry({"A"}).err, HasSubstr("no file"));
  EXPECT_THAT(run_entry({"--routines", later / "none", "^A"}).err, HasSubstr("no folder"));
}

TEST_F(RunCommand, IsSuggestedForARoutineGivenAsAScript) {
  EXPECT_THAT(run_caret({"shell", db}, "A ; note\n write 1\n").err, HasSubstr("`caret run`"));
}

TEST_F(RunCommand, ReadsStandardInput) {
  write_file(scratch / "R.m", R"(R read "? ",a,b#2,*c,d:0 write !,a,"|",b,"|",c,"|",d,"|",$test,!
 for  read x write "x=",x," $zeof=",$zeof,!
)");
  const Outcome outcome = run_entry({"^R"}, "one\r\né2Arest\nlast");
  EXPECT_EQ(outcome.out,
            "? \n"
            "one|é2|65|rest|1\n"
            "x=last $zeof=0\n"
            "x= $zeof=1\n");
  EXPECT_THAT(outcome.err, HasSubstr("<ENDOFFILE>"));
}

TEST_F(RunCommand, RecursesToTheStatedDepthAndNamesTheCalls) {
  write_file(scratch / "D.m",
             "D(n) write $$down(n) quit\ndown(n) quit:n=1 1\n quit 1+$$down(n-1)\n");
  EXPECT_EQ(run_entry({"^D", "10000"}).out, "10000");
  const Outcome outcome = run_entry({"^D", "10001"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::StartsWith("caret: down+1^D, column 9: <FRAMESTACK>"));
  EXPECT_THAT(outcome.err, testing::EndsWith("  called from D^D, column 12\n"));
  EXPECT_LT(outcome.err.size(), 1000U);
}

TEST_F(RunCommand, ControlCStopsAnyLoopAndKeepsWhatWasWritten) {
  for (const std::string loop : {"for", "while 1 { }", "do { } while 1", "goto L", "read x"}) {
    write_file(scratch / "L.m", " write $increment(^n),! hang 0\nL " + loop + '\n');
    const Outcome outcome =
        run({"bash", "-c",
             R"(coproc exec "$@"; job=$COPROC_PID
                                    read -rt 60 <&"${COPROC[0]}"; kill -INT $job; wait $job)",
             "bash", CARET_BIN_DIR "/caret", "run", db, "--deferred", scratch / "L.m"});
    EXPECT_EQ(outcome.status, 1) << loop;
    EXPECT_THAT(outcome.err, HasSubstr("<INTERRUPT>"));
  }
  EXPECT_EQ(run_caret({"shell", db, "-c", "write ^n"}).out, "5");
}

TEST_F(RunCommand, AnExportIsOpenedButNeverChanged) {
  write_file(scratch / "in.zwr", "^a(1)=2\n");
  const Outcome outcome = run_caret({"shell", scratch / "in.zwr", "-c", "write $increment(^a(1))"});
  EXPECT_EQ(outcome.out, "3");
  EXPECT_THAT(outcome.err, HasSubstr("will not be kept"));
  EXPECT_EQ(run_caret({"run", scratch / "in.zwr", "^DESCEND", "^a"}).out, "^a(1)\n");
  EXPECT_EQ(read_file(scratch / "in.zwr"), "^a(1)=2\n");
}

}  // namespace
}  // namespace caret::test
