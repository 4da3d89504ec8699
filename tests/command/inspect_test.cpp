#include "command/command.hpp"

namespace caret::test {
namespace {

TEST_F(Sample, DescendLeavesOutItsRoot) {
  EXPECT_EQ(ok("caret descend db '^client(7)'"),
            "^client(7,\"Québec\",1)\n^client(7,\"Québec\",2)\n");
  EXPECT_EQ(ok("caret descend db 'client(4)' --values -r --limit 1"),
            "^client(4,\"Vermont\",3)=\"Rutland\"\n");
  EXPECT_EQ(ok("caret descend db '^client(5)'"), "");
  fails("caret descend db '^client(4'", 1, "<SYNTAX>");
  fails("caret descend db '^||client'", 1, "<SYNTAX>");
}

TEST_F(Sample, AnExportCanBeReadLikeADatabase) {
  for (const std::string rest : {"dump $db --no-header", "descend $db ^visit", "tree $db",
                                 "stat $db | sed -n 1,6p", "find $db Vermont"}) {
    const std::string expected = ok("db=db; caret " + rest);
    EXPECT_EQ(ok("export TMPDIR=$PWD; db=$sample; caret " + rest), expected);
    EXPECT_EQ(ok("db=-; cat $sample | caret " + rest), expected);
  }
  EXPECT_EQ(ok("ls -A | sed /^db/d"), "");  // No temporary file is left.
  EXPECT_EQ(ok("caret descend <(echo '^a(\"\")=1') ^a"), "^a(\"\")\n");
  fails(R"(echo '^|"LAB"|a=1' | caret tree -)", 0, "-n selects LAB");
}

TEST_F(Sample, TreeCountsWhatItFolds) {
  EXPECT_EQ(ok("caret tree db ^client '^visit(2)' --depth 2 --limit 1"), R"(^client = 2
├── 4 = "Green Mountain Clinics"
│   ├── "Maine"  … 1 node
│   └── … 1 more, 3 nodes
└── … 1 more, 3 nodes
^visit(2) = "2026-03-02^Rutland^sprain"
├── "pulse" = 82
└── … 1 more, 1 node
)");
  EXPECT_EQ(ok("caret tree db '^client(7)' -r"), R"(^client(7) = "Lakeside Health"
└── "Québec"
    ├── 2 = "Sherbrooke"
    └── 1 = "Montréal"
)");
  EXPECT_EQ(ok("caret tree db 'stock' -d 0"), "^stock  … 9 nodes\n");
}

TEST_F(Command, StatRanksGlobalsOrSubscripts) {
  ok("caret load db -", R"(^a="1"
^a("x\""",1,2)="a much longer value"
^a("x\""",2)=""
^a(7)="four"
^b(1)="12345"
)");
  const std::string rows =
      " --json | jq -r '.rows[] | [.name,.nodes,.value_bytes,.depth] | join(\" \")'";
  EXPECT_EQ(ok("caret stat db" + rows), "^a 4 24 3\n^b 1 5 1\n");
  EXPECT_EQ(ok("caret stat db ^a" + rows), "^a(\"x\\\"\"\") 2 19 3\n^a(7) 1 4 1\n^a 1 1 0\n");
  EXPECT_EQ(ok("caret stat db ^a -r --limit 1" + rows), "^a 1 1 0\n");
  const std::string totals = "caret stat db --limit 0 --json | jq ";
  EXPECT_EQ(ok(totals + ".nodes"), "5\n");
  EXPECT_EQ(ok(totals + ".rows_left_out"), "2\n");
  EXPECT_EQ(ok(totals + "'.space.used>0'"), "true\n");
  EXPECT_THAT(ok("caret stat db ^a --limit 1"),
              testing::ContainsRegex("█+\n… 2 more +2 .*\nTotal +4 .*100.0%\n\ndb: .* in use"));
}

TEST_F(Sample, FindSearchesValuesAndSubscripts) {
  EXPECT_EQ(ok("caret find db Rutland"), R"(^client(4,"Vermont",3)="Rutland"
^visit(2)="2026-03-02^Rutland^sprain"
^visitIndex("Rutland",2)=""
)");
  const auto count = [&](const std::string& words) { return ok("caret find db -c " + words); };
  EXPECT_EQ(count("Rutland --values"), "2\n");
  EXPECT_EQ(count("Vermont --subscripts"), "3\n");
  EXPECT_EQ(count("rutland"), "0\n");
  EXPECT_EQ(count("-i MONTRÉAL"), "3\n");
  EXPECT_EQ(count("-i ^rutland"), "1\n");
  EXPECT_EQ(count("-E '^Montr.al$' 'v*'"), "1\n");
  EXPECT_EQ(count("-E '[Q,Z]'"), "2\n");
  EXPECT_EQ(count("-- -03-05"), "2\n");
  EXPECT_EQ(count("Brattleboro --limit 2"), "2\n");
}

TEST_F(Command, FindTakesAnyBytesAndNeverBacktracks) {
  ok("caret load db -",
     "^a(1)=\"x\"_$ZCH(255,0,10)_\"y\"\n^a(2)=\"" + std::string(100000, 'a') + "\"\n");
  EXPECT_EQ(ok("caret find db -c -E 'x...y'"), "1\n");
  EXPECT_EQ(ok(R"(caret find db -c -E '\xFF\x00')"), "1\n");
  EXPECT_EQ(ok(R"(caret find db -c -i $'X\xFF')"), "1\n");
  EXPECT_EQ(ok("caret find db -c -E '(a*)*b'"), "0\n");
}

TEST_F(Command, FindReadsListItemsAsText) {
  ok("caret load db -", "^p(1)=$lb(\"Müller\",\"Жук\",51353)\n^p(2)=$lb(,$lb(\"Ærø\",-1.5))\n");
  const auto found = [&](const std::string& words) {
    return ok("caret find db " + words + " | cut -c1-5 | tr -d '\\n'");
  };
  for (const char* words : {"ller", "Müller", "Жук", "51353", "-i жУК", "-E '^5[0-9]+3$'"}) {
    EXPECT_EQ(found(words), "^p(1)") << words;
  }
  for (const char* words : {"Ærø", "-i æRØ", "-E '^.r.$'", "-- -1.5"}) {
    EXPECT_EQ(found(words), "^p(2)") << words;
  }
  for (const char* words : {"жук", "Жук51353", "Жук --subscripts"}) {
    EXPECT_EQ(found(words), "") << words;
  }
}

TEST_F(Sample, ExactLeavesOutSubtreesAndAPrefixPicksSubscripts) {
  EXPECT_EQ(ok("caret dump db '^stock(\"s\"*)' --no-header"),
            "^stock(\"saline\")=\"36\"\n^stock(\"saline\",\"price\")=\"4.5\"\n");
  EXPECT_EQ(ok("caret dump db '^stock(\"s\"*)' --no-header --exact"),
            "^stock(\"saline\")=\"36\"\n");
  EXPECT_EQ(ok("caret find db -c 2 '^stock()' --exact"), "2\n");
  EXPECT_EQ(ok("caret stat db '^stock()' --exact --json | jq .nodes"), "4\n");
  EXPECT_EQ(ok("caret tree db '^client(7)' --exact"), "^client(7) = \"Lakeside Health\"\n");
  ok(R"(echo '^stock("gauze","price")=1' | caret load db -)");
  EXPECT_EQ(ok("caret diff db $sample '^stock()' --exact"), "");
}

TEST_F(Sample, AMissingSubtreeIsReportedOnATerminal) {
  for (const std::string verb : {"dump --no-header", "tree", "descend", "table"}) {
    EXPECT_THAT(on_terminal("caret " + verb + " db '^client(5,1)'"),
                testing::ContainsRegex("caret: .*\\^client\\(5\\)"));
    ok("caret " + verb + " db '^client(5,1)'");
  }
  EXPECT_THAT(on_terminal("caret dump db '^client(4,\"Maine\")'"),
              Not(testing::HasSubstr("caret: ")));
}

TEST_F(Sample, DiffUsesTheExitStatusOfUnixDiff) {
  EXPECT_EQ(ok("caret diff db $sample && caret diff db db"), "");
  ok(R"(sed '/"Maine"/d; s/^^visit="6"/^visit=7/; $a^z=1' $sample >new)");
  const Outcome changed = sh("caret diff db new");
  EXPECT_EQ(changed.status, 1);
  EXPECT_EQ(changed.out, R"(--- db
+++ new
-^client(4,"Maine",1)="Portland"
-^visit="6"
+^visit="7"
+^z="1"
)");
  EXPECT_EQ(ok("caret diff db new -q; echo $?"), "1\n");
  EXPECT_EQ(ok("caret diff db new ^stock; echo $?"), "0\n");
  EXPECT_EQ(sh("caret diff new db ^z").out, "--- new\n+++ db\n-^z=\"1\"\n");
  fails("caret diff db db -n NONE", 2, "<NAMESPACE>");
  fails("caret diff db db ^vist", 0, "did you mean ^visit?");
}

TEST_F(Sample, DiffComparesNamespaces) {
  ok("caret load other $sample && caret load db -n LAB -", "^client=2\n");
  EXPECT_EQ(sh("caret diff other db").out, "--- other\n+++ db\n+^|\"LAB\"|client=\"2\"\n");
  ok("caret diff other db -n USER && caret diff db $sample");
  EXPECT_EQ(sh("caret diff db db -n USER -n LAB --limit 1").out,
            "--- db\tUSER\n+++ db\tLAB\n-^client(4)=\"Green Mountain Clinics\"\n");
}

}  // namespace
}  // namespace caret::test
