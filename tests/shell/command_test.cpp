// caret shell as a process: scripts, exit statuses, pipes and the terminal.
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "support/terminal.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class ShellCommand : public testing::Test {
 protected:
  Outcome shell(std::vector<std::string> arguments, std::string_view input = {}) {
    arguments.insert(arguments.begin(), {"shell", db});
    return run_caret(arguments, input);
  }
  /// Runs a bash pipeline in which "$@" is the shell.
  Outcome pipeline(const std::string& text) {
    return run({"bash", "-o", "pipefail", "-c", text, "bash", caret, "shell", db});
  }

  const std::string caret = CARET_BIN_DIR "/caret";
  Scratch scratch;
  std::string db = scratch / "db";
};

TEST_F(ShellCommand, RunsEachCommandOptionAndIgnoresInput) {
  const Outcome outcome =
      shell({"-c", "set ^a=1", "-c", "", "-c", "write ^a,$c(0,27)\nh", "-c", "write 3"}, "write 2");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, std::string("1\0\x1B", 3));
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(shell({"-n", "USRE", "-c", "write 1"}).err, HasSubstr("<NAMESPACE>"));
  EXPECT_THAT(shell({}, "?").out, HasSubstr("ZWrite"));
}

TEST_F(ShellCommand, StopsAtAnErrorWithoutKeepGoing) {
  const std::string script = "write 1\n\nwrite \"é\",x\nwrite 3\n";
  const Outcome stopped = shell({}, script);
  EXPECT_EQ(stopped.status, 1);
  EXPECT_EQ(stopped.out, "1é");
  EXPECT_THAT(stopped.err, testing::StartsWith("caret: line 3, column 11: <UNDEFINED> x"));
  const Outcome kept = shell({"--keep-going"}, script);
  EXPECT_EQ(kept.status, 1);
  EXPECT_EQ(kept.out, "1é3");
  EXPECT_EQ(kept.err, stopped.err);
}

TEST_F(ShellCommand, ReadsScriptsAsEditorsSaveThem) {
  EXPECT_EQ(shell({}, "\xEF\xBB\xBFwrite 1\r\n \r\n\twrite 2 \r\nwrite 3").out, "123");
  using namespace std::string_view_literals;
  EXPECT_EQ(shell({}, "\xFF\xFEw\0 \0\"\0\xE9\0\"\0\r\0\n\0"sv).out, "é");
  EXPECT_EQ(shell({}, "\xFE\xFF\0w\0 \0\x31"sv).out, "1");
  EXPECT_THAT(shell({}, "\xFF\xFEw\0 "sv).err, HasSubstr("UTF-16"));
  EXPECT_THAT(shell({}, "write 1\rwrite 2\r").err, HasSubstr("carriage return"));
  EXPECT_THAT(shell({}, "; note\rwrite 1\r").err, HasSubstr("carriage return"));
  EXPECT_THAT(pipeline(R"("$@" < /)").err, HasSubstr("cannot read"));
  EXPECT_THAT(pipeline(R"("$@" < /dev/zero)").err, HasSubstr("<MAXSTRING> line 1"));
}

TEST_F(ShellCommand, RollsBackATransactionLeftOpen) {
  for (const char* ending : {"", "halt", "write nothing"}) {
    const Outcome outcome = shell({"--deferred"}, "if $i(^a) ts  set ^b=1\n" + std::string{ending});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("rolled back"));
  }
  EXPECT_EQ(shell({}, "write ^a").out, "3");
  EXPECT_EQ(shell({}, "write $data(^b)").out, "0");
}

TEST_F(ShellCommand, DefersCommitsUntilAViewOrTheExit) {
  const std::string commits = "for i=1:1:100 tstart  set ^a=i tcommit";
  EXPECT_EQ(shell({"--defer-commits"}, commits + "\ntstart  set ^a=0").status, 1);
  EXPECT_EQ(shell({}, "write ^a").out, "100");
  const Outcome outcome = pipeline(R"(coproc exec "$@" --defer-commits
      echo 'tstart  set ^a=7 tcommit  view "JNLWAIT" write $job,!' >&"${COPROC[1]}"
      read -rt 60 job <&"${COPROC[0]}"; kill -KILL "$job"; wait; "$@" -c 'write ^a')");
  EXPECT_EQ(outcome.out, "7");
  EXPECT_THAT(shell({}, R"(view "GVSTATS")").err, HasSubstr("<UNIMPLEMENTED>"));
}

TEST_F(ShellCommand, FailedOutputIsAFailureEvenWhenKeepingGoing) {
  const Outcome outcome =
      pipeline(R"("$@" --keep-going --deferred -c 'set ^a=1 write 1' -c 'set ^a=2' > /dev/full)");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("cannot write standard output"));
  EXPECT_EQ(shell({}, "write ^a").out, "1");
}

TEST_F(ShellCommand, AClosedPipeEndsQuietlyWithWritesKept) {
  const Outcome outcome = pipeline(R"("$@" --deferred -c 'set ^a=1 for  write 1,!' | head -1)");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out + outcome.err, "1\n");
  EXPECT_EQ(shell({}, "write ^a").out, "1");
}

TEST_F(ShellCommand, ReportsDeferredWritesThatCouldNotBeCommitted) {
  EXPECT_EQ(shell({}, "set ^a=1").status, 0);
  const Outcome outcome =
      pipeline(R"(ulimit -f 2000; "$@" --deferred -c 'set $extract(x,4E6)=1,^b=x')");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("not committed"));
  EXPECT_EQ(shell({}, "write ^a").out, "1");
  EXPECT_EQ(shell({}, "write $data(^b)").out, "0");
}

TEST_F(ShellCommand, AnswersEachLineBeforeTheNextArrives) {
  const Outcome outcome = pipeline(R"(coproc exec "$@"
      echo 'write $job,!' >&"${COPROC[1]}"; read -rt 60 job <&"${COPROC[0]}"
      test "$job" = "$COPROC_PID")");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(ShellCommand, HasAPromptOnATerminal) {
  Context holder{Database::open(db)};
  holder.lock(global("held"));
  holder.set(global("visit")("ward"), "é\x1B[2J");

  Terminal terminal{{"shell", db}, scratch / "history"};
  ASSERT_TRUE(terminal.answers("", {"USER>"}));
  ASSERT_TRUE(terminal.answers("write ^vi\t(\t)\r", {"\né\\x1B[2J\r\nUSER>"}));
  ASSERT_TRUE(terminal.answers("\x1B[A_$l(\"é\")\r", {"[2J1\r\nUSER>"}));
  ASSERT_TRUE(terminal.answers("write $ascii(\"\t\")*7\r", {"63\r\nUSER>"}));
  ASSERT_TRUE(terminal.answers("write 1+y\r", {"\n        ^\r\n<UNDEFINED> y", "USER>"}));
  for (const std::string endless : {"for", "hang 1000", "lock ^held"}) {
    ASSERT_TRUE(terminal.answers("write 6*7,! " + endless + "\r", {"42\r\n"}));
    ASSERT_TRUE(terminal.answers("\x03", {"<INTERRUPT>", "USER>"}));
  }
  ASSERT_TRUE(terminal.answers("kill ^visit", {"^visit"}));
  ASSERT_TRUE(terminal.answers("\x03", {"\nUSER>"}));
  ASSERT_TRUE(terminal.answers(" IF 0 {\r KILL ^visit\r }\r", {"...>", "...>", "\nUSER>"}));
  ASSERT_TRUE(terminal.answers("kill ^vi\t// pasted\rWIPE() ;\r\tkill ^visit\rwrite 6*8\r",
                               {"48\r\nUSER>"}));
  ASSERT_TRUE(terminal.answers("if 1 { kill ^visit\r", {"...>"}));
  ASSERT_TRUE(terminal.answers("\x03", {"\nUSER>"}));
  ASSERT_TRUE(terminal.answers("write 6*7 read x write x*2\r", {"42"}));
  ASSERT_TRUE(terminal.answers("36\r", {"72\r\nUSER>"}));
  ASSERT_TRUE(terminal.answers("tstart\r", {"TL1:USER>"}));
  ASSERT_TRUE(terminal.answers("tcommit\r", {"\nUSER>"}));
  ASSERT_TRUE(terminal.answers("halt\r", {"\n"}));
  EXPECT_EQ(terminal.status(), 0);

  EXPECT_EQ(holder.data(global("visit")), Data::descendants);
  EXPECT_THAT(read_file(scratch / "history"), HasSubstr("tstart"));
  EXPECT_EQ(std::filesystem::status(scratch / "history").permissions(), Options{}.permissions);
}

}  // namespace
}  // namespace caret::test
