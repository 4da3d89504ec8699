#include <fstream>
#include <thread>

#include "command/command.hpp"
#include "formats/block_file.hpp"
#include "support/engines.hpp"
#include "support/gtm.hpp"

namespace caret::test {
namespace {

TEST_F(Sample, DumpGivesBackWhatWasLoaded) {
  EXPECT_EQ(ok("caret dump db --no-header"), ok("tail -n +3 $sample"));
  EXPECT_EQ(ok("caret dump db --no-header --reverse"), ok("tail -n +3 $sample | tac"));
  EXPECT_EQ(ok("caret dump db --no-header --limit 2"), ok("sed -n 3,4p $sample"));
  EXPECT_EQ(ok("caret dump db --no-header --limit 0"), "");
  for (const std::string options :
       {"--charset m", "--format xml", "--format json", "--format=JSONL"}) {
    ok("caret dump db " + options + " | gzip | caret diff db -");
  }
}

TEST_F(Sample, AFailedLoadChangesNothing) {
  ok(R"(printf '^n(1,"")=1\n' >good; printf '^n(2)=1\n^n(3)="open\n' >bad)");
  fails("caret load db good bad -n NEW --allow-null-subscripts", 1, "bad:2:");
  fails("caret load db good", 1, "--allow-null-subscripts");
  ok("caret diff db $sample");
  EXPECT_EQ(ok("caret namespace db"), "USER\n");
  EXPECT_EQ(ok("caret namespace db settings | sed -n 1p"), "null-subscripts off\n");
  EXPECT_EQ(ok("caret load db good -n NEW --allow-null-subscripts; caret descend db ^n -n NEW"),
            "^n(1,\"\")\n");
}

TEST_F(Command, AFailedLoadLeavesNoNewDatabase) {
  ok(R"(printf '^n(2)=1\n^n(3)="open\n' >bad)");
  fails("caret load db bad", 1, "bad:2:");
  fails("caret load db missing", 1, "<NOTFOUND>");
  fails("caret load db .", 1, "./bad:2:");
  fails("caret load db $sample -n 'no good'", 1, "<NAMESPACE>");
  EXPECT_EQ(ok("ls -A"), "bad\n");
  ok("caret namespace empty create X && caret namespace empty drop X");
  fails("caret load empty bad", 1, "bad:2:");
  ok("caret dump empty");
}

TEST_F(Command, AFailedLoadKeepsANewDatabaseThatAnotherUses) {
  ok("mkfifo slow");
  std::optional<Context> other;
  std::thread neighbour{[&] {
    const std::string database = folder_ / "db";
    std::ofstream slow{folder_ / "slow"};  // Blocks until the load has created the database.
    other.emplace(Database::open(database));
    slow << "^n(1)=1\n^n(3)=\"open\n";
  }};
  fails("caret load db slow", 1, "slow:2:");
  neighbour.join();
  other->set(global("kept"), 1);
  EXPECT_EQ(ok("caret dump db --no-header"), "^kept=\"1\"\n");
}

TEST_F(Sample, SwappedArgumentsHarmNothing) {
  const std::string listing = "ls -A; cksum db a.zwr";
  const std::string before = ok("cp $sample a.zwr; ln -s db link;" + listing);
  fails("caret load a.zwr db", 1, "the database comes first");
  fails("caret load a.zwr $sample", 1, "<DATABASE>");
  fails("caret load a.zwr missing", 1, "missing");
  for (const std::string words :
       {"db -o db", "db -o link", "db -o db-lock", "a.zwr -o db", "a.zwr -o ./a.zwr", "db >>db"}) {
    fails("caret dump " + words, 1, "will not replace");
  }
  EXPECT_EQ(ok(listing), before);
}

TEST_F(Sample, TheOutputFileIsReplacedOnlyWhenComplete) {
  EXPECT_EQ(ok("caret dump db -o new; stat -c %a new"), "600\n");
  ok("echo precious >old; chmod 644 old; ln -s old link");
  const std::string files = ok("ls -A");
  fails("caret dump db --format go --charset m -o old", 1, R"(^stock("vaccine","note"))");
  fails("ulimit -f 1; caret dump db -o old", 1, "<FILEFULL>");
  EXPECT_EQ(ok("cat old"), "precious\n");
  EXPECT_EQ(ok("ls -A"), files);
  EXPECT_EQ(ok("caret dump db -o link; caret diff db old && stat -c '%a %F' old link"),
            "644 regular file\n777 symbolic link\n");
  EXPECT_EQ(ok("echo kept >log; caret dump db --no-header --limit 1 -o /dev/stdout >>log; cat log"),
            "kept\n^client=\"2\"\n");
}

TEST_F(Sample, AMistakeDoesNotReplaceAGoodExport) {
  ok("cp $sample good");
  fails("caret dump db ^stok -o good", 1, "none of the globals");
  fails("caret dump good ^stock -o good", 1, "its input");
  ok("cmp good $sample");
}

TEST_F(Sample, ADumpThatFailsPartWayDoesNotLoad) {
  ok("caret shell db --deferred -c 'for i=1:1:20000 set ^a(i)=i'");
  fails("caret dump db --format go | caret load second -", 1, "incomplete");
  EXPECT_EQ(ok("ls"), "db\ndb-lock\n");
}

TEST_F(Sample, AMappingThatHidesDataSaysSo) {
  ok("caret load db -n LAB $sample");
  fails("caret namespace db map LAB 'sto*' USER", 0, "LAB had data in ^stock");
}

TEST_F(Sample, ATableWarnsIfItsFileIsNamedAsAnotherFormat) {
  fails("caret sql db 'select 1' -o x.parquet", 0, "x.parquet is written as CSV, despite its name");
  fails("caret table db '^visit()' -o x.TSV", 0, "give --format tsv");
  EXPECT_EQ(sh("caret table db '^visit()' --format tsv -o x.tsv").err, "");
  EXPECT_EQ(sh("caret table db '^visit()' -o x.csv").err, "");
}

TEST_F(Sample, ADumpWarnsIfItsFileIsNamedAsAnotherFormat) {
  fails("caret dump db -o x.xml", 0,
        "x.xml is written as ZWR, despite its name: give --format xml");
  EXPECT_EQ(ok("sed -n 3p x.xml"), "^client=\"2\"\n");
  fails("caret dump db --format xml -o x.xml.gz", 0, "is not compressed");
  ok("caret dump db -o x.zwr && caret dump db -o x.txt && caret dump db --format go -o x.xml "
     "^client");
}

TEST_F(Command, AdviceNamesTheOptionsOfTheVerb) {
  ok(R"(printf '^a(1)="é"\n^a(2)=$c(200)\n' >unclear)");
  fails("caret tree unclear", 1, "--input-charset m or --input-charset utf-8");
}

TEST_F(Command, AnErrorQuotesDataThatLooksLikeAnOptionAsItIs) {
  ok(R"(printf '^a(1)=1\nrun --format go --charset m\n' >quoting)");
  fails("caret tree quoting", 1, "not run --format go --charset m");
}

TEST_F(Sample, PatternsReachOtherNamespacesButADumpHoldsOne) {
  ok("caret load db -n LAB -", "^client(1)=1\n");
  EXPECT_EQ(ok(R"(caret dump db --no-header '^|"lab"|c*')"), "^client(1)=\"1\"\n");
  fails(R"(caret dump db '^["LAB"]client' ^client)", 2, "one namespace");
  fails(R"(caret dump db '^|"LAP"|client')", 1, "did you mean LAB?");
  fails("caret dump db -n UESR", 1, "did you mean USER?");
  fails("caret dump db ^cleint", 0, "did you mean ^client?");
}

TEST_F(Sample, ADumpOfAllNamespacesLoadsBack) {
  ok("caret load db -n LAB - && caret load db -n ZOO $sample", "^client(1)=1\n^lab=2\n");
  for (const std::string options :
       {"", "--format json", "--format jsonl", "--format json --reverse"}) {
    ok("rm -f new*; caret dump db --all-namespaces " + options +
       " | caret load new - && caret diff db new");
  }
  ok("caret namespace db create VIEW && caret namespace db map VIEW lab LAB");
  EXPECT_EQ(ok("caret dump db --all-namespaces --no-header lab"), "^|\"LAB\"|lab=\"2\"\n");
  fails("caret dump db --all-namespaces --format xml", 2, "cannot name a namespace");
  fails("caret dump db --all-namespaces -n LAB", 2, "not both");
  fails("caret dump db --all-namespaces ^cleint", 0, "did you mean ^client?");
}

TEST_F(Sample, EveryVerbTakesAFolderOrAnArchive) {
  ok("mkdir -p in/part; head -9 $sample >in/a; tail -n +10 $sample >in/part/b; tar czf in.tgz in");
  for (const std::string verb :
       {"dump --no-header $0", "tree $0", "find $0 Rut", "descend $0 ^stock"}) {
    EXPECT_EQ(ok("for from in in in.tgz; do bash -c 'caret " + verb + "' $from; done"),
              ok("for from in db db; do bash -c 'caret " + verb + "' $from; done"));
  }
  ok("caret diff db in && cat in.tgz | caret diff db -");
  fails("caret load in/db in && caret diff db in/db", 0,
        "skipped 2 files that are not exports: db");
  EXPECT_EQ(ok("ldd $(type -P caret) | grep -c libarchive || true"), "0\n");
}

TEST_F(Command, UnreadableGlobalsAreLeftOutOnRequest) {
  BlockFile file;
  file.global("odd").block({{{}, "1"}, {{"\x0E"}, "2"}}).global("good").block({{{}, "3"}});
  write_file(folder_ / "file", file.finished());
  fails("caret load db file", 1, "--skip-unreadable loads the other globals");
  EXPECT_EQ(ok("ls"), "file\n");
  fails("caret load db file --skip-unreadable", 1, "left out 1 global: ^odd");
  EXPECT_EQ(ok("caret dump db --no-header"), "^good=\"3\"\n");
  fails("caret dump file --skip-unreadable -o rest", 1, "^odd");
  fails("caret diff db file --skip-unreadable", 2, "^odd");
  ok("caret diff db rest --skip-unreadable");
}

TEST_F(Command, EncodingAppliesToInputAndOutput) {
  const std::string line = "^a(\"\xE1\")=\"caf\xE9\"\n";
  ok("cat >old; caret load db old --encoding latin1; caret load bytes old", line);
  EXPECT_EQ(ok("caret find db café"), "^a(\"á\")=\"café\"\n");
  EXPECT_EQ(ok("caret find old café --encoding latin1"), "^a(\"á\")=\"café\"\n");
  EXPECT_EQ(ok("caret dump db --no-header --encoding latin1"), line);
  ok("caret dump old --input-encoding latin1 --format json | caret diff db -");
  EXPECT_THAT(on_terminal("caret load bytes old"), testing::HasSubstr("unless --encoding names"));
  fails("caret load new old --encoding klingon", 2, "unknown encoding");
  ok("caret dump old --encoding latin1 --format xml | caret diff db -");
  fails("caret dump db --encoding latin1 --format json", 2, "always UTF-8");
  fails("caret dump db --encoding latin1 --charset utf-8", 2, "--charset m");
}

TEST_F(Command, ListsAreShownOnRequest) {
  const std::string line = "^a(1)=$lb(\"x\",2)\n";
  ok("caret load db -", line);
  EXPECT_EQ(ok("caret dump db --no-header --lists"), line);
  EXPECT_EQ(ok("caret descend db a --lists"), line);
  EXPECT_EQ(ok("caret find db x --lists"), line);
  EXPECT_EQ(ok("caret tree db --lists"), "^a\n└── 1 = $lb(\"x\",2)\n");
}

TEST_F(Command, ListsAreArraysInJsonLinesAndComeBackTheSame) {
  // ^a(3) is a list whose number is not minimally encoded, so an array could not reproduce its
  // bytes.
  ok("caret load db -",
     R"m(^a(1)=$lb("Müller","Жук",-1.5,"7",,$lb(1,""),$double(.25),12345678901234567)
^a(2)="plain"
^a(3)=$C(4,4,1,0)
)m");
  EXPECT_EQ(
      ok("caret dump db --format jsonl --lists | tee out | jq -c .value"),
      R"(["Müller","Жук",-1.5,"7",null,[1,""],{"double":"0.25"},{"number":"12345678901234567"}]
"plain"
"\u0004\u0004\u0001\u0000"
)");
  EXPECT_EQ(ok("caret diff db out"), "");
  for (const std::string value : {"[{}]", R"([{"double":"x"}])", "[1", "[1e999]"}) {
    fails(R"(echo '{"global":"a","subscripts":[],"value":)" + value + "}' | caret load db -", 1,
          "standard input:1:");
  }
}

class Vista : public OnEngine, protected Scripts {
 protected:
  void SetUp() override {
    OnEngine::SetUp();
    if (IsSkipped() || HasFailure()) return;
    REQUIRE_DATA(corpus(), "the corpus");
    write_file(folder_ / "location", location());
    const std::string archive = *corpus() / "vista.tar.gz";
    ASSERT_EQ(sh("caret load \"$(<location)\" '" + archive + "'").status, 0);
  }

  [[nodiscard]] std::string digest(const std::string& command) const {
    return ok("db=$(<location); " + command +
              " >out && echo $(wc -l <out) $(sha256sum <out | cut -c-16)");
  }
};

INSTANTIATE_ON_ENGINES(Vista);

TEST_P(Vista, ComesBackAsGtmHasItAndMupipLoadsIt) {
  EXPECT_EQ(digest("caret dump $db --no-header --charset m"), "1021469 dc6d19073312018e\n");
  EXPECT_EQ(digest("caret descend $db '^DIC(.85)'"), "22 9f24985b98fe4e7a\n");
  EXPECT_EQ(digest("caret descend $db '^DI(.84,101)'"), "6 28863e8f48f5ecbd\n");
  EXPECT_EQ(digest("caret descend $db '^LAB(61)'"), "26416 c35fb413030b607c\n");
  EXPECT_EQ(digest(R"(caret descend $db '^LEX(757.5,"B")')"), "812 ade0598e1e318c45\n");

  REQUIRE_PART(Gtm::installation(), "GT.M");
  ok("caret dump $(<location) --charset m -o ours");
  const Gtm gtm;
  const Outcome loaded = gtm.mupip({"load", folder_ / "ours"});
  ASSERT_EQ(loaded.status, 0) << loaded.err;
  ASSERT_EQ(gtm.mupip({"extract", "-format=zwr", folder_ / "theirs"}).status, 0);
  EXPECT_EQ(digest("tail -n +3 theirs"), "1021469 dc6d19073312018e\n");
}

}  // namespace
}  // namespace caret::test
