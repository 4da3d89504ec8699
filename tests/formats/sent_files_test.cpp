// Tests of what people are sent: overwritten exports, pasted sessions, KIDS builds and %GS saves.
#include "block_file.hpp"
#include "exports.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

const std::string cache_header = "Pets~Format=5.S~\n24 Feb 2014  11:59 AM   Cache\n";
const Nodes rex{{"^pet(1)", "Rex^dog"}};

// Writes `shorter` over `longer` without truncating the file.
std::string overwritten(const std::string& longer, const std::string& shorter) {
  return shorter + longer.substr(shorter.size());
}

TEST(Leftover, OfALongerGoExportIsSkippedWhereverItStarts) {
  for (const std::string& header :
       {cache_header, std::string{"%GO\nGT.M 09-JUL-2015 08:42:35\n"}}) {
    for (const std::string end : {"\n", "\r\n"}) {
      const std::string current = replaced(header + "^pet(1)\nRex^dog\n\n\n", "\n", end);
      const std::string old =
          replaced("^pet(1)\nOLD^dog\n^pet(2)\n2020-01-01 10:30\n^pet(3)\nx\n\n\n", "\n", end);
      for (std::size_t cut = 0; cut <= old.find('x'); ++cut) {
        EXPECT_EQ(nodes_of(current + old.substr(cut)), rex) << cut;
        EXPECT_THAT(notices_of(current + old.substr(cut)), HasSubstr("lines follow the end"));
      }
      EXPECT_EQ(notices_of(current + end + "\x1A"), "");
    }
  }
  EXPECT_EQ(nodes_of("a\nb\n^pet(1)\nRex^dog\n*\n*\n**\n**\n^pet(1)\nOLD\n"), rex);
}

TEST(Leftover, IsNotAnotherExportOrABlankLine) {
  const std::string first = cache_header + "^a\n1\n\n\n";
  const Nodes both{{"^a", "1"}, {"^b", "2"}};
  for (const std::string& second : {cache_header + "^b\n2\n\n\n", m_header + "^b=2\n",
                                    std::string{"%GO\nGT.M 09-JUL-2015 08:42:35\n^b\n2\n"}}) {
    EXPECT_EQ(nodes_of(first + second), both) << second;
    EXPECT_EQ(notices_of(first + second), "");
  }
  EXPECT_EQ(nodes_of(first + "ld\n\n\n" + cache_header + "^b\n2\n"), both);
  EXPECT_EQ(nodes_of(first + "ld\n%GO\nGT.M 09-JUL-2015 08:42:35\n^b\n2\n"), both);
  EXPECT_EQ(nodes_of(first + text_of({{"^b", "2"}}, {.format = Format::go})), both);
  EXPECT_EQ(nodes_of("```\n" + first + "```\n").size(), 1U);
  EXPECT_THAT(notices_of("%GO\nGT.M 09-JUL-2015 08:42:35 ZWR\n^a=1\n\n\n^b=2\n"),
              HasSubstr("in:6: nodes follow the end of the export, and were loaded"));
  EXPECT_EQ(nodes_of(cache_header + "^a\n1\n\n^b\n2\n"), both);
  EXPECT_EQ(nodes_of("GT.M MUPIP EXTRACT\n09-JUL-2015  08:43:15\n^a\n1\n\n\n^b\n2\n"), both);
}

TEST(Leftover, OfOtherFormatsIsSkippedToo) {
  const Nodes old{{"^pet(1)", "OLD^dog"}, {"^pet(2)", std::string(200, 'x')}};
  const std::string xml = text_of(rex, {.format = Format::xml});
  for (const std::string& file :
       {overwritten(text_of(old, {.format = Format::xml}), xml),
        overwritten(counted_file({"^pet(1)", "OLD^dog", "^pet(2)", "Tom^cat"}),
                    counted_file({"^pet(1)", "Rex^dog"}))}) {
    EXPECT_EQ(nodes_of(file), rex);
    EXPECT_THAT(notices_of(file), HasSubstr("follow the end of the export"));
  }
  EXPECT_THAT(read_error_of(xml + xml), is_format_error("in:", "a second export"));
}

TEST(Lister, SessionsGiveTheirNodes) {
  const Nodes nodes{{"^pet(1,9)", "Rex^dog"}, {"^pet(1,10)", "7"}, {"^pet(1,\"a\")", "x"}};
  for (const char* session : {
           "GTM>d ^%G\n\nOutput device: <terminal>: \n\nList ^pet\n^pet(1,9)=\"Rex^dog\"\n"
           "^pet(1,10)=7\n\nList ^no\n Global variable undefined: ^no\nList ^pet(1,\"a\")\n"
           "^pet(1,\"a\")=\"x\"\n\nList ^\nGTM>",
           ">D ^%G\r\n\r\nDevice: \r\nRight margin: 80 => \r\n"
           "Screen size for paging (0=nopaging)? 24 => \r\n"
           "For help on global specifications DO HELP^%G\r\n"
           "Global ^pet -- NOTE: translation in effect\r\n"
           "^pet(1,9)=\"Rex^dog\"\r\n      10)=7\r\n     \"a\")=$c(120)\r\nGlobal ^\r\n>",
           "List ^?\nVALID INPUT\n\n  ?D to display\nList ^no\n%GTM-E-GVUNDEF, Global variable "
           "undefined: ^no\n"
           "List ^?D\nGlobal Directory\nGlobal ^\n^pet      ^vet\nTotal of 2 globals.\n"
           "List ^pet\n^pet(1,9)=\"Rex^dog\"\n^pet(1,10)=7\n^pet(1,\"a\")=\"x\"\n",
           "Global ^pet\n^pet(1,9)=\"Rex^dog\"\n10)=7\n\"a\")=\"x\"\n",
           "^pet(1,9)=\"Rex^dog\"\n      10)=7\n     \"a\")=\"x\"\n",
       }) {
    EXPECT_EQ(nodes_of(session), nodes) << session;
    EXPECT_EQ(notices_of(session), "");
  }
  const std::string unquoted = "Global ^pet\n^pet(1,9)=Rex^dog\n      10)=7\n     \"a\")=x\n";
  EXPECT_EQ(nodes_of(unquoted), nodes);
  EXPECT_THAT(notices_of(unquoted), HasSubstr("in:2: this listing does not quote"));
  EXPECT_EQ(nodes_of(unquoted + "USER>zw ^z\n^z=\"b\"\n").back().second, "b");
  EXPECT_THAT(read_error_of(unquoted + "#5 Main Street\n"), is_format_error("in:5", "join them"));
}

TEST(Lister, NeverGuessesTheLevelOfAnAbbreviation) {
  for (const std::string line : {"     5)=1", "          4,5)=1"}) {
    EXPECT_THAT(read_error_of("Global ^a\n^a(1,2,3,4,5,6)=1\n" + line),
                is_format_error("in:3:", "does not line up"));
  }
  EXPECT_THAT(read_error_of("Global ^a\n^a(1)=\"x\"\n^a(2)=oops\n"), is_format_error("in:3:", ""));
}

TEST(Routines, InAnExportAreNamedAsSuch) {
  for (const std::string header :
       {"\nGT.M 01-JAN-2027 08:00:00\n", "one\ntwo\n", "Saved by %RS from [MGR,VOL]\n*\n"}) {
    for (const std::string end : {"\n", "\r\n"}) {
      EXPECT_THAT(read_error_of(replaced(header + "PETA\nPETA ;\n quit\n\n\n", "\n", end)),
                  is_format_error("in:1", "routines, not globals; to run them"));
    }
  }
}

const std::string kids_start =
    "Released ZZP*1*1 SEQ #1\nExtracted from mail message\n**KIDS**:ZZP*1.0*1^\n\n";
const std::string kids_build =
    "**INSTALL NAME**\nZZP*1.0*1\n\"BLD\",7,0)\nZZP*1.0*1^PETS\n\"BLD\",7,1,.5,0)\n\n"
    "\"RTN\",\"ZZP\",1,0)\n**END**\n\"VER\")\n 8.0 \n";
const std::string kids_end = "**END**\n**END**\n";
const Nodes kids_nodes{{R"(^KIDS("ZZP*1.0*1","BLD",7,0))", "ZZP*1.0*1^PETS"},
                       {R"(^KIDS("ZZP*1.0*1","BLD",7,1,.5,0))", ""},
                       {R"(^KIDS("ZZP*1.0*1","RTN","ZZP",1,0))", "**END**"},
                       {R"(^KIDS("ZZP*1.0*1","VER"))", " 8.0 "}};

TEST(Kids, LoadsUnderTheBuildsNameAfterAnyText) {
  const std::string file = kids_start + kids_build + kids_end;
  for (const std::string& text :
       {file, replaced(file, "\n", "\r\n"), file.substr(0, file.size() - 1),
        "```\n" + file + "```\n",
        "[list] Subj: a=b\n~~~~~~\n^DD(2)\n" + repeated("Install it at night.\n", 9000) + file,
        "$TXT Created by X\n$END TXT\n$KID ZZP*1.0*1\n" + kids_build + "$END KID ZZP*1.0*1\n"}) {
    EXPECT_EQ(nodes_of(text), kids_nodes);
    EXPECT_EQ(notices_of(text), "");
  }
  EXPECT_THAT(notices_of(file + "\"VER\")\nold\n"), HasSubstr("lines follow the end"));
  EXPECT_EQ(nodes_of(kids_build + kids_end, {.format = Format::kids}), kids_nodes);
  EXPECT_ERROR(function, text_of({}, {.format = Format::kids}));
}

TEST(Kids, SkipsAnOlderBuildAfterTheEnd) {
  const std::string file = kids_start + kids_build + kids_end + "old tail\n" +
                           replaced(kids_build, "\"VER\")", "\"OLD\")") + kids_end;
  EXPECT_EQ(nodes_of(file), kids_nodes);
  EXPECT_THAT(notices_of(file), HasSubstr("lines follow the end"));
  EXPECT_EQ(
      nodes_of(
          "KIDS Distribution saved on Sep 23, 2011@17:42:57\n^DD(200) cleanup\n**KIDS**:Z^\n\n" +
          kids_build + kids_end),
      kids_nodes);
}

TEST(Kids, MayHoldSeveralBuildsOrGlobals) {
  const std::string second = "**INSTALL NAME**\nPETS 2.0\n\"VER\")\n2\n";
  const std::string together = kids_start + kids_build + second + kids_end;
  const std::string joined = kids_start + kids_build + kids_end + kids_start + second + kids_end;
  for (const std::string& text : {together, joined}) {
    EXPECT_EQ(nodes_of(text).size(), 5U);
    EXPECT_EQ(nodes_of(text).back().first, R"(^KIDS("PETS 2.0","VER"))");
  }
  EXPECT_EQ(nodes_of("a\nb\n**KIDS**GLOBALS:PETS 2.0^0;pet(1)^\n\n" + second +
                     "**END**\n\n**GLOBAL**\n^pet(1)\n0)\nRex\n" + kids_end)
                .back(),
            Nodes::value_type(R"(^KIDS("PETS 2.0","GLOBAL","^pet",1,0))", "Rex"));
}

TEST(Kids, IsRefusedIfItIsCutShortOrWrapped) {
  const std::string file = kids_start + kids_build;
  for (std::size_t size = file.find("**\nZZP") + 3; size <= file.size(); ++size)
    EXPECT_THAT(read_error_of(file.substr(0, size)), is_format_error("in:", "truncated")) << size;
  EXPECT_THAT(read_error_of(file + "wrapped text\n" + kids_end),
              is_format_error("in:15:1", "broken in two"));
}

TEST(Kids, InAnExportsValuesIsOnlyText) {
  const Nodes mail{{"^a(1)", "**KIDS**:A^"}, {"^a(2)", "**INSTALL NAME**"}};
  EXPECT_EQ(nodes_of(text_of(mail, {.format = Format::go})), mail);
}

const std::string save =
    "Saved by %GS from [MGR,VOL] on 05 Jan 2024 at 01:02:03 PM\n\n"
    "^PET\n2\n(1)\nRex^dog\n(1,\"a\"\"\tb\")\n*\n*\n*\n^VET\n\n(-.5)\n**\n*\n*\n**\n**\n";

TEST(GlobalSave, HasSubscriptsRelativeToEachGlobal) {
  const Nodes nodes{{"^PET", "2"},
                    {"^PET(1)", "Rex^dog"},
                    {R"(^PET(1,"a"""_$C(9)_"b"))", "*"},
                    {"^VET", ""},
                    {"^VET(-.5)", "**"}};
  EXPECT_EQ(nodes_of(save), nodes);
  EXPECT_EQ(nodes_of(replaced(save, "\n", "\r\n")), nodes);
  EXPECT_EQ(notices_of(save + save), "");
  EXPECT_EQ(nodes_of(save + save).size(), 10U);
  EXPECT_EQ(nodes_of(save + "(1)\nOLD\n*\n*\n**\n**\n"), nodes);
  EXPECT_THAT(notices_of(save + "(1)\nOLD\n"), HasSubstr("in:19: lines follow the end"));
}

TEST(GlobalSave, IsRefusedIfItIsCutShortOrOutOfStep) {
  for (std::size_t size = 12; size < save.size() - 4; ++size)
    EXPECT_THAT(read_error_of(save.substr(0, size)), is_format_error("in:", "truncated")) << size;
  EXPECT_THAT(read_error_of(replaced(save, "Rex^", "Rex\n")),
              is_format_error("in:7:1", "line break"));
}

}  // namespace
}  // namespace caret::test
