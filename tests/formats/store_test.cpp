// Tests of StoreOptions: replacing, previews, JSON documents and tables.
#include <caret/table.hpp>
#include <random>

#include "exports.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class Store : public testing::Test {
 protected:
  std::uint64_t put(const std::string& text, const StoreOptions& store = {},
                    ReadOptions options = {}) {
    std::istringstream stream{text};
    notices.clear();
    options.notice = [&](std::string_view line) { notices.append(line) += '\n'; };
    return load(m, {Source{stream, "in"}}, options, store);
  }
  // Also checks that the failure changed nothing.
  std::string failure(const std::string& text, const StoreOptions& store) {
    const std::string before = all();
    std::string message = message_of([&] { put(text, store); });
    EXPECT_EQ(all(), before) << text;
    return message;
  }
  std::string preview(const std::string& text, const StoreOptions& store = {}) {
    std::istringstream stream{text};
    std::string changes;
    preview_load(m, {Source{stream, "in"}}, {}, store,
                 [&](const Ref& ref, auto before, auto after) {
                   changes.append(ref.str())
                       .append(":")
                       .append(before.value_or("-"))
                       .append(">")
                       .append(after.value_or("-")) += ' ';
                 });
    return changes;
  }
  std::string table(const Pattern& pattern, const TableWriteOptions& options = {}) {
    std::ostringstream stream;
    Table shown{m, pattern};
    write_table(shown, stream, options);
    return stream.str();
  }
  std::string all() { return dumped(m, {.header = false, .lists = true}); }

  Context m{Database::temporary()};
  std::string notices;
  const StoreOptions rows{.into = "^a()"};
};

TEST_F(Store, ReplaceKillsEachGlobalOfTheExportOnce) {
  put("^a(1)=1\n^a(9)=9\n^b(9)=9\n^c=1\n");
  const std::string text = "^a(1)=1\n^b(2)=2\n^|\"user\"|a(3)=3\n^|\"LAB\"|a=4\n";
  EXPECT_EQ(preview(text, {.replace = true}),
            "^|\"LAB\"|a:->4 ^a(3):->3 ^a(9):9>- ^b(2):->2 ^b(9):9>- ");
  EXPECT_EQ(preview("^a(1)=2\n^c=1\n"), "^a(1):1>2 ");
  EXPECT_FALSE(m.catalog().has_namespace("LAB"));
  EXPECT_THAT(failure(text + "bad", {.replace = true}), is_format_error("in:5", ""));
  EXPECT_EQ(put(text, {.replace = true}), 4U);
  EXPECT_EQ(all(), "^a(1)=\"1\"\n^a(3)=\"3\"\n^b(2)=\"2\"\n^c=\"1\"\n");

  m.catalog().map("LAB", "b*", "USER");
  put("^b(1)=1\n^|\"LAB\"|b(5)=5\n", {.replace = true});
  EXPECT_EQ(all(), "^a(1)=\"1\"\n^a(3)=\"3\"\n^b(1)=\"1\"\n^b(5)=\"5\"\n^c=\"1\"\n");
}

TEST_F(Store, NumbersTheItemsOfJsonArraysFromOne) {
  EXPECT_EQ(nodes_of(R"({"^pet":{"1":{"visits":[{"kg":12.5},[],["x",{"":1}]]}},"^b":[7]})"),
            (Nodes{{R"(^pet(1,"visits",1,"kg"))", "12.5"},
                   {R"(^pet(1,"visits",3,1))", "x"},
                   {R"(^pet(1,"visits",3,2))", "1"},
                   {"^b(1)", "7"}}));
  from_json(m, global("a"), "[5,6]");
  EXPECT_EQ(all(), "^a(1)=\"5\"\n^a(2)=\"6\"\n");
  EXPECT_THAT(read_error_of("{\"^a\":" + repeated("[", 100'000)), is_format_error("in:1:", "255"));
}

TEST_F(Store, LoadsAnyJsonDocumentUnderANode) {
  const StoreOptions node{.into = "^a(1)"};
  EXPECT_EQ(put(R"([{"ok":true,"by":null,"^x":{}},0.50])", node), 3U);
  EXPECT_THAT(notices, HasSubstr("stored as those words"));
  put("\"top\"\n", node);
  EXPECT_EQ(all(),
            "^a(1)=\"top\"\n^a(1,1,\"by\")=\"null\"\n^a(1,1,\"ok\")=\"true\"\n^a(1,2)=\".5\"\n");
  put("^a(2)=2");
  EXPECT_EQ(preview("[{}, 0.5]", {.replace = true, .into = "^a(1)"}),
            "^a(1):top>- ^a(1,1,\"by\"):null>- ^a(1,1,\"ok\"):true>- ");
  put(R"({"global":"b"})", {.replace = true, .into = "^a(1)"});
  EXPECT_EQ(all(), "^a(1,\"global\")=\"b\"\n^a(2)=\"2\"\n");

  EXPECT_THAT(failure("{\"a\":1}\n{\"a\":2}", node),
              is_format_error("in:2:1", "second JSON document"));
  EXPECT_THAT(failure(R"({"":{"a":1}})", node), HasSubstr("set_null_subscripts"));
  EXPECT_THAT(failure("^b=1\n", node), is_format_error("in:1", "without a pattern"));
  for (const char* text : {R"({"name":"Rex"})", "[1]", R"({"s1":1,"v1":"x"})", "s1,v1\n1,^x\n",
                           "name;kind\nRex;dog\n"})
    EXPECT_THAT(failure(text, {}), is_format_error("in:1", "StoreOptions::into")) << text;
}

TEST_F(Store, WritesOnlyTheCellsThatDiffer) {
  put("^a(1)=\"Rex^dog^^\"\n^a(2)=\"Tom\"\n^a(2,1)=\"child\"\n^a(3)=\"x^y^z\"\n^a(4)=\"left "
      "out\"\n");
  const std::string edited = "s1,v2,v1\n1,dog,Max\n2,,Tom\n3,,x\n5,,'=1\n";
  EXPECT_EQ(preview(edited, rows), "^a(1):Rex^dog^^>Max^dog^^ ^a(3):x^y^z>x^^z ^a(5):->=1 ");
  EXPECT_EQ(put(edited, rows), 3U);
  EXPECT_EQ(put(edited, rows), 0U);
  EXPECT_EQ(put(edited, {.into = "^a()", .raw = true}), 1U);
  EXPECT_EQ(all(),
            "^a(1)=\"Max^dog^^\"\n^a(2)=\"Tom\"\n^a(2,1)=\"child\"\n^a(3)=\"x^^z\"\n"
            "^a(4)=\"left out\"\n^a(5)=\"'=1\"\n");
}

TEST_F(Store, KeepsTheTypesOfListItems) {
  put(R"(^a(1)=$lb(1,"1",,"",$lb(2),$double(.5),"é"))");
  put("s1,v1,v2,v3,v4,v5,v6,v7,v9\n1,0.25,2,,,\"$lb(3,\"\"x\"\")\",1.5,Жü,9\n2,a,7,,,,,,\n", rows);
  EXPECT_EQ(all(),
            "^a(1)=$lb(.25,\"2\",,\"\",$lb(3,\"x\"),$double(1.5),\"Жü\",,9)\n^a(2)=$lb(\"a\",7)\n");
  put(R"({"s1":2,"v1":null,"v2":"8","v3":9})", rows);
  EXPECT_EQ(list_literal(m.value(global("a")(2))), "$lb(,\"8\",9)");
  put("s1,v1\n1,x\n", {.into = "^b()", .lists = true});
  EXPECT_EQ(m.value(global("b")(1)), List::of("x").bytes());
}

TEST_F(Store, AnUneditedTableChangesNothing) {
  using namespace std::string_literals;
  const std::vector<std::string> texts{
      "",
      "1",
      "01",
      "-.5",
      "0.5",
      "1E+5",
      "=x",
      "'=x",
      "''=x",
      " -x",
      "\tx",
      "a,b",
      "a;b",
      "\"",
      "\"a\"",
      "a\nb",
      "a\r\nb",
      "\r",
      " ",
      "é",
      "\xE9",
      "$ZCH(233)",
      "\0"s,
      "$C(0)",
      "$lb(1)",
      "s1",
      "v1",
      "a^b",
      "^",
      "123456789012345678",
      make_list({Number{1}, "1", {}, "", 0.1, 1E300, u"Ж", "\xE9", "é"}),
      make_list({make_list({"=x"}), "=x", "\0"s}),
      "\4\4\1\0"s};
  std::mt19937 random{1};
  const auto any = [&] { return texts[random() % texts.size()]; };
  m.catalog().set_null_subscripts(true);
  for (int i = 0; i < 1500; ++i) {
    Ref ref = global(i % 3 == 0 ? "a" : "ab");
    for (auto depth = random() % 3; depth > 0; --depth) ref.append(any());
    m.set(ref, i % 2 == 0 ? any() : any() + '^' + any());
  }
  for (const char* pattern : {"^a()", "^a(,)", "^a(1,)", "^a*(*)", "^ab(*)", "^a"}) {
    for (const TableFormat format : {TableFormat::csv, TableFormat::tsv, TableFormat::jsonl}) {
      for (const bool raw : {false, true}) {
        const std::string text = table(pattern, {.format = format, .raw = raw, .excel = raw});
        EXPECT_EQ(preview(text, {.into = pattern}), "") << pattern << raw;
        EXPECT_EQ(preview(text, {.into = pattern, .raw = raw}), "") << pattern << raw;
      }
    }
  }
}

TEST_F(Store, RebuildsAGlobalFromItsTable) {
  put("^a(1,\"=k\")=\"-x^\"_$C(0)_\"^a,\"\"b\"\"\"_$C(13,10)\n^a($ZCH(255))=\"\"\n^a=\"é\"\n");
  const std::string original = all();
  for (const TableFormat format : {TableFormat::csv, TableFormat::tsv, TableFormat::jsonl}) {
    const std::string text = table("^a(*)", {.format = format});
    m.kill(global("a"));
    EXPECT_EQ(put(text, {.into = "^a(*)"}), 3U);
    EXPECT_EQ(all(), original);
  }
}

TEST_F(Store, ReadsTablesAsSpreadsheetsSaveThem) {
  using namespace std::string_literals;
  for (const std::string& text :
       {"s1;v1;v2\r\n1;Zoë;a,b\r\n"s, "\xEF\xBB\xBFsep=;\nS1;V1;V2\n1;Zoë;a,b"s,
        "\"Pets, March\",,\n,,\n\"s1\",\"v1\",\"v2\",\n\n1,Zoë,\"a,b\",\n,,,\n\x1A"s,
        "[Pets]\r\ts1\tv1\tv2\r\t1\tZoë\ta,b\r"s, "s1, v1, v2\n1, Zoë, \"a,b\"\n"s,
        "\xFF\xFEs\0001\0\t\0v\0001\0\t\0v\0002\0\n\0001\0\t\0Z\0o\0\xEB\0\t\0a\0,\0b\0"s,
        "[{\"S1\":\"1\",\n\"v1\":\"Zoë\",\"v2\":\"a,b\"}]"s}) {
    EXPECT_EQ(preview(text, rows), "^a(1):->Zoë^a,b ") << text;
  }
  EXPECT_THAT(failure("s1,v1\n1,Zo\xEB\n", rows), is_format_error("in:2", "ReadOptions::encoding"));
  put("Pets\ns1,v1\n1,Zo\xEB\n", rows, {.encoding = "windows-1252"});
  EXPECT_EQ(all(), "^a(1)=\"Zoë\"\n");
  EXPECT_EQ(notices, "in:1: the text before line 2 was taken for a title\n");
}

TEST_F(Store, KeepsWhatASpreadsheetHasOnlyReformatted) {
  put("^a(.5)=\"007^.5^1.50^123456789012^3050101.123456^2026-03-02^true^36.8^5\"\n^a(\"01\")=1\n");
  const std::string header = "s1;v1;v2;v3;v4;v5;v6;v7;v8;v9\n";
  EXPECT_EQ(put(header + "0,5;7;0,5;1,5;1,23457E+11;3050101,123;02.03.2026;TRUE;36,8;5\n", rows),
            0U);
  EXPECT_THAT(notices, testing::AllOf(HasSubstr("in:2: v1 is \"7\""), HasSubstr("7 more")));
  put(header + ".5;8;.50;1.51;123456789013;3050101.124;03.03.2026;no;37,2;05\n", rows);
  EXPECT_EQ(m.value(global("a")(".5")),
            "8^.50^1.51^123456789013^3050101.124^03.03.2026^no^37,2^05");
  EXPECT_THAT(notices, HasSubstr("in another notation (and 1 more"));
  EXPECT_THAT(failure("s1,v1\n1,1\n", rows), is_format_error("in:2", "^a(\"01\") exists"));
  EXPECT_THAT(failure("s1,v1\n1.23457E+11,1\n", rows), is_format_error("in:2", "rounded"));
  EXPECT_EQ(put("s1,v1\n1,1\n", {.into = "^a()", .raw = true}), 1U);
  EXPECT_THAT(failure("s1,v1\n1.0,1\n", rows), is_format_error("in:2", "^a(1) exists"));
}

TEST_F(Store, KeepsValuesThatASpreadsheetHasRoundedOrCouldNotEncode) {
  put("^a(1)=\"3151102.140216^3050101.0001^.333333333333333^Жук é\"\n");
  EXPECT_EQ(put("s1,v1,v2,v3,v4\n1,3151102.14,3050101,0.333333333,??? é\n", rows), 0U);
  EXPECT_THAT(notices, HasSubstr("3 more"));
}

TEST_F(Store, RefusesAKeyThatASpreadsheetHasChanged) {
  for (const auto& [stored, saved] : Nodes{{"3150225.174005", "3150225.174"},
                                           {"2026-03-02", "3/2/2026"},
                                           {"1234567890123456", "1234567890123450"},
                                           {"true", "TRUE"},
                                           {"008.00", "8"},
                                           {"+15551234", "15551234"},
                                           {" 5", "5"},
                                           {"1234", "\"1,234\""},
                                           {"1", "1.00"}}) {
    m.kill(global("a"));
    m.set(global("a")(stored), "x");
    EXPECT_THAT(failure("s1,v1\n" + saved + ",x\n", rows), is_format_error("in:2", "exists"))
        << saved;
  }
  EXPECT_EQ(put("s1,v1\n007,x\n7,x\n7.0,x\n", {.into = "^b()"}), 3U);
}

TEST_F(Store, NoticesAnotherDelimiter) {
  for (const auto& [stored, text] : Nodes{{"a::b::c", "s1,v1,v2,v3\n1,a,b,c"},
                                          {"a b", "s1,v1,v2\n1,a,b"},
                                          {"a||c", "s1,v1,v2,v3\n1,a,,c"},
                                          {"a|b|c", "s1,v1,v3\n1,a,c"}}) {
    m.set(global("a")(1), stored);
    EXPECT_THAT(failure(text, rows), is_format_error("in:2", "StoreOptions::delimiter"));
  }
}

TEST_F(Store, ChangesTheTypeOfAListItemAsJsonSays) {
  put(R"(^a(1)=$lb("5",6,"",,7))");
  put(R"({"s1":1,"v1":5,"v2":"6","v3":null,"v4":""})", rows);
  put("s1,v5\n1,7.50", rows);
  EXPECT_EQ(all(), "^a(1)=$lb(5,\"6\",,\"\",7.5)\n");
}

TEST_F(Store, ReportsWhatIsAmbiguous) {
  put("^a(1)=1");
  std::istringstream blank{"\n# nothing\n"};
  EXPECT_THAT(
      message_of([&] {
        load(m, {Source{blank, "in"}}, {.format = Format::json}, {.replace = true, .into = "^a"});
      }),
      HasSubstr("it is empty"));
  put(R"({"v1":"x"})", {.into = "^a(1)"});
  EXPECT_THAT(notices, HasSubstr("taken for a row"));
  put(R"({"v1":{"url":"y"}})", {.into = "^a(1)"});
  put("[2026] visits\nsep=|\ns1|v1\n2|z\n\xEF\xBB\xBFs1|v1\n3|z\n", rows);
  EXPECT_THAT(notices, HasSubstr("in:5: the header is repeated"));
  EXPECT_EQ(all(), "^a(1)=\"x\"\n^a(1,\"v1\",\"url\")=\"y\"\n^a(2)=\"z\"\n^a(3)=\"z\"\n");
  EXPECT_THAT(failure("1,x\ns1,v1\n", rows), is_format_error("in:1", "above the header"));
  EXPECT_THAT(failure("id,name\n1,x\n", rows), is_format_error("in:1", "name the columns"));
}

TEST_F(Store, NamesTheLineOfABadRow) {
  put("^a(1)=\"x^y\"\n^a(2)=\"p|q\"\n");
  const std::string start = "s1,v1,v2\n7,\"two\nlines\",\n";
  for (const auto& [row, cause] : Nodes{{"7,a,b", "^a(7) is repeated: it is also in line 2"},
                                        {"1,a,b,c", "cell 4, \"c\", has no column"},
                                        {"1,a", "v2 is missing"},
                                        {"Total", "v1 is missing"},
                                        {",a,b", "s1 is empty"},
                                        {"1,a^b,c", "v1 contains the delimiter"},
                                        {"2,p,q", "StoreOptions::delimiter"},
                                        {"1,\"a,b", "not closed"},
                                        {"1,\"a\"b,c", "follows the closing quote"},
                                        {std::string(3000, 'k') + ",a,b", "2,048"}}) {
    EXPECT_THAT(failure(start + row, rows), is_format_error("in:4", cause));
  }
  for (const auto& [text, cause] : Nodes{{"s1,name\n1,x", "unknown column \"name\""},
                                         {"s1,v1,V1\n", "two columns named v1"},
                                         {"s1,s2,v1\n1,2,x", "no subscript 2"},
                                         {"v1,v2\nx,y", "no column s1"},
                                         {"s1\n1", "no column for its value"},
                                         {"global,s1,v1\nb,1,x", "^b is outside the pattern"},
                                         {"1,x\n2,y", "a header such as"},
                                         {R"({"s1":1,"v1":[1]})", "a cell must be"}}) {
    EXPECT_THAT(failure(text, rows), is_format_error("in:", cause));
  }
  EXPECT_THAT(failure("s1,v1\nB,x", {.into = "^a(#)"}),
              is_format_error("in:2", "outside the pattern"));
  EXPECT_THAT(failure("s1,v1\n1,x", {.replace = true, .into = "^a()"}),
              HasSubstr("cannot replace"));
}

}  // namespace
}  // namespace caret::test
