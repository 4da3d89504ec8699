#include "command/command.hpp"

namespace caret::test {
namespace {

/// Commit 1 changes a visit, 2 makes LAB, and 3 kills ^stock.
class WithHistory : public Sample {
 protected:
  void SetUp() override {
    Sample::SetUp();
    ok(R"(caret history db on && caret shell db --note $'a "b"\n' -c 'set ^visit(1,"pulse")=65' &&
          echo '^r=$lb(1)' | caret load db -n LAB - && caret shell db -c 'kill ^stock')");
  }
};

TEST_F(WithHistory, LogShowsChangesAsADiffOrAsJson) {
  EXPECT_THAT(ok("caret log db --until 2 --lists"),
              testing::MatchesRegex(
                  R"m(commit 1  20[-0-9]+T[^ ]+  [^ ]+  caret\[[0-9]+\]  "a ""b"""_\$C\(10\)
-\^visit\(1,"pulse"\)="64"
\+\^visit\(1,"pulse"\)="65"

commit 2 [^"]+
\+namespace LAB
\+\^\|"LAB"\|r=\$lb\(1\)
)m"));
  EXPECT_EQ(
      ok("caret log db ^visit '^stock(\"saline\",)' --format jsonl | jq -c "
         "'del(.time,.user,.process)'"),
      R"({"commit":1,"program":"caret","note":"a \"b\"\n","namespace":"USER","global":"visit","subscripts":[1,"pulse"],"old":"64","new":"65"}
{"commit":3,"program":"caret","note":null,"namespace":"USER","global":"stock","subscripts":["saline","price"],"old":"4.5","new":null}
)");
  const auto commits = [&](const std::string& words) {
    return ok("caret log db --format jsonl " + words + " | jq -cs 'map(.commit) | unique'");
  };
  EXPECT_EQ(commits("--since 1"), "[2,3]\n");
  EXPECT_EQ(commits("--since 3d"), "[1,2,3]\n");
  EXPECT_EQ(commits("--since now"), "[]\n");
  EXPECT_EQ(commits("-n lab"), "[2]\n");
  fails("caret log db -n NOPE", 0, "no namespace NOPE");
  fails("caret log db --since 4", 1, "newest is 3");
  fails("caret history db off; caret history db on; caret log db", 0, "changes are missing");
  EXPECT_EQ(commits("--until 1"), "[1]\n");
  fails("caret load plain $sample; caret log plain", 1, "history is off");
}

TEST_F(WithHistory, APointInTimeIsANumberOrATimeInAnyZone) {
  for (const std::string zone : {"UTC0", "EST5", "IST-5:30"}) {
    const std::string start =
        "export TZ=" + zone +
        "; t=$(caret log db | awk '$2 == 2 {print $3}'); caret diff db db --as-of 2 --as-of ";
    for (const char* when : {"$t", "${t:0:26}", "\"${t:0:10} ${t:11}\"", "${t:11}"})
      ok(start + when);
  }
  fails("caret dump db --as-of 2020-01-01", 1, "oldest point in time is commit 0");
  fails("caret dump db --as-of 10m", 1, "oldest point in time is commit 0");
  for (const std::string when : {"2026-02-30", "monday", "25:00", "''", "99999999999999999999"}) {
    fails("caret dump db --as-of " + when, 2, "--as-of takes");
  }
  fails("caret dump $sample --as-of 1", 2, "is an export");
}

TEST_F(WithHistory, EveryReadingVerbSupportsAsOf) {
  for (const std::string rest : {"dump $db --no-header", "descend $db ^stock", "tree $db",
                                 "stat $db | sed -n 1,6p", "find $db 6", "table $db '^stock(,)'"}) {
    EXPECT_EQ(ok("db='db --as-of 0'; caret " + rest), ok("db=$sample; caret " + rest));
  }
  ok("caret diff $sample db --as-of 0 && caret backup db then --as-of 0 && caret diff then "
     "$sample");
  ok("caret namespace db drop LAB");
  EXPECT_EQ(ok("caret descend db -n LAB ^r --as-of 3"), "");
  EXPECT_EQ(ok("caret find db -n LAB 1 --as-of 3 --lists"), "^r=$lb(1)\n");
}

TEST_F(WithHistory, UndoRestoresOldValues) {
  EXPECT_EQ(ok("caret undo db 3 '^stock(\"saline\",)' --dry-run"),
            "+^stock(\"saline\",\"price\")=\"4.5\"\n");
  ok("caret shell db -c 'set ^stock(\"gauze\")=1'");
  fails("caret undo db 3", 1, "^stock(\"gauze\"); give a pattern");
  ok("caret undo db 3 --force && caret undo db 2 && caret undo db 1 && caret diff db $sample");
  EXPECT_EQ(ok("caret namespace db list"), "USER\n");
  fails("caret undo db 99", 1, "no commit 99");
}

TEST_F(WithHistory, ForgetAndCompactLeaveNoKilledData) {
  EXPECT_EQ(ok("caret compact db >out; caret backup db copy; caret log copy | grep -c ^commit"),
            "3\n");
  EXPECT_EQ(ok("caret history db forget --before 3; caret log db | grep -c ^commit"), "1\n");
  fails("caret history db forget --before 20260301", 1, "no commit 20260301");
  ok("grep -q 'Do not freeze' db");
  ok("caret history db off && caret history db forget --before now && caret compact db");
  ok("! grep -q 'Do not freeze' db && caret check db");
  EXPECT_EQ(ok("caret history db"), "history   off\n");
  EXPECT_THAT(ok("caret history db on --keep 36h --max-size 1.5M; caret history db on --max-size "
                 "none; caret history db"),
              testing::HasSubstr("keep      36h\nmax-size  none\n"));
  fails("caret history db on --keep 30", 2, "--keep takes");
  fails("caret history db on --max-size lots", 2, "--max-size takes");
  fails("caret history db forget", 2, "--before");
}

TEST_F(WithHistory, FollowersSeeEachCommit) {
  EXPECT_EQ(ok(R"(caret copy db copy --update --follow & copier=$!
                  until test -e copy; do sleep 0.01; done
                  { caret log db --since 3 --follow --format jsonl & } | {
                    for n in 1 2; do caret shell db -c "set ^n=$n"; read -r line; jq -r .new <<<"$line"; done; }
                  until caret diff -q db copy; do kill -0 $copier || exit; sleep 0.01; done; kill $copier)"),
            "1\n2\n");
  ok("caret shell copy -c 'set ^n=3'");
  fails("caret copy db copy --update", 1, "copy: the target has been written to");
  fails("caret load other $sample; caret copy db other --update", 1, "not a copy of this database");
}

TEST_F(WithHistory, DamagedHistoryIsReportedAndTheDataSurvives) {
  std::string bytes = read_file(folder_ / "db");
  for (std::size_t at = 0; (at = bytes.find("Do not freeze", at)) != std::string::npos; ++at) {
    if (bytes.substr(at / 4096 * 4096, 4096).find("caret") != std::string::npos) bytes[at] = 'd';
  }
  write_file(folder_ / "db", bytes);
  fails("caret log db", 1, "a part of the history cannot be read");
  fails("caret check db >&2", 1, "a part of the history cannot be read");
  EXPECT_EQ(ok("caret find db -c Rutland"), "3\n");
  ok("caret copy db saved");
  fails("caret shell db -c 'set ^a=1'", 1, "forget --before now");
  fails("caret history db forget --before now", 0, "will be off");
  ok("caret shell db -c 'set ^a=1' && caret check db");
}

}  // namespace
}  // namespace caret::test
