// Reading ZWR and GO, and what is wrapped around any format.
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

TEST(Zwr, TakesEveryProducersHeader) {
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
  EXPECT_THAT(refusal_of("x(1)=5\n" + two_lines), refused("in:1:1", "local variable"));
  EXPECT_THAT(refusal_of("x=1\ny=2\n" + two_lines), refused("in:1:1", "local variable"));
  EXPECT_THAT(refusal_of("title\nx=1\n" + two_lines), refused("in:2:1", "local variable"));
  EXPECT_THAT(refusal_of("^||p(1)=5\n" + two_lines), refused("in:1:1", "process-private"));
  EXPECT_THAT(refusal_of("^a(1=5\n" + two_lines), refused("in:1:5", ""));
  EXPECT_THAT(refusal_of("set ^a=5\n" + two_lines), refused("in:1:1", "expected ^global=value"));
  EXPECT_THAT(refusal_of(two_lines + "^(2)=5\n"), refused("in:3:1", "naked"));
  EXPECT_THAT(refusal_of(two_lines + "^[\"^\"]p=$C(5)\n"), refused("in:3:1", "process-private"));
}

TEST(Zwr, HasNoNodesOnlyIfItIsEmptyOrAHeader) {
  EXPECT_EQ(nodes_of(""), Nodes{});
  EXPECT_EQ(notices_of(""), "in: it is empty, so it has no nodes\n");
  EXPECT_EQ(nodes_of(m_header), Nodes{});
  EXPECT_THAT(refusal_of("hello\nworld\n"), refused("in:1:1", "not an export"));
  EXPECT_THAT(refusal_of("a,b\n1,2\n3,4\n"), refused("in:1:1", "not an export"));
}

TEST(Zwr, ReadsEachLineAsIfItStoodAlone) {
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
  EXPECT_THAT(refusal_of("^a(1,2)=1\n^a(1,3)=1\n^a(1,4,)=1\n"), refused("in:3:8", "expected"));
}

TEST(Zwr, LoadsAsPeopleSaveIt) {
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

TEST(Zwr, ReadsWhatStandsInsideQuotesAsText) {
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
  EXPECT_THAT(refusal_of("$ze(^a,0,2)=\"X\"\n"), refused("in:1:", "size"));
}

TEST(Zwr, NamesTheCauseOfABadLine) {
  EXPECT_THAT(refusal_of(m_header + "^a=\"open\n^b=1\n"), refused("in:3:4", "quote is not closed"));
  EXPECT_THAT(refusal_of("^a=\"open\n^b=1\n"), testing::Not(HasSubstr("broken in two")));
  EXPECT_THAT(refusal_of("^a=\"one\ntwo\"\n"), refused("in:1:4", "broken in two"));
  EXPECT_THAT(refusal_of("^a(1,\n2)=1\n"), refused("in:1:6", "broken in two"));
  EXPECT_THAT(refusal_of("^a=123\n456\n"), refused("in:2:1", "broken a long line in two"));
  EXPECT_THAT(refusal_of("^a=1\n^b=\"cut"), refused("in:2:4", "truncated"));
  EXPECT_THAT(refusal_of("^a(1,IEN)=1\n"), refused("in:1:6", "IEN is a variable"));
  EXPECT_THAT(refusal_of("^a(IEN)=$C(1)\n"), refused("in:1:4", "IEN is a variable"));
  EXPECT_THAT(refusal_of("^a=\"x\" y\n"), refused("in:1:8", "unexpected text"));
  EXPECT_THAT(refusal_of("^a=\n^b=1\n"), refused("in:1:4", "expected"));
  EXPECT_THAT(refusal_of("^a=$ZCH(256)\n"), refused("in:1:9", "255"));
  EXPECT_THAT(refusal_of("^a=$C(55357)\n"), refused("in:1:", "surrogate"));
}

TEST(Charsets, FollowTheLabelOrTheOption) {
  EXPECT_EQ(value_of(m_header + "^a=\"\xA7\"_$C(200)"), "\xA7\xC8");
  EXPECT_EQ(value_of(utf8_header + "^a=\"§\"_$C(200,8364)_$ZCH(200)"), "§È€\xC8");
  EXPECT_EQ(value_of(m_header + "^a=$C(200)", {.charset = Charset::utf8}), "È");
  EXPECT_EQ(value_of(utf8_header + "^a=\"\xA7\"", {.charset = Charset::m}), "\xA7");
  EXPECT_THAT(refusal_of(utf8_header + "^a=\"\xA7\""), refused("in:3:5", "--charset m"));
  EXPECT_THAT(refusal_of(m_header + "^a=$C(8364)"), refused("in:3:4", "--charset utf-8"));
}

TEST(Charsets, AreToldFromTheContentOrAskedFor) {
  const std::string doubtful = "^b=$C(146)\n";
  EXPECT_EQ(nodes_of(doubtful + "^c=\"\xA7\"\n").front().second, "\x92");
  EXPECT_EQ(notices_of(doubtful + "^c=\"\xA7\"\n"), "");
  EXPECT_EQ(value_of("^a=$C(8203)\n" + doubtful), "\xC2\x92");
  EXPECT_EQ(value_of("^a=$ZCH(255)\n" + doubtful), "\xC2\x92");
  EXPECT_EQ(value_of(doubtful), "\x92");
  EXPECT_THAT(notices_of(doubtful), HasSubstr("in:1:4: the file has no header"));
  EXPECT_THAT(refusal_of(doubtful + "^c=\"é\"\n"), refused("in:1:4", "--charset"));
  EXPECT_THAT(refusal_of(doubtful + "^c=$C(8203)\n"), refused("in:1:4", "--charset"));
  EXPECT_THAT(refusal_of("^a=$ZCH(255)\n" + doubtful + "^c=\"\xA7\"\n"),
              refused("in:2:4", "--charset"));
}

TEST(Zwrite, ReadsTheNotationOfIris) {
  EXPECT_EQ(value_of("^Sample.PersonD(1)=$lb(\"\",1,,$lb(2),\"1\")"),
            "\2\1\3\4\1\1\5\1\3\4\2\3\1"
            "1");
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
  EXPECT_THAT(refusal_of(nested(100'000)), refused("in:1:", "nested more than 64"));
  EXPECT_THAT(refusal_of("^a(" + repeated("1,", 300) + "1)=1"), refused("in:1:", "255"));
  EXPECT_THAT(refusal_of("^a=$lb(1.50)"), refused("in:1:", "not a canonical number"));
}

TEST(Go, TellsValuesFromReferencesByPosition) {
  const std::string pairs = "^a(1)\n^b=\"x\" \n^a(2)\n\n^a(3)\n;\n";
  const Nodes nodes{{"^a(1)", "^b=\"x\" "}, {"^a(2)", ""}, {"^a(3)", ";"}};
  for (const char* header :
       {"GT.M MUPIP EXTRACT\n09-JUL-2015  08:43:15\n", "; DSE EXTRACT\n; GLO\n",
        "~Format=5.S~\n24 Feb 2014  11:59 AM   Cache\n", "^a~Format=5.S~\n\n", "a\nb\n"}) {
    EXPECT_EQ(nodes_of(header + pairs), nodes) << header;
    EXPECT_EQ(nodes_of(header + pairs + "*\n*\n**\n**\n\n\n"), nodes) << header;
  }
  EXPECT_EQ(nodes_of(pairs, {.format = Format::go}), nodes);
  EXPECT_THAT(refusal_of(pairs), refused("in:1:1", "--format go"));
  EXPECT_THAT(refusal_of("^a\n2024-01-01 12:30:00\n^b\n1\n"), refused("in:1:1", "--format go"));
}

TEST(Go, KeepsOnlyACarriageReturnThatEndsNoLine) {
  EXPECT_EQ(value_of("a\r\nb\r\n^a\r\nx\r\n"), "x");
  EXPECT_EQ(value_of("a\nb\n^a\nx\r\n"), "x\r");
}

TEST(Go, RefusesWhatHasLostItsStep) {
  EXPECT_THAT(refusal_of("a\nb\n^a\none\ntwo\n"), refused("in:5:1", "line break"));
  EXPECT_THAT(refusal_of("a\nb\n^a\n1\n^b\n"), refused("in:5:1", "truncated"));
  EXPECT_THAT(refusal_of("a\nb\n^a\n1\n^||p\n2\n"), refused("in:5:1", "process-private"));
}

TEST(Input, UnwrapsGzip) {
  EXPECT_EQ(nodes_of(gzipped(two_lines)), two_nodes);
  EXPECT_EQ(nodes_of(gzipped(two_lines.substr(0, 5)) + gzipped(two_lines.substr(5)) + '\0'),
            two_nodes);
  EXPECT_EQ(nodes_of(gzipped(gzipped(two_lines))), two_nodes);
  EXPECT_EQ(nodes_of(gzipped(repeated(two_lines, 20'000))).size(), 40'000U);
}

TEST(Input, RefusesGzipThatIsNotWhole) {
  std::string bytes = gzipped(two_lines);
  for (std::size_t size = 2; size < bytes.size(); ++size) {
    EXPECT_THAT(refusal_of(bytes.substr(0, size)), refused("in:", "truncated")) << size;
  }
  EXPECT_THAT(refusal_of(bytes + "^b=1\n"), refused("in:", "follow the gzip data"));
  EXPECT_THAT(refusal_of(gzipped(gzipped(gzipped(gzipped(bytes))))), refused("in:", "nested"));
  ++bytes[bytes.size() - 5];
  EXPECT_THAT(refusal_of(bytes), refused("in:", "damaged"));
}

TEST(Input, DecodesUtf16) {
  for (const bool big : {false, true}) {
    EXPECT_EQ(value_of(utf16(u"\uFEFF^a=\"é€😀\"\r\n", big)), "é€😀");
    EXPECT_EQ(value_of(gzipped(utf16(u"^abc=\"é\"", big))), "é");
    EXPECT_EQ(value_of(utf16(u"\uFEFF<?xml version='1.0' encoding='UTF-16'?><Export><Global><Node>"
                             u"<Sub>^a</Sub><Data>é</Data></Node></Global></Export>",
                             big)),
              "é");
    EXPECT_THAT(refusal_of(utf16(u"\uFEFF^a=1\n", big) + 'x'), refused("in:2", "truncated"));
    EXPECT_THAT(refusal_of(utf16(u"\uFEFF^a=\"\xD800\"\n", big)), refused("in:1", "surrogate"));
  }
}

TEST(Input, SaysWhatToDoWithBinaryFormats) {
  EXPECT_THAT(refusal_of("\6\0\0\0~%GOF~"s), refused("in:", "$system.OBJ.Export"));
  EXPECT_THAT(refusal_of("d\0GDS BINARY EXTRACT LEVEL 6"s),
              refused("in:", "mupip extract -format=zwr"));
  EXPECT_THAT(refusal_of("\15\0x~Format=5.V~\2\0^a"s), refused("in:", "counted"));
  EXPECT_THAT(refusal_of("PK\3\4..."), refused("in:", "zip"));
  EXPECT_THAT(refusal_of(std::string(100, '\0')), refused("in:", "binary data"));
  EXPECT_EQ(value_of("^a=\"~%GOF~\""), "~%GOF~");
}

}  // namespace
}  // namespace caret::test
