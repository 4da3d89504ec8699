// XML, nested JSON and JSON Lines.
#include "exports.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

std::string xml_export(const std::string& inside_a) {
  return "<Export><Global><Node><Sub>^a</Sub>" + inside_a + "</Node></Global></Export>";
}

void expect_every_prefix_rejected(const std::string& whole) {
  for (std::size_t size = 1; size < whole.size(); ++size) {
    EXPECT_THAT(read_error_of(whole.substr(0, size)), is_format_error("in:", "truncated")) << size;
  }
}

TEST(Xml, ReadsEachKindOfValue) {
  EXPECT_EQ(nodes_of("\n<?xml version=\"1.0\"?>\n" +
                     xml_export("<Data>&lt;&apos;&#233;<![CDATA[&]]></Data>\n"
                                "<Node><Sub> K</Sub><Data/></Node>\n"
                                "<Node><Sub>1</Sub><Node><Sub>01</Sub>"
                                "<DataBase64>AwQB\r\n6Q==\n</DataBase64></Node></Node>"
                                "<Node><Sub>2</Sub><DataCrLf>a\nb</DataCrLf></Node>")),
            (Nodes{{"^a", "<'é&"},
                   {"^a(\" K\")", ""},
                   {"^a(1,\"01\")", "\3\4\1\xE9"},
                   {"^a(2)", "a\r\nb"}}));
}

TEST(Xml, FollowsTheDeclaredEncoding) {
  const std::string body = xml_export("<Data>\x80\xE9</Data>");
  EXPECT_EQ(value_of("<?xml version='1.0' encoding='windows-1252'?>" + body), "€é");
  EXPECT_THAT(read_error_of(body), is_format_error("in:1:", "encoding"));
  EXPECT_EQ(value_of("<?xml version='1.0' encoding=\"Shift_JIS\"?>" +
                     xml_export("<Data>\x95\x5C</Data>")),
            "表");
  EXPECT_THAT(read_error_of("<?xml version='1.0' encoding='none'?>" + body),
              is_format_error("in:1:", "iconv"));
}

TEST(Xml, ReportsSkippedElements) {
  const std::string other = "<Export>\n<Class><Data>x</Data></Class>";
  const std::string mixed = other + xml_export("<Data>1</Data>").substr(8);
  EXPECT_EQ(nodes_of(mixed), (Nodes{{"^a", "1"}}));
  EXPECT_THAT(notices_of(mixed), HasSubstr("in:2:1: only globals are loaded; skipped <Class>"));
  EXPECT_THAT(read_error_of(other + "</Export>"), is_format_error("in:2:1", "no globals"));
}

TEST(Xml, RejectsUnexpectedContent) {
  EXPECT_THAT(read_error_of("<html/>"), is_format_error("in:1:1", "<Export>"));
  EXPECT_THAT(read_error_of("<!DOCTYPE Export [<!ENTITY e 'x'>]>" + xml_export("<Data>&e;</Data>")),
              is_format_error("in:1:", "DOCTYPE"));
  for (const auto& [inside, cause] : Nodes{{"<DataHex>00</DataHex>", "<DataHex>"},
                                           {"<Data>a<b/></Data>", "<b>"},
                                           {"<Data>1</Data><Data>2</Data>", "two values"},
                                           {"<Node><Data>1</Data></Node>", "<Sub>"},
                                           {"<Node/>", "<Sub>"},
                                           {"stray", "stray"},
                                           {"<DataBase64>AwQ</DataBase64>", "Base64"},
                                           {repeated("<Node><Sub>1</Sub>", 300), "255"}}) {
    EXPECT_THAT(read_error_of(xml_export(inside)), is_format_error("in:1:", cause));
  }
  EXPECT_THAT(read_error_of("<Export>" + repeated("<a>", 5000)),
              is_format_error("in:1:", "nested"));
  EXPECT_THAT(read_error_of("<Export><Global><Node><Sub>^||p</Sub>"),
              is_format_error("in:1:", "private"));
  expect_every_prefix_rejected(xml_export("<Data>é<![CDATA[x]]></Data>"));
}

TEST(Xml, IsWrittenAsIrisDoes) {
  EXPECT_THAT(text_of({{"^a", "<é>"}, {"^a(1,\"&\"_$C(13))", "\1"}}, {.format = Format::xml}),
              testing::EndsWith("<Global>\n<Node><Sub>^a</Sub>\n<Data>&lt;é&gt;</Data>\n"
                                "<Node><Sub>1</Sub>\n<Node><Sub>&amp;&#13;</Sub>\n"
                                "<DataBase64>AQ==\n</DataBase64>\n</Node>\n</Node>\n</Node>\n"
                                "</Global>\n</Export>\n"));
}

TEST(Xml, KeepsTextWithLineEndsAsText) {
  const Nodes nodes{{"^u", "µg\nx\t\r\n\x7F"}};
  const std::string text = text_of(nodes, {.format = Format::xml});
  EXPECT_THAT(text, HasSubstr("<Data>µg&#10;x&#9;&#13;&#10;&#127;</Data>"));
  EXPECT_EQ(nodes_of(text), nodes);
}

TEST(Json, ReadsALongStringWhereverItsSlicesEnd) {
  for (std::size_t shift = 0; shift < 24; ++shift) {
    const std::string start(shift, 'x');
    EXPECT_TRUE(value_of(R"({"^b":"\\","^a":")" + start +
                         repeated(R"(\ud83d\ude00€\"\u00e9\\)", 800) + "\"}") ==
                start + repeated("😀€\"é\\", 800))
        << shift;
  }
  const std::string half(20'000, 'x');
  EXPECT_THAT(read_error_of(R"({"^a":")" + half + "\\q" + half + half + "\"}"),
              is_format_error("in:1:20009", "bad JSON"));
}

TEST(Json, PutsANodesOwnValueUnderTheEmptyKey) {
  const Nodes nodes{{"^a", "1"}, {"^a(.5,\"k\")", "\"\n\x7F"}, {"^a(2)", "é"}, {"^b", ""}};
  const std::string text = R"({
  "^a": {
    "": "1",
    ".5": {
      "k": "\"\n\u007f"
    },
    "2": "é"
  },
  "^b": ""
}
)";
  EXPECT_EQ(text_of(nodes, {.format = Format::json}), text);
  EXPECT_EQ(nodes_of(text), nodes);
  EXPECT_EQ(text_of({}, {.format = Format::json}), "{}\n");
  expect_every_prefix_rejected(text.substr(0, text.size() - 1));
}

TEST(Json, KeepsEveryDigitOfANumber) {
  for (const auto& [json, m] : Nodes{{"0.50", ".5"},
                                     {"-1e-3", "-.001"},
                                     {"1.25E+3", "1250"},
                                     {"-0.0", "0"},
                                     {"100.0", "100"},
                                     {"-7", "-7"},
                                     {"123456789012345678901.5", "123456789012345678901.5"}}) {
    EXPECT_EQ(value_of("{\"^a\":" + json + "}"), m);
  }
  EXPECT_THAT(read_error_of("{\"^a\":1e-99999999999999999999}"),
              is_format_error("in:1:", "exponent"));
  EXPECT_THAT(read_error_of("{\"^a\":1e999}"), is_format_error("in:1:", "overflow"));
}

TEST(Json, RejectsWhatHasNoMeaningInM) {
  EXPECT_EQ(nodes_of("{\"^a\":\n [7]}"), (Nodes{{"^a(1)", "7"}}));
  EXPECT_THAT(read_error_of(R"({"^a":null})"), is_format_error("in:1:", "null"));
  EXPECT_THAT(read_error_of(R"({"^a":{"":{}}})"), is_format_error("in:1:", "takes a string"));
  EXPECT_THAT(read_error_of(R"({"^a":1,"b":1})"), is_format_error("in:1:", "^global"));
  EXPECT_THAT(read_error_of(R"({"^||a":1})"), is_format_error("in:1:", "private"));
  EXPECT_THAT(read_error_of(R"({"^a":"\ud800"})"), is_format_error("in:1:", "surrogate"));
  EXPECT_THAT(read_error_of("{\"^a\":\"\xE9 \"}"), is_format_error("in:1:", "UTF-8"));
  EXPECT_THAT(read_error_of(R"({"^a":1} x)"), is_format_error("in:1:10", "bad JSON"));
  EXPECT_THAT(read_error_of(repeated(R"({"^a":)", 100'000)), is_format_error("in:1:", "255"));
}

TEST(Json, CarriesOneSubtreeOfAnyVariable) {
  Context m{Database::temporary()};
  for (const Ref& root : {global("a")(1), local("a"), private_global("a")("k", 2)}) {
    EXPECT_EQ(to_json(m, root), std::nullopt);
    from_json(m, root, "7");
    EXPECT_EQ(to_json(m, root), "{\n  \"\": \"7\"\n}\n");
    EXPECT_ERROR(format, from_json(m, root, R"({"1": "x", "2": [])"));
    from_json(m, root, R"({"2": {"k": "x"}})");
    EXPECT_EQ(to_json(m, root), "{\n  \"\": \"7\",\n  \"2\": {\n    \"k\": \"x\"\n  }\n}\n");
  }
}

TEST(JsonLines, HoldAnyBytesAndOnlyNumbersThatADoubleKeeps) {
  const Nodes nodes{{"^a", "1"}, {"^a(-.5,1234567890123456789,\"01\",$ZCH(255))", "\0\xFF"s}};
  const std::string text =
      R"({"global":"a","subscripts":[],"value":"1"})"
      "\n"
      R"({"global":"a","subscripts":[-0.5,"1234567890123456789","01",{"base64":"/w=="}],)"
      R"("value":{"base64":"AP8="}})"
      "\n";
  EXPECT_EQ(text_of(nodes, {.format = Format::jsonl}), text);
  EXPECT_EQ(nodes_of(text), nodes);
}

TEST(JsonLines, AcceptTheOutputOfJq) {
  const std::string first =
      "{\n \"value\": 1e-05,\n \"subscripts\": [1.0],\n \"global\": \"^a\"\n}";
  const std::string second = R"({"global":"b","namespace":"LAB","value":"12:30 2024-01-01"})";
  const Nodes nodes{{"^a(1)", ".00001"}, {"^|\"LAB\"|b", "12:30 2024-01-01"}};
  EXPECT_EQ(nodes_of(first + "\r\n\n" + second), nodes);
  EXPECT_EQ(nodes_of("[" + first + "," + second + "]"), nodes);
}

TEST(JsonLines, RejectARecordThatIsNotANode) {
  for (const auto& [record, cause] :
       Nodes{{R"({"global":"a"})", "needs"},
             {R"({"global":"a","valeu":1})", "valeu"},
             {R"({"global":"a","value":1,"value":2})", "twice"},
             {R"({"global":"1","value":1})", "name"},
             {R"({"global":"a","namespace":"^","value":1})", "private"},
             {R"({"global":"a","subscripts":1})", "array"},
             {R"({"global":"a","subscripts":[[1]]})", "expected a string"},
             {R"({"global":"a","value":{"base64":"!"}})", "Base64"},
             {R"({"global":"a","value":"1)", "truncated"},
             {R"({"subscripts":[)" + repeated("1,", 300), "255"},
             {repeated("[", 100'000), "expected an object"}}) {
    EXPECT_THAT(read_error_of("{\"global\":\"a\",\"value\":1}\n" + record),
                is_format_error("in:2:", cause));
  }
}

}  // namespace
}  // namespace caret::test
