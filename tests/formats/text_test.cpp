// Tests of reading ZWR and GO, and of the wrappers around any format: gzip, UTF-16 and fences.
#include <zlib.h>

#include <caret/list.hpp>
#include <cmath>

#include "exports.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

const std::string two_lines = "^a(1)=\"x\"\n^a(\"k\",.5)=2\n";
const Nodes two_nodes{{"^a(1)", "x"}, {"^a(\"k\",.5)", "2"}};

std::string gzipped(const std::string& bytes) {
  const Scratch folder;
  gzFile file = gzopen((folder / "gz").c_str(), "wb");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
  return read_file(folder / "gz");
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const auto low = static_cast<char>(unit);
    const auto high = static_cast<char>(unit >> 8U);
    bytes += big_endian ? std::string{high, low} : std::string{low, high};
  }
  return bytes;
}

TEST(Zwr, AcceptsEveryProducersHeader) {
  for (const char* header : {
           "",
           "GT.M MUPIP EXTRACT\n09-JUL-2015  08:42:55 ZWR\n",
           "YottaDB MUPIP EXTRACT /opt/mupip extract -format=zwr x UTF-8\n09-JUL-2015  08:42:55 "
           "ZWR\n",
           "%GO Global Output Utility\nGT.M 22-NOV-2013 19:40:39 ZWR\n",
           "; DSE EXTRACT\n; ZWR\n",
           "OSEHRA ZGO Export: ^a\nZWR\n",
           "\nCache 24-Feb-2014 11:59:00 ZWR\n",
           "^a\n09-JUL-2015  08:42:55 ZWR\n",
           "^a before the upgrade\n09-JUL-2015  08:42:55 zwr\n",
           "[site] {a} export\n09-JUL-2015  08:42:55 ZWR\n",
           "Export\nof all globals\n",
           "a\nb\n",
           "USER>zwrite ^a\n",
       }) {
    EXPECT_EQ(nodes_of(header + two_lines), two_nodes) << header;
  }
}

TEST(Zwr, SaysWhenItTakesPlainTextForAHeader) {
  EXPECT_THAT(notices_of("a\nb\n" + two_lines), HasSubstr("before line 3 was taken for a header"));
  EXPECT_EQ(notices_of(m_header + two_lines), "");
}

TEST(Zwr, NeverTakesANodeForAHeader) {
  EXPECT_THAT(read_error_of("x(1)=5\n" + two_lines), is_format_error("in:1:1", "local variable"));
  EXPECT_THAT(read_error_of("x=1\ny=2\n" + two_lines), is_format_error("in:1:1", "local variable"));
  EXPECT_THAT(read_error_of("title\nx=1\n" + two_lines),
              is_format_error("in:2:1", "local variable"));
  EXPECT_THAT(read_error_of("^||p(1)=5\n" + two_lines),
              is_format_error("in:1:1", "process-private"));
  EXPECT_THAT(read_error_of("^a(1=5\n" + two_lines), is_format_error("in:1:5", ""));
  EXPECT_THAT(read_error_of("let ^a=5\n" + two_lines),
              is_format_error("in:1:1", "expected ^global=value"));
  EXPECT_THAT(read_error_of(two_lines + "^(2)=5\n"), is_format_error("in:3:1", "naked"));
  EXPECT_THAT(read_error_of(two_lines + "^[\"^\"]p=$C(5)\n"),
              is_format_error("in:3:1", "process-private"));
}

TEST(Zwr, HasNoNodesOnlyIfItIsEmptyOrAHeader) {
  EXPECT_EQ(nodes_of(""), Nodes{});
  EXPECT_EQ(notices_of(""), "in: it is empty, so it has no nodes\n");
  EXPECT_EQ(nodes_of(m_header), Nodes{});
  EXPECT_THAT(read_error_of("hello\nworld\n"), is_format_error("in:1:1", "not an export"));
  EXPECT_THAT(read_error_of("a,b\n1,2\n3,4\n"), is_format_error("in:1:1", "not an export"));
}

TEST(Zwr, PrefixCacheDoesNotChangeTheResult) {
  const std::vector<std::string> names{"^a(1,2,3)",
                                       "^a(1,2,30)",
                                       "^a(1,20,3)",
                                       "^a(1)",
                                       "^a",
                                       "^a(1,2)",
                                       "^ab(1,2)",
                                       R"(^ab("x,",1))",
                                       R"(^ab("x,""",1))",
                                       R"(^ab("x,",$C(9)))",
                                       R"(^ab("x,",2))",
                                       R"(^|"A("|ab(1,2))",
                                       R"(^|"A(B"|ab(1,3))",
                                       "^ab(1,4)"};
  std::string text;
  Nodes expected;
  for (const std::string& name : names) {
    text += name + "=1\n";
    expected.emplace_back(name, "1");
  }
  EXPECT_EQ(nodes_of(text), expected);
  EXPECT_THAT(read_error_of("^a(1,2)=1\n^a(1,3)=1\n^a(1,4,)=1\n"),
              is_format_error("in:3:8", "expected"));
}

TEST(Zwr, AcceptsEditedFiles) {
  for (const char* text : {
           "\xEF\xBB\xBF^a(1)=\"x\"\n^a(\"k\",.5)=2\n",
           "^a(1)=\"x\"\r\n^a(\"k\",.5)=2\r\n",
           "^a(1)=\"x\"\r^a(\"k\",.5)=2\r",
           "^a(1)=\"x\"\n^a(\"k\",.5)=2",
           "\n\n^a(1)=\"x\" \t\n \n  ^a(\"k\",.5) = 2  \n\n\x1A",
           "; note\n^a(1)=$c(120) ; tail\n/* note */\n^a($char(107),\".5\")=\"\"_2 /* tail */\n",
       }) {
    EXPECT_EQ(nodes_of(text), two_nodes) << text;
  }
}

TEST(Zwr, SkipsAnyPrompt) {
  for (const std::string prompt :
       {"USER>", "USER 2d1>", "TL1:%SYS 12e3>", "db1:IRIS:LAB-2>", "YDB>"}) {
    const std::string text = replaced("@zw ^a\n" + two_lines + "@zw ^b\n@", "@", prompt);
    EXPECT_EQ(nodes_of(text), two_nodes) << prompt;
    EXPECT_EQ(notices_of(text), "");
    EXPECT_ERROR(format, nodes_of(two_lines + prompt + "^b=1\n"));
  }
}

TEST(Zwr, ReadsThePortalsView) {
  for (const char* text :
       {"1:\t^a(1) = \"x\"\n2:\t^a(\"k\",.5) = 2\nTotal: 2\n",
        " 9:   ^a(1)\t=\t\"x\"\r\n10: \t^a(\"k\",.5)\t=\t2\r\nTotal: 2 [End of global]",
        "1:\u00A0^a(1)\u00A0=\u00A0\"x\"\n2:^a($c(107),.5)\u00A0=\u00A02\n"}) {
    EXPECT_EQ(nodes_of(text), two_nodes) << text;
    EXPECT_EQ(notices_of(text), "");
  }
  EXPECT_THAT(read_error_of("1: ^a = 1\n2: ^b = x\n"), is_format_error("in:2:9", ""));
}

TEST(Zwr, ReadsSetsOfLiteralsAsMDoes) {
  for (const char* text :
       {"set ^a(1)=\"x\"\nSET ^a(\"k\",.5)=2\n", " s ^a(01)=$c(120),^a(\"k\",0.50)=2.0 ; note\n",
        "\tS ^a(1) = \"x\"  Set ^a(\"k\",5E-1)=+2 // note\r\n", "^a(1)=\"x\"\ns ^a(\"k\",.5)=2"}) {
    EXPECT_EQ(nodes_of(text), two_nodes) << text;
  }
  EXPECT_EQ(value_of("s ^a=$lb(1.50,\",\"),^b=\"1.50,^c=\"_1.50"), "1.50,^c=1.5");
  for (const std::string line : {"set ^a=1+2", "set ^a=x", "set x=1", "s ^a=$h", "s ^a=^b",
                                 "s ^a=1 kill ^b", "s:1 ^a=1", "s ^a=1,", "s ^(1)=1", "s (^a,^b)=1",
                                 "kill ^a", "for i=1:1:3 set ^a(i)=i", "merge ^a=^b", "set ^a"}) {
    EXPECT_THAT(read_error_of(line), is_format_error("in:1:", "needs an interpreter")) << line;
    EXPECT_THAT(read_error_of(line + "\nset ^b=1\n"),
                is_format_error("in:1:", "needs an interpreter"))
        << line;
    EXPECT_THAT(read_error_of("set ^b=1\n" + line),
                is_format_error("in:2:", "needs an interpreter"))
        << line;
  }
}

TEST(Zwr, SaysThatRoutinesAreNotGlobals) {
  EXPECT_THAT(
      read_error_of("Cache for UNIX^INT^^~Format=Cache.S~\r\n%RO on 24 Feb 2014  11:59 AM\r\n"
                    "EN^INT^1^63242,43140^0\r\nEN ; a routine\r\n"),
      is_format_error("in:1", "routines, not globals"));
}

TEST(Zwr, ReadsQuotedSyntaxAsText) {
  EXPECT_EQ(nodes_of("^a(\"=,)\"\"\")=\";_$C(15)_\\\t\r/*\"\r\n"),
            (Nodes{{"^a(\"=,)\"\"\")", ";_$C(15)_\\\t\r/*"}}));
  EXPECT_EQ(value_of("^a=\"\"_$C(0)_\"\"_$C(4)_\"\""), "\0\4"s);
  EXPECT_EQ(value_of("^a=\"a\"_1"), "a1");
}

TEST(Zwr, KeepsBareNumbersAsWritten) {
  EXPECT_EQ(nodes_of("^a(01)=0.50\n^a(1)=123456789012345678901234567890\n^a(1.0,$C(65))=007\n"),
            (Nodes{{"^a(\"01\")", "0.50"},
                   {"^a(1)", "123456789012345678901234567890"},
                   {"^a(\"1.0\",\"A\")", "007"}}));
}

TEST(Zwr, ReadsLinesLongerThanItsBuffer) {
  const std::string value(700'000, 'v');
  EXPECT_EQ(nodes_of("^a=\"" + value + "\"\n^b=1\n"), (Nodes{{"^a", value}, {"^b", "1"}}));
}

TEST(Zwr, ReadsExportsJoinedEndToEnd) {
  EXPECT_EQ(nodes_of(m_header + "^a=$C(200)\n" + utf8_header + "^b=$C(200)\n"),
            (Nodes{{"^a", "\xC8"}, {"^b", "È"}}));
}

TEST(Zwr, JoinsThePiecesThatDseWrites) {
  EXPECT_EQ(value_of("; DSE EXTRACT\n; ZWR\n$ze(^a(1),3,2)=\"de\"\n^a(1)=$C(0)\n^b=1\n"
                     "$ze(^a(1),0,0)=\"\"\n$ze(^a(1),0,3)=\"abc\"\n"),
            "abcde");
  EXPECT_EQ(value_of("^a=\"abc\"\n$ze(^a,1,1)=\"X\"\n$ze(^a,5,1)=\"Y\"\n"), "aXc  Y");
  EXPECT_EQ(value_of("$ze(^a,0,1)=\"X\"\n^a=\"later\"\n"), "later");
  EXPECT_THAT(read_error_of("$ze(^a,0,2)=\"X\"\n"), is_format_error("in:1:", "size"));
}

TEST(Zwr, NamesTheCauseOfABadLine) {
  EXPECT_THAT(read_error_of(m_header + "^a=\"open\n^b=1\n"),
              is_format_error("in:3:4", "quote is not closed"));
  EXPECT_THAT(read_error_of("^a=\"open\n^b=1\n"), testing::Not(HasSubstr("broken in two")));
  EXPECT_THAT(read_error_of("^a=\"one\ntwo\"\n"), is_format_error("in:1:4", "broken in two"));
  EXPECT_THAT(read_error_of("^a(1,\n2)=1\n"), is_format_error("in:1:6", "broken in two"));
  EXPECT_THAT(read_error_of("^a=123\n456\n"),
              is_format_error("in:2:1", "broken a long line in two"));
  EXPECT_THAT(read_error_of("^a=1\n^b=\"cut"), is_format_error("in:2:4", "truncated"));
  EXPECT_THAT(read_error_of("^a(1,IEN)=1\n"), is_format_error("in:1:6", "IEN is a variable"));
  EXPECT_THAT(read_error_of("^a(IEN)=$C(1)\n"), is_format_error("in:1:4", "IEN is a variable"));
  EXPECT_THAT(read_error_of("^a=\"x\" y\n"), is_format_error("in:1:8", "unexpected text"));
  EXPECT_THAT(read_error_of("^a=\n^b=1\n"), is_format_error("in:1:4", "expected"));
  EXPECT_THAT(read_error_of("^a=$ZCH(256)\n"), is_format_error("in:1:9", "255"));
  EXPECT_THAT(read_error_of("^a=$C(55357)\n"), is_format_error("in:1:", "surrogate"));
}

TEST(Charsets, FollowTheLabelOrTheOption) {
  EXPECT_EQ(value_of(m_header + "^a=\"\xA7\"_$C(200)"), "\xA7\xC8");
  EXPECT_EQ(value_of(utf8_header + "^a=\"§\"_$C(200,8364)_$ZCH(200)"), "§È€\xC8");
  EXPECT_EQ(value_of(m_header + "^a=$C(200)", {.charset = Charset::utf8}), "È");
  EXPECT_EQ(value_of(utf8_header + "^a=\"\xA7\"", {.charset = Charset::m}), "\xA7");
  const std::string stray_byte = utf8_header + "^a=\"\xD4\"\n^b=\"Elm\"_$C(160)_$lb(\"é\")\n";
  EXPECT_EQ(nodes_of(stray_byte), (Nodes{{"^a", "\xD4"}, {"^b", "Elm\xC2\xA0\3\1\xE9"}}));
  EXPECT_THAT(notices_of(stray_byte), HasSubstr("in:3:5: the file is declared as UTF-8, but"));
  EXPECT_THAT(read_error_of(m_header + "^a=$C(8364)"), is_format_error("in:3:4", "Charset::utf8"));
}

TEST(Charsets, AreDetectedFromTheContentOrMustBeSpecified) {
  const std::string ambiguous = "^b=$C(146)\n";
  EXPECT_EQ(nodes_of(ambiguous + "^c=\"\xA7\"\n").front().second, "\x92");
  EXPECT_EQ(notices_of(ambiguous + "^c=\"\xA7\"\n"), "");
  EXPECT_EQ(value_of("^a=$C(8203)\n" + ambiguous), "\xC2\x92");
  EXPECT_EQ(value_of("^a=$ZCH(255)\n" + ambiguous), "\xC2\x92");
  EXPECT_EQ(value_of(ambiguous), "\x92");
  EXPECT_THAT(notices_of(ambiguous), HasSubstr("in:1:4: the file has no header"));
  EXPECT_THAT(read_error_of(ambiguous + "^c=\"é\"\n"),
              is_format_error("in:1:4", "Charset::m or Charset::utf8"));
  EXPECT_THAT(read_error_of(ambiguous + "^c=$C(8203)\n"),
              is_format_error("in:1:4", "Charset::m or Charset::utf8"));
  EXPECT_THAT(read_error_of("^a=$ZCH(255)\n" + ambiguous + "^c=\"\xA7\"\n"),
              is_format_error("in:2:4", "Charset::m or Charset::utf8"));
}

TEST(Zwrite, ReadsTheNotationOfIris) {
  EXPECT_EQ(value_of("^Sample.PersonD(1)=$lb(\"\",1,,$lb(2),\"1\")"),
            "\2\1"        // ""
            "\3\4\1"      // 1
            "\1"          // An omitted item
            "\5\1\3\4\2"  // $lb(2)
            "\3\1\x31");  // "1"
  EXPECT_EQ(value_of("^a=$lb(\"é\"_$c(146),\"р\")"), "\4\1\xE9\x92\4\2\x40\4");
  EXPECT_EQ(value_of("^a=$lb($double(1.5),$double(\"-INF\"))"), make_list({1.5, -HUGE_VAL}));
  EXPECT_EQ(value_of("^a=$double(1.5)"), "1.5");
  EXPECT_EQ(value_of("^a=$c(55357,56832)"), "😀");
  EXPECT_EQ(value_of("^a=\"0 \"_$lb($lb(5001))/* ERROR #5001: \"x */"), "0 \6\1\4\4\x89\x13");
  EXPECT_EQ(nodes_of("^|\"LAB\"|a($lb(1),\"x\")=1").at(0).first, "^|\"LAB\"|a($C(3,4,1),\"x\")");
}

TEST(Zwrite, ReadsBitStringsAsBytesInAnyCharset) {
  const std::string text = "^t=\"é\"\n^a=";
  EXPECT_EQ(value_of(text + "$zwc(412,1,0)/*$bit(2..4)*/"), "\x9C\1\1\0\0\0"s);
  EXPECT_EQ(value_of(text + "$zwc(128,4)_$c(224,45,0,0)/*$bit(6..9)*/"), "\x80\0\4\0\xE0-\0\0"s);
  EXPECT_EQ(value_of(text + "$c(157,1,2,0,0,0)/*$bit(0111)*/"), "\x9D\1\2\0\0\0"s);
}

TEST(Zwrite, BoundsNesting) {
  const auto nested = [](std::size_t n) { return "^a=" + repeated("$lb(", n) + repeated(")", n); };
  EXPECT_EQ(value_of(nested(64)).size(), 127U);
  EXPECT_THAT(read_error_of(nested(100'000)), is_format_error("in:1:", "nested more than 64"));
  EXPECT_THAT(read_error_of("^a(" + repeated("1,", 300) + "1)=1"), is_format_error("in:1:", "255"));
  EXPECT_THAT(read_error_of("^a=$lb(1.50)"), is_format_error("in:1:", "not a canonical number"));
}

TEST(Go, DistinguishesValuesFromReferencesByPosition) {
  const std::string pairs = "^a(1)\n^b=\"x\" \n^a(2)\n\n^a(3)\n;\n";
  const Nodes nodes{{"^a(1)", "^b=\"x\" "}, {"^a(2)", ""}, {"^a(3)", ";"}};
  for (const char* header :
       {"GT.M MUPIP EXTRACT\n09-JUL-2015  08:43:15\n", "; DSE EXTRACT\n; GLO\n",
        "~Format=5.S~\n24 Feb 2014  11:59 AM   Cache\n", "^a~Format=5.S~\n\n", "a\nb\n"}) {
    EXPECT_EQ(nodes_of(header + pairs), nodes) << header;
    EXPECT_EQ(nodes_of(header + pairs + "\n***GBL END***\n"), nodes) << header;
    EXPECT_EQ(nodes_of(header + pairs + "^b\n").back(), Nodes::value_type("^b", "")) << header;
    EXPECT_EQ(nodes_of(header + pairs + "*\n*\n**\n**\n\n\n"), nodes) << header;
  }
  EXPECT_EQ(nodes_of(pairs, {.format = Format::go}), nodes);
  EXPECT_THAT(read_error_of(pairs), is_format_error("in:1:1", "Format::go"));
  EXPECT_THAT(read_error_of("^a\n2024-01-01 12:30:00\n^b\n1\n"),
              is_format_error("in:1:1", "Format::go"));
}

TEST(Go, KeepsOnlyACarriageReturnThatEndsNoLine) {
  EXPECT_EQ(value_of("a\r\nb\r\n^a\r\nx\r\n"), "x");
  EXPECT_EQ(value_of("a\nb\n^a\nx\r\n"), "x\r");
}

TEST(Go, RepairsAValueWithALineEndInIt) {
  const auto expect_intact = [](const std::string& value, const std::string& end) {
    const std::string start = "~Format=5.S~" + end + end + "^a" + end + value;
    EXPECT_EQ(nodes_of(start + end + "^b" + end + "1" + end), (Nodes{{"^a", value}, {"^b", "1"}}));
    EXPECT_EQ(nodes_of(start + end + end + end), (Nodes{{"^a", value}}));
  };
  for (const std::vector<ListItem>& items :
       std::vector<std::vector<ListItem>>{{"x", Number{10}},
                                          {Number{10}, "x"},
                                          {"12345678"},
                                          {"x", "12345678"},
                                          {"a\r\n\r\nb"},
                                          {Number{13}},
                                          {std::string(40, 'v') + '\n'},
                                          {std::string(0x109, 'v')}}) {
    expect_intact(make_list(items), "\n");
    expect_intact(make_list(items), "\r\n");
  }
  expect_intact("text\n", "\r\n");
  expect_intact("\none\n\ntwo", "\r\n");
  for (const char* other : {"\t\tabcdef", "a\1b", "\5\1"})
    expect_intact(other + std::string(9, 'x'), "\n");
  EXPECT_EQ(nodes_of("a\r\nb\r\n^a\r\nx\n^b\r\ny\r\n"), (Nodes{{"^a", "x"}, {"^b", "y"}}));
  EXPECT_THAT(read_error_of("a\nb\n^a\n\3\4\n\nbad\n"), is_format_error("in:6:1", "bad"));
}

TEST(Go, NeverStoresAListThatIsCutShort) {
  for (const char* rest :
       {"\3\1x\3\4\n^b\n1\n", "\3\1x\3\4\n", "\3\4\n^b\n1\n", "\3\1x\7\1a\n^b\n1\n", "\3\1x\3\4",
        "\3\1x\5\1a\n", "\3\1x@\1a\n^b\n1\n"}) {
    EXPECT_THAT(read_error_of("a\nb\n^a\n"s + rest), is_format_error("in:4:1", "^a is a $LIST"))
        << rest;
  }
  EXPECT_THAT(read_error_of("a\r\nb\r\n^a\r\n\3\1x\3\4\r\n\r\n"),
              is_format_error("in:4:1", "$LIST"));
  const Nodes no_list{{"^a", "\3\4"}, {"^b", "1"}};
  EXPECT_EQ(nodes_of(text_of(no_list, {.format = Format::go})), no_list);
}

TEST(Go, SaysWhenTheLastValueMayHaveBeenCutOff) {
  EXPECT_THAT(notices_of("~Format=5.S~\n\n^a\n"), testing::HasSubstr("in:3:1: the file ends"));
  EXPECT_EQ(notices_of("~Format=5.S~\n\n^a\n\n"), "");
}

TEST(Go, ReadsExportsOfIrisJoinedEndToEnd) {
  const std::string header = "Export~Format=5.S~\n24 Feb 2014  11:59 AM   Cache\n";
  EXPECT_EQ(nodes_of(replaced(header + "^a\n1\n\n\n", "\n", "\r\n") + header + "^b\n2\r\n\n\n"),
            (Nodes{{"^a", "1"}, {"^b", "2\r"}}));
  EXPECT_THAT(read_error_of(header + "^a\none\ntwo\n" + header),
              is_format_error("in:5:1", "not two"));
}

TEST(Input, AcceptsHandWrittenInput) {
  const Nodes nodes{{"^a(1,2)", "xAB"}};
  for (const char* text :
       {"^a(1, 2)=\"xAB\"", "set ^a( 1, 2 ) = \"x\" _ $c(65, 66)",
        "DEV,VAH>zw ^a\n^a(1,2)=\"xAB\"\n[DEV,VAH]>\n",
        "```json title=\"a.json\"\n{\"^a\":{\"1\":{\"2\":\"xAB\"}}}\n```",
        "// From the lab\n{\"^a\":{\"1\":{\"2\":\"xAB\"}}}\n// The end",
        "# From the lab\n{\"global\":\"a\",\"subscripts\":[1,2],\"value\":\"xAB\"}\n"}) {
    EXPECT_EQ(nodes_of(text), nodes) << text;
  }
  EXPECT_THAT(read_error_of("# One\n# Two\n{\"^a\":1,}"),
              is_format_error("in:3:9", "remove the comma"));
}

TEST(Go, RejectsLinesThatDoNotAlternate) {
  EXPECT_THAT(read_error_of("a\nb\n^a\none\ntwo\n"), is_format_error("in:5:1", "line break"));
  EXPECT_THAT(read_error_of("a\nb\n^a\n1\n^b"), is_format_error("in:5:1", "truncated"));
  EXPECT_THAT(read_error_of("a\nb\n^a\n1\n^||p\n2\n"),
              is_format_error("in:5:1", "process-private"));
}

TEST(Input, UnwrapsGzip) {
  EXPECT_EQ(nodes_of(gzipped(two_lines)), two_nodes);
  EXPECT_EQ(nodes_of(gzipped(two_lines.substr(0, 5)) + gzipped(two_lines.substr(5)) + '\0'),
            two_nodes);
  EXPECT_EQ(nodes_of(gzipped(gzipped(two_lines))), two_nodes);
  EXPECT_EQ(nodes_of(gzipped(repeated(two_lines, 20'000))).size(), 40'000U);
}

TEST(Input, RejectsDamagedGzip) {
  std::string bytes = gzipped(two_lines);
  for (std::size_t size = 2; size < bytes.size(); ++size) {
    EXPECT_THAT(read_error_of(bytes.substr(0, size)), is_format_error("in:", "truncated")) << size;
  }
  EXPECT_THAT(read_error_of(bytes + "^b=1\n"), is_format_error("in:", "follow the gzip data"));
  EXPECT_THAT(read_error_of(gzipped(gzipped(gzipped(gzipped(bytes))))),
              is_format_error("in:", "nested"));
  ++bytes[bytes.size() - 5];
  EXPECT_THAT(read_error_of(bytes), is_format_error("in:", "damaged"));
}

TEST(Input, DecodesUtf16) {
  for (const bool big : {false, true}) {
    EXPECT_EQ(value_of(utf16(u"\uFEFF^a=\"é€😀\"\r\n", big)), "é€😀");
    EXPECT_EQ(value_of(gzipped(utf16(u"^abc=\"é\"", big))), "é");
    EXPECT_EQ(value_of(utf16(u"\uFEFF<?xml version='1.0' encoding='UTF-16'?><Export><Global><Node>"
                             u"<Sub>^a</Sub><Data>é</Data></Node></Global></Export>",
                             big)),
              "é");
    EXPECT_THAT(read_error_of(utf16(u"\uFEFF^a=1\n", big) + 'x'),
                is_format_error("in:2", "truncated"));
    EXPECT_THAT(read_error_of(utf16(u"\uFEFF^a=\"\xD800\"\n", big)),
                is_format_error("in:1", "surrogate"));
  }
}

TEST(Input, LooksInsideMarkdownFences) {
  for (const Format format : {Format::zwr, Format::go, Format::xml, Format::json, Format::jsonl}) {
    const std::string text = text_of(two_nodes, {.format = format});
    EXPECT_EQ(nodes_of("```json\n" + text + "```"), two_nodes);
    EXPECT_EQ(nodes_of(replaced("\nHere it is:\n\n~~~\n" + text + "~~~\nEnjoy.\n", "\n", "\r\n")),
              two_nodes);
  }
  EXPECT_EQ(notices_of("```\n^a=1\n```\n\n"), "");
  EXPECT_THAT(notices_of("```\n^a=1\n```\nBye\n"), HasSubstr("in:4: the text outside"));
  EXPECT_THAT(read_error_of("\n```\n{\"^a\":x}\n```\n"), is_format_error("in:3:7", "bad JSON"));
  EXPECT_THAT(read_error_of("```\n^a=1\n```\n^b=2\n"), is_format_error("in:4:1", "outside"));
  EXPECT_EQ(value_of("a\nb\n^a\n```\n"), "```");
}

// A stream that yields `start` and then repeats `filler` forever. It counts the bytes that it
// serves.
class EndlessStream : public std::streambuf {
 public:
  EndlessStream(std::string start, const std::string& filler)
      : start_{std::move(start)}, filler_{repeated(filler, 1U << 16U)} {}
  std::size_t bytes_served = 0;

 private:
  int_type underflow() override {
    std::string& next = bytes_served == 0 ? start_ : filler_;
    bytes_served += next.size();
    setg(next.data(), next.data(), next.data() + next.size());
    return traits_type::to_int_type(next.front());
  }
  std::string start_;
  std::string filler_;
};

TEST(Input, GivesUpOnAValueOnceItIsTooLong) {
  for (const auto& [start, filler] :
       Nodes{{"^a=\"", "v"}, {"a\nb\n^a\n", "\""}, {R"({"global":"a","value":")", "v"}}) {
    EndlessStream endless{start, filler};
    std::istream stream{&endless};
    EXPECT_THAT(message_of([&] {
                  read(Source{stream, "in"}, {});
                }),
                is_format_error("in:", "64 MiB"));
    EXPECT_LT(endless.bytes_served, limits::max_value_bytes * 11 / 10) << start;
  }
}

TEST(Input, SaysWhatToDoWithBinaryFormats) {
  EXPECT_THAT(read_error_of("d\0GDS BINARY EXTRACT LEVEL 6"s),
              is_format_error("in:", "mupip extract -format=zwr"));
  EXPECT_THAT(read_error_of("PK\3\4..."), is_format_error("in:", "zip"));
  EXPECT_THAT(read_error_of(std::string(100, '\0')), is_format_error("in:", "binary data"));
  EXPECT_EQ(value_of("^a=\"~%GOF~\""), "~%GOF~");
}

}  // namespace
}  // namespace caret::test
