#include "command/command.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class Tables : public Sample {
 protected:
  /// Runs `caret table`, and returns its output without carriage returns.
  [[nodiscard]] std::string table(const std::string& words) const {
    return ok("caret table db " + words + " | tr -d '\\r'");
  }
};

TEST_F(Tables, LoadBackWithOnlyTheirEdits) {
  ok("caret table db '^visit()' -o visits.csv; cp db before; caret load db visits.csv --into "
     "'^visit()'; cmp db before");
  ok("sed -i s/sprain/fracture/ visits.csv");
  EXPECT_EQ(ok("caret load db visits.csv --into '^visit()' --dry-run; cmp db before"),
            "--- db\n+++ db\tafter the load\n-^visit(2)=\"2026-03-02^Rutland^sprain\"\n"
            "+^visit(2)=\"2026-03-02^Rutland^fracture\"\n");
  EXPECT_THAT(on_terminal("caret load db visits.csv --into '^visit()' --format csv"),
              HasSubstr("Wrote 1 node; indexes are not updated"));
  EXPECT_EQ(table("'^visit(2)'"), "v1,v2,v3\n2026-03-02,Rutland,fracture\n");
  fails("caret load db visits.csv", 1, "this is a table, not an export; caret load --into PATTERN");
  fails("caret load db visits.csv --split ,", 2, "needs --into");
  fails("caret load db visits.csv --into '^a('", 2, "--into: <SYNTAX>");
}

TEST_F(Tables, ADryRunCreatesNothing) {
  EXPECT_THAT(ok("caret load new $sample --dry-run; test ! -e new"), HasSubstr("\n+^client="));
  EXPECT_THAT(ok("caret load db - -n LAB --dry-run; ! caret namespace db | grep LAB", "^a=1"),
              HasSubstr("\n+^a="));
  EXPECT_EQ(ok("caret load db - --replace; caret dump db ^stock --no-header", "^stock=1"),
            "^stock=\"1\"\n");
}

TEST_F(Tables, ColumnsAreOpenSubscriptsAndThenParts) {
  ok("caret load db -", R"m(^a(1,0,"x")="p^q^r"
^a(1,0,"x",1)="deeper"
^a(1,1,"x")="another field"
^a(2,0,"y")=$lb("Müller",,-1.5,$lb("Жук"))
^a(3,0,4)=""
)m");
  EXPECT_EQ(
      ok("caret table db '^a(,0,)'"),
      "s1,s3,v1,v2,v3,v4\r\n1,x,p,q,r,\r\n2,y,Müller,,-1.5,\"$lb(\"\"Жук\"\")\"\r\n3,4,,,,\r\n");
  EXPECT_EQ(table("'^a(2:,0,)' --format jsonl"),
            R"m({"s1":2,"s3":"y","v1":"Müller","v2":null,"v3":-1.5,"v4":"$lb(\"Жук\")"}
{"s1":3,"s3":4,"v1":"","v2":null,"v3":null,"v4":null}
)m");
  EXPECT_EQ(table("'^a(1,,\"x\")' --split ' f' --format tsv"),
            "s2\tv1\tv2\n0\tp^q^r\t\n1\tanother\tield\n");
  EXPECT_EQ(table("'^a(1,0,*)' --split ''"), "s3,s4,v1\nx,,p^q^r\nx,1,deeper\n");
  EXPECT_EQ(table("'^[\"USER\"]*' --no-header"), "client,2\nvisit,6\n");
  EXPECT_EQ(table("'^visit()' -r --limit 1 --no-header"), "6,2026-03-09,Brattleboro,flu shot\n");
  EXPECT_EQ(table("'^visit()' --limit 0"), "s1,v1\n");
}

TEST_F(Tables, ManyRowsAreCompleteAndInOrder) {
  ok(R"m(seq 60000 | sed 's/.*/^a(&,"k")="x^&,"/' | caret load db -)m");
  EXPECT_EQ(
      ok(R"m(cmp <(seq 60000 | sed 's/.*/&,k,x,"&,"\r/') <(caret table db '^a(,)' --no-header))m"),
      "");
  EXPECT_EQ(ok("caret table db '^a(,)' --format jsonl | jq -s 'map(.s1) == [range(1; 60001)]'"),
            "true\n");
}

TEST_F(Tables, ExpressionsSeeTheRowAndItsSiblings) {
  EXPECT_EQ(table(R"m('^visit(,"temp")' --where 'value<38' -c 'pulse=$get(^("pulse"))' \
                      -c 'town=$piece(^visit(s1),"^",2)' -c 'again=^(s2)+1')m"),
            "s1,pulse,town,again\n1,64,Brattleboro,37.8\n5,71,Portland,37.6\n");
  fails("caret table db '^visit()' -c 'a=1+'", 2, "--column a: 1+, column 3");
  fails("caret table db '^visit()' -c '$piece(value,\"=\")'", 2, "NAME=EXPRESSION");
  fails("caret table db '^visit()' -c s1=1", 1, "two columns are named s1");
  fails("caret table db '^visit()' --where '1/(s1-3)'", 1, "--where, at ^visit(3): <DIVIDE>");
  fails("caret table db ^a,^b", 2, "one pattern");
}

TEST_F(Tables, ExpressionsSeeTheValuesColumns) {
  EXPECT_EQ(table(R"m('^visit()' --where 'v2="Rutland"' -c why=v3 -c none=v9)m"),
            "s1,why,none\n2,sprain,\n");
  EXPECT_EQ(table("'^visit(1)' --split - -c 'month=+v2' --no-header"), "3\n");
  ok("caret load db -", R"m(^l(1)=$lb("é^",,$lb(4,5)))m");
  EXPECT_EQ(table("'^l()' -c a=v1 -c b=v2 -c 'c=$list(v3,2)' --no-header"), "1,é^,,5\n");
}

TEST_F(Tables, AHashIsAnyNumber) {
  ok("caret load db -",
     "^n(-1000000000000000000,0)=1\n^n(0,0)=2\n^n(.5,0)=3\n^n(1000000000000000000,0)=4\n^n(\"%D\","
     "0)=5\n^n(\"01\",0)=6\n");
  EXPECT_EQ(ok("caret table db '^n(#,0)' --format jsonl | jq -j .v1"), "1234");
  fails("caret table db '^n(#1)'", 2, "column 5");
}

TEST_F(Tables, ANoticeExplainsNodesWithoutValues) {
  fails("caret table db '^visitIndex()'", 0, "matches only nodes without values");
  EXPECT_EQ(table("'^visit()' --where 0 --no-header"), "");
}

TEST_F(Tables, ExpressionsCannotWrite) {
  for (const std::string database : {"db", "$sample"}) {
    for (const char* write : {"$increment(^visit)", "$sequence(^n)", "$increment(@\"^n\")"}) {
      fails("caret table " + database + " '^visit()' -c 'n=" + write + "'", 1, "<PROTECT>");
    }
  }
  EXPECT_EQ(ok("caret diff db $sample"), "");
}

TEST_F(Tables, FormulasBecomeTextUnlessRaw) {
  ok("caret load db -", R"m(^f("=1")="+A1^-2+3^@x^ =y^"_$C(9)_"z^-5^+.5^-1E+3^a=b^"_$ZCH(255))m");
  EXPECT_EQ(table("'^f()' -c '@h=1'"), "s1,'@h\n'=1,1\n");
  EXPECT_EQ(table("'^f()' --no-header"),
            "'=1,'+A1,'-2+3,'@x,' =y,'\tz,-5,+.5,-1E+3,a=b,$ZCH(255)\n");
  EXPECT_EQ(table("'^f()' --no-header --raw"), "=1,+A1,-2+3,@x, =y,\tz,-5,+.5,-1E+3,a=b,\xFF\n");
  EXPECT_EQ(table("^visit --excel"), "\xEF\xBB\xBFv1\n6\n");
  fails("caret table db ^visit --excel --format jsonl", 2, "--excel");
}

TEST_F(Tables, PythonAndSqliteReadWhatWasStored) {
  REQUIRE_PART(sh("command -v python3 && command -v sqlite3").status == 0, "Python and SQLite");
  ok("caret load db -", R"m(^t("a,b")="say ""hi""^two"_$C(10)_"lines^"_$C(34)
^t("é"_$C(9)_"t")=" x ^a"_$C(13,10)_"b"
)m");
  const std::string rows = R"([["a,b","say \"hi\"","two\nlines","\""],["é\tt"," x ","a\r\nb",""]])"
                           "\n";
  write_file(folder_ / "read.py", R"(import csv, json, sys
with open("out", newline="", encoding="utf-8-sig") as file:
    print(json.dumps(list(csv.reader(file, sys.argv[1], strict=True))[1:])))");
  for (const std::string options : {"", "--excel", "--format tsv"}) {
    const bool tabs = options.ends_with("tsv");
    ok("caret table db '^t()' -o out " + options);
    EXPECT_EQ(ok(std::string{"python3 read.py excel"} + (tabs ? "-tab" : "") + " | jq -c ."), rows);
    EXPECT_EQ(ok(std::string{"sqlite3 :memory: '.mode "} + (tabs ? "tabs" : "csv") +
                 "' '.import out t' '.mode json' 'select s1,v1,v2,v3 from t' | jq -c 'map([.[]])'"),
              rows);
  }
}

TEST_F(Tables, ATerminalGetsAlignedTextAndAdvice) {
  EXPECT_EQ(on_terminal("NO_COLOR=1 caret table db '^client(7,,)'"),
            "s2      s3  v1\nQuébec   1  Montréal\nQuébec   2  Sherbrooke\n");
  EXPECT_THAT(on_terminal("caret table db '^visitIndex()'"), HasSubstr("deeper ones"));
}

TEST_F(Tables, AFailureLeavesTheOutputFileUnchanged) {
  ok("echo old >out");
  fails("caret table db '^visit()' -o out -c 'n=1/(s1-5)'", 1, "<DIVIDE>");
  fails("caret table db '^visit()' -o db", 1, "db");
  EXPECT_EQ(ok("cat out; caret diff db $sample"), "old\n");
}

}  // namespace
}  // namespace caret::test
