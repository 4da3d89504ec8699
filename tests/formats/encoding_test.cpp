// Tests of converting text from and to legacy code pages.
#include <caret/list.hpp>

#include "exports.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

const std::string sjis_table = "\x95\x5C";  // 表, whose second byte is a backslash in ASCII.

TEST(Encoding, ConvertsSubscriptsAndValues) {
  for (const char* name : {"latin1", "Latin-1", "ISO-8859-1", "windows-1252"}) {
    EXPECT_EQ(nodes_of("^|\"LAB\"|a(\"\xE1\",1)=$C(233,9)\n", {.encoding = name}),
              (Nodes{{"^|\"LAB\"|a(\"á\",1)", "é\t"}}));
  }
  EXPECT_EQ(nodes_of("a\nb\n^a(\"" + sjis_table + "\")\nC:\\~" + sjis_table + '\n',
                     {.encoding = "shift-jis"}),
            (Nodes{{"^a(\"表\")", "C:\\~表"}}));
  EXPECT_EQ(value_of("^a=$C(146)", {.encoding = "cp1252"}), "’");
  EXPECT_EQ(value_of("^a=\"" + repeated("\xE9", 5000) + '"', {.encoding = "cp1258"}),
            repeated("é", 5000));
}

TEST(Encoding, LeavesBinaryValuesAlone) {
  for (const std::string& bytes : {make_list({"\xE9"}), std::string{"\x89PNG\r\n\x1A\n"},
                                   std::string{"\n\t\xC3\xA9\xC3\xA9\xC3\xA9\xC3\xA9"}}) {
    const Nodes nodes{{global("a")(bytes).str(), bytes}};
    EXPECT_EQ(nodes_of(text_of(nodes, {.charset = Charset::m}), {.encoding = "latin1"}), nodes);
    EXPECT_EQ(nodes_of(text_of(nodes, {.encoding = "latin1"})), nodes);
  }
}

TEST(Encoding, LeavesUtf8AloneWhereTheFileSaysThatItIs) {
  const Nodes mixed{{"^a(1)", "é"}, {"^a(2)", "\xE9"}};
  for (const WriteOptions& options : std::vector<WriteOptions>{
           {}, {.header = false}, {.format = Format::xml}, {.format = Format::jsonl}}) {
    EXPECT_EQ(nodes_of(text_of(mixed, options), {.encoding = "latin1"}),
              (Nodes{{"^a(1)", "é"}, {"^a(2)", "é"}}));
  }
  EXPECT_EQ(value_of("\xEF\xBB\xBF^a=\"é\"", {.encoding = "latin1"}), "é");
  EXPECT_EQ(value_of("^a=\"é\"", {.encoding = "latin1"}), "Ã©");
  EXPECT_THAT(notices_of("^a=\"é\"", {.encoding = "latin1"}), HasSubstr("UTF-8 already"));
  EXPECT_EQ(notices_of("^a=\"\xE9\"", {.encoding = "latin1"}), "");
}

TEST(Encoding, AppliesToMarkupThatWasSavedInIt) {
  EXPECT_EQ(value_of("{\"^a\":\"" + repeated(sjis_table, 3000) + "\\n\"}", {.encoding = "sjis"}),
            repeated("表", 3000) + '\n');
  EXPECT_EQ(
      value_of("<Export><Global><Node><Sub>^a</Sub><Data>\xE9</Data></Node></Global></Export>",
               {.encoding = "latin1"}),
      "é");
  EXPECT_THAT(read_error_of("{\n\"^a\":\"\x81\"}", {.encoding = "cp1252"}),
              is_format_error("in:2", "not in cp1252"));
}

TEST(Encoding, RejectsSubscriptsThatCollideAfterConversion) {
  const std::string first = "^a(\"\x81\xE0\",1)=1\n";
  EXPECT_THAT(read_error_of(first + "^b=1\n^a(\"\x87\x90\",2)=2\n", {.encoding = "cp932"}),
              is_format_error("in:3:1", "would become one, \"≒\""));
  EXPECT_EQ(nodes_of(first + first + "^b(\"\x87\x90\")=2\n", {.encoding = "cp932"}).size(), 3U);
  const Nodes both{{"^a(\"é\")", "1"}, {"^a($ZCH(233))", "2"}};
  EXPECT_THAT(read_error_of(text_of(both), {.encoding = "latin1"}),
              is_format_error("in:4:1", "become one"));
  EXPECT_THAT(message_of([&] { text_of(both, {.encoding = "latin1"}); }),
              is_format_error("^a(", "become one"));
}

TEST(Encoding, RejectsWhatItCannotConvert) {
  EXPECT_THAT(read_error_of("^a=1\n^b=\"\x95\"", {.encoding = "sjis"}),
              is_format_error("in:2:1: ^b", "not in sjis"));
  EXPECT_THAT(message_of([] {
                text_of({{"^a", "x€"}}, {.encoding = "latin1"});
              }),
              is_format_error("^a: ", "no character €"));
  EXPECT_ERROR(format, text_of({{"^a", "¥"}}, {.encoding = "sjis"}));
  for (const char* name : {"klingon", "latin1//IGNORE", " ", "utf-16le", "ibm037", "iso-2022-jp"}) {
    EXPECT_ERROR(function, nodes_of("^a=1", {.encoding = name}));
  }
  EXPECT_ERROR(function, text_of({}, {.format = Format::json, .encoding = "latin1"}));
}

TEST(Encoding, ConvertsOnWrite) {
  const Nodes nodes{{"^a(\"表\")", "\\~表"}};
  EXPECT_EQ(text_of(nodes, {.header = false, .encoding = "sjis"}),
            "^a($C(149)_\"\\\")=\"\\~\"_$C(149)_\"\\\"\n");
  for (const Format format : {Format::zwr, Format::go}) {
    EXPECT_EQ(
        nodes_of(text_of(nodes, {.format = format, .encoding = "sjis"}), {.encoding = "sjis"}),
        nodes);
  }
}

TEST(Encoding, IsSuggestedOnceAndOnlyForText) {
  const auto hints = [](const std::string& text) {
    std::string all;
    nodes_of(m_header + text,
             {.not_utf8 = [&](std::string_view line) { all.append(line) += '\n'; }});
    return all;
  };
  EXPECT_EQ(hints("^a=\"é\"\n^b(200)=$lb(200)\n"), "");
  EXPECT_EQ(hints("^a=$C(146)\n^b=\"\xE9\"\n"),
            "in:3:1: ^a looks like text in an encoding other than UTF-8\n");
  EXPECT_THAT(hints("^a(\"\xE9\",1)=1\n"), HasSubstr("in:3:1: "));
}

TEST(Encodings, WithShiftStatesAreRefused) {
  for (const char* name :
       {"ISO-2022-JP", "ISO-2022-JP-2", "ISO-2022-KR", "ISO-2022-CN", "ISO-2022-CN-EXT"})
    EXPECT_ERROR(function, check_encoding(name));
}

}  // namespace
}  // namespace caret::test
