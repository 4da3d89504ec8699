#include "command/command.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST_F(Command, HelpCoversEveryVerbWithExamples) {
  EXPECT_EQ(ok("caret --version"), "caret " + std::string{version()} + "\n");
  ok(R"(for file in )" CARET_SOURCE_DIR R"(/tools/command/verbs/*.cpp; do
          verb=$(basename "$file" .cpp)
          caret --help | grep -c "^  $verb " && caret $verb --help | grep -c "^  .*caret $verb " &&
          grep -q "caret $verb" )" CARET_TOOLS_DIR R"(/caret.1 || exit 1
        done)");
  EXPECT_EQ(ok("caret help dump"), ok("caret dump -h"));
}

TEST_F(Command, WrongUsageIsStatusTwo) {
  fails("caret", 2, "Usage:");
  fails("caret dmup db", 2, "did you mean dump?");
  fails("caret dump", 2, "DB is missing");
  fails("caret load db", 2, "FILE is missing");
  fails("caret dump db --revers", 2, "did you mean --reverse?");
  fails("caret dump db --format jsnl", 2, "one of zwr, go, xml, json, jsonl");
  fails("caret dump db --limit -1", 2, "whole number");
  fails("caret dump db --limit", 2, "--limit");
  fails("caret descend db ^a ^b", 2, "unexpected argument '^b'");
  fails("caret dump db '^a(1'", 2, "column 5");
  fails("caret dump db '^a(B)'", 2, "double quotes");
  fails("caret dump db --format xml --lists", 2, "ZWR and JSON Lines only");
  fails("caret find db -E '('", 2, "regular expression");
  fails("caret namespace db create", 2, "create NAME");
  EXPECT_EQ(ok("ls"), "");
}

TEST_F(Command, ReadingNeverCreatesADatabase) {
  for (const std::string verb :
       {"dump db", "descend db ^a", "tree db", "stat db", "find db x", "table db ^a", "browse db",
        "namespace db list", "namespace db drop X"}) {
    fails("caret " + verb, 1, "<NOTFOUND>");
  }
  fails("caret diff db $sample", 2, "<NOTFOUND>");
  EXPECT_EQ(ok("ls"), "");
}

TEST_F(Command, NoMessageShowsAPassword) {
  const std::string url = "\"postgresql://me:hush@/x?host=$PWD&password=hush\"";
  for (const std::string& words :
       {"dump " + url, url, "load db " + url, "dump $sample " + url, "descend $sample ^a " + url,
        "dump $sample -o " + url, "namespace db " + url, "descend $sample " + url}) {
    const Outcome outcome = sh("caret " + words);
    EXPECT_NE(outcome.status, 0) << words;
    EXPECT_THAT(outcome.out + outcome.err, Not(HasSubstr("hush"))) << words;
  }
}

TEST_F(Command, AClosedPipeIsQuietAndAFailedWriteIsNot) {
  ok(R"(seq -f '^a(%g)="some value"' 30000 | caret load db -; caret load other $sample)");
  for (const std::string verb : {"dump db", "descend db ^a", "find db value", "tree db --all",
                                 "table db '^a()'", "table db '^a()' --format text"}) {
    ok("caret " + verb + " | head -1");
    fails("caret " + verb + " >/dev/full", 1, "<FILEFULL>");
  }
  const Outcome diff = sh("caret diff db other | head -1");
  EXPECT_EQ(diff.status, 1);
  EXPECT_EQ(diff.err, "");
  fails("caret --version >/dev/full", 1, "standard output");
  fails("caret dump other >&-", 1, "standard output");
  ok("caret diff other $sample");
}

TEST_F(Command, ATerminalGetsColourAndNoStoredControls) {
  ok("caret load db -", "^a(\"k\"_$C(27)_\"[2J\")=\"v\"_$C(7,27)_\"[2J\"_$ZCH(194,155)_$C(8238)\n");
  for (const std::string verb :
       {"dump db", "dump db --format go", "dump db --charset m", "dump db --format jsonl",
        "dump db --format go -o /dev/stdout", "descend db ^a --values", "tree db", "stat db ^a",
        "find db v", "table db '^a()'", "table db '^a()' --format csv --raw",
        "table db '^a()' --format jsonl", "diff db $sample; true"}) {
    const std::string shown =
        on_terminal("export NO_COLOR=1 sample=" CARET_SOURCE_DIR "/docs/sample.zwr; caret " + verb);
    EXPECT_THAT(shown, HasSubstr("[2J")) << verb;
    // NOLINTNEXTLINE(misc-misleading-bidirectional): the test checks that this is escaped.
    for (const char* raw : {"\x1b", "\a", "\x9b", "\xe2\x80\xae"}) {
      EXPECT_THAT(shown, Not(HasSubstr(raw))) << verb;
    }
  }
  EXPECT_THAT(on_terminal("caret tree db"), HasSubstr("\x1b[1;34m^a\x1b[0m"));
  EXPECT_THAT(on_terminal("caret find db v"), HasSubstr("\x1b[1;31mv\x1b[0m"));
}

TEST_F(Command, ATerminalSeesProgress) {
  const std::string shown = on_terminal(
      R"({ seq -f '^a(%g)=1' 9000; sleep 0.5; seq -f '^b(%g)="a longer value"' 60000; } |
         caret load db -)");
  EXPECT_THAT(shown, testing::ContainsRegex("Loading [0-9.]+ .iB, [0-9.]+ .iB/s"));
  EXPECT_THAT(shown, HasSubstr("Loaded 69,000 nodes from 1 file"));
}

TEST_F(Command, BashCompletesVerbsOptionsAndChoices) {
  const auto completions = [&](const std::string& words) {
    return ok("source " CARET_TOOLS_DIR "/caret.bash; COMP_WORDS=(caret " + words +
              "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _caret; echo ${COMPREPLY[*]}");
  };
  EXPECT_EQ(completions("des"), "descend\n");
  EXPECT_EQ(completions("dump db --no"), "--no-header\n");
  EXPECT_EQ(completions("dump --format j"), "json jsonl\n");
  EXPECT_EQ(completions("dump --format = x"), "xml\n");
  EXPECT_EQ(completions("namespace db ma"), "map mappings\n");
}

TEST_F(Sample, NamespacesAreMadeMappedAndDropped) {
  EXPECT_EQ(ok("caret namespace db create lab; caret namespace db list"), "LAB\nUSER\n");
  fails("caret namespace db create LAB", 1, "<EXISTS>");
  EXPECT_EQ(ok("caret namespace db map LAB '^sto*' USER; caret namespace db mappings"),
            "LAB ^sto* USER\n");
  EXPECT_EQ(ok("caret dump db -n lab --no-header"), ok("caret dump db ^stock --no-header"));
  EXPECT_EQ(ok("caret namespace db unmap LAB 'sto*'; caret dump db -n LAB --no-header"), "");
  fails("caret namespace db unmap LAB 'sto*'", 1, "no mapping");
  fails("caret namespace db drop LBA", 1, "did you mean LAB?");
  fails("caret namespace db drop USER", 1, "<NAMESPACE>");
  EXPECT_EQ(ok("caret namespace db drop LAB; caret namespace db"), "USER\n");
}

TEST_F(Sample, SwitchesAreShownAndSet) {
  EXPECT_EQ(ok("caret namespace db settings"), "null-subscripts off\nref-in-kind keep\n");
  ok("caret namespace db set null-subscripts on && caret namespace db set ref-in-kind strip");
  EXPECT_EQ(ok("caret namespace db settings"), "null-subscripts on\nref-in-kind strip\n");
  fails("caret namespace db set ref-in-kind on", 2, "keep|strip");
}

}  // namespace
}  // namespace caret::test
