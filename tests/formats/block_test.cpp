// The block format, and GO in counted records.
#include "block_file.hpp"
#include "exports.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;

std::string one_node(const BlockFile::Node& node, char collation = 5) {
  return BlockFile{}.global("a", collation).block({node}).finished();
}

auto unreadable(const std::string& name, const std::string& what) {
  return AllOf(is_format_error("in: offset ", '^' + name + " has "), HasSubstr(what),
               HasSubstr("$system.OBJ.Export(\"" + name + ".gbl\""));
}

// Reads `file` with skip_unreadable. Returns its nodes, followed by the name of each skipped global
// with an empty value.
Nodes nodes_and_skipped_of(const std::string& file) {
  Nodes skipped;
  Nodes nodes =
      nodes_of(file, {.skip_unreadable = [&](std::string_view name, std::string_view why) {
                 EXPECT_THAT(std::string{why}, HasSubstr("in: offset "));
                 skipped.emplace_back(name, "");
               }});
  nodes.insert(nodes.end(), skipped.begin(), skipped.end());
  return nodes;
}

BlockFile two_globals() {
  BlockFile file;
  file.global("a").block({{{}, "\7", true},
                          {{"\x13\x1E"}, "two"},
                          {{"\x13\x1E", BlockFile::ascii("k")}, ""},
                          {{"\x13\x1E\x4E"}, "\3\4\1"}});
  file.long_value({"\x12"}, "long").block({{{"\x13\x1F"}, "3"}});
  return file.global("empty").global("%B.c").block({{{}, "\0\xFE\xFF\xFF\xFF"s, true}});
}

TEST(Block, ReadsNodesInFileOrder) {
  EXPECT_EQ(nodes_of(two_globals().finished()), (Nodes{{"^a(2)", "two"},
                                                       {"^a(2,\"k\")", ""},
                                                       {"^a(2.5)", "\3\4\1"},
                                                       {"^a(1)", "long"},
                                                       {"^a(3)", "3"},
                                                       {"^%B.c", "-2"}}));
  EXPECT_EQ(nodes_and_skipped_of(two_globals().finished()), nodes_of(two_globals().finished()));
  std::istringstream stream{BlockFile{}.finished()};
  EXPECT_EQ(read(Source{stream, "in"}, {}), Format::block);
  EXPECT_THAT(read_error_of("^a=1", {.format = Format::block}),
              is_format_error("in:", "not a block"));
  EXPECT_ERROR(function, text_of({}, {.format = Format::block}));
}

TEST(Block, DecodesSubscripts) {
  for (const auto& [bytes, text] : Nodes{{"\x10", "0"},
                                         {"\x12", "1"},
                                         {"\x12\x1D\x1C\x26", "1.01001"},
                                         {"\x13\x1F\x26", "3.1"},
                                         {"\x14\x1D", "100"},
                                         {"\x14\x25\x70", "984"},
                                         {"\x1C\x1D", "1000000000000000000"},
                                         {"\x0B\xD8\x79", "-55300"},
                                         {"\x0D\xDE\x7F", "-2.5"},
                                         {"\x1F\x14\x15", "\"01\""},
                                         {"\x1F\x04\x25", "\" A\""},
                                         {"\x47\xCD", "\"cé\""},
                                         {"\x36\x4C\xFC\x85\x28\x86\x7B\xDF\xE0", "\"Rh（D）血\""},
                                         {"\xFC\x85\x64\xCD", "\"（é\""}}) {
    EXPECT_EQ(nodes_of(one_node({{bytes}, "v"})), (Nodes{{"^a(" + text + ')', "v"}}));
  }
  EXPECT_EQ(nodes_of(one_node({{"\x12", "\x25"}, ""}, 43)).at(0).first, "^a(1,\"A\")");
}

TEST(Block, TakesNarrowSubscriptsInTheEncodingOfTheValues) {
  EXPECT_EQ(nodes_of(one_node({{"\xC3\x25", "\xFC\x85\x64\xCD"}, "\xDF"}), {.encoding = "cp1251"}),
            (Nodes{{"^a(\"ЯA\",\"（é\")", "Я"}}));
  EXPECT_EQ(nodes_of(one_node({{"\xCD"}, ""}), {.encoding = "latin1"}).at(0).first, "^a(\"é\")");
}

TEST(Block, DecodesTypedValues) {
  for (const auto& [bytes, text] :
       Nodes{{"\2\x40\4\x3D\xD8\0\xDE"s, "р😀"},
             {"\3\x9A\xB0\x9C\x7E\xC3\xFF\x93\x43\x51", "2000~3999元"},
             {"\3\xE9\x98-\x99=\x94\x82 ", "é---====     "},
             {"\3\x8C\xC2x\x1D\xA2\x1E\x88\x12\2\x43\x51", "あxア（元元"},
             {"\3\x8C\x1A\xA8\x9A\xC2", "12あ"}}) {
    EXPECT_EQ(value_of(one_node({{}, bytes, true})), text);
  }
  EXPECT_EQ(value_of(one_node({{}, "\xE9"})), "\xE9");
  EXPECT_EQ(value_of(one_node({{}, "\xE9"}), {.encoding = "latin1"}), "é");
  EXPECT_EQ(value_of(one_node({{}, "\3\xE9", true}), {.encoding = "latin1"}), "é");
}

TEST(Block, ReadsLongValuesAndSaysWhenTheyMayBeWide) {
  BlockFile file;
  file.global("a");
  for (const std::size_t size : {0xFFFEU, 0xFFFFU, 181'528U}) {
    const std::string value(size, '\xE9');
    EXPECT_TRUE(value_of(file.long_value({"\x12"}, value).finished()) == value);
  }
  // Enough records for the 8-bit sequence number to wrap around.
  for (int i = 0; i < 200; ++i) file.long_value({"\x12"}, "");
  EXPECT_EQ(notices_of(file.finished()), "");
  EXPECT_THAT(notices_of(file.block({{{}, "\2\x40\4", true}}).finished()), HasSubstr("as 8-bit"));
  EXPECT_EQ(notices_of(one_node({{}, "\2\x40\4", true})), "");
}

TEST(Block, RejectsUnsupportedConstructs) {
  for (const char* bytes :
       {"\1", "\x0E", "\x0F\xDF", "\x11\x4E", "\x1D\x1D", "\x10\x1D", "\x13", "\x13\x80",
        "\x13\x1E\x1C", "\x0D\xDE", "\x25\2", "\xE8\x70", "\xFB\x90", ""}) {
    EXPECT_THAT(read_error_of(one_node({{bytes}, ""})), unreadable("a", "subscript")) << bytes;
  }
  for (const char* bytes : {"\1\1", "\4", "\7x", "\2x", "\3\x81", "\3\x8C\x10", "\3\x93x",
                            "\3\x94\x81x", "\2\x3D\xD8"}) {
    EXPECT_THAT(read_error_of(one_node({{}, bytes, true})), unreadable("a", "")) << bytes;
  }
  EXPECT_THAT(read_error_of(one_node({{"\x25"}, ""}, 7)), unreadable("a", "collation 7"));
  EXPECT_THAT(read_error_of(one_node({{"\xCD"}, ""}, 20)), unreadable("a", "collation 20"));
  BlockFile file = BlockFile{}.global("a");
  EXPECT_THAT(read_error_of(one_node({{"\x0E"}, ""})),
              AllOf(HasSubstr("offset " + std::to_string(file.size() + 4) + ':'),
                    HasSubstr("ReadOptions::skip_unreadable")));
  EXPECT_THAT(read_error_of(BlockFile{file}.record(8, "").finished()), unreadable("a", "type 8"));
  const std::string half(4200, 'v');
  EXPECT_THAT(read_error_of(file.block({{{}, half}, {{"\x12"}, half}}).finished()),
              unreadable("a", "8 KB"));
  EXPECT_THAT(read_error_of(file.finished().replace(14, 1, "\4")),
              is_format_error("in:", "another version"));
}

TEST(Block, SkipsAllOfAnUnreadableGlobal) {
  BlockFile file;
  file.global("a").block({{{}, "1"}});
  file.global("b").block({{{}, "2"}}).long_value({"\x12"}, "3").block({{{"\x12"}, "\1\1", true}});
  file.long_value({"\x0E"}, "4").global("c").block({{{}, "5"}}).global("\xE9").block({{{}, "6"}});
  EXPECT_EQ(nodes_and_skipped_of(file.finished()),
            (Nodes{{"^a", "1"}, {"^c", "5"}, {"b", ""}, {"\xE9", ""}}));
  EXPECT_ERROR(format, nodes_and_skipped_of(file.finished().substr(0, file.size())));
}

TEST(Block, SpillsALargeGlobalToATempFile) {
  BlockFile file = BlockFile{}.global("a");
  for (const char c : {'\x1E', '\x1F', '\x20'})
    file.long_value({{'\x13', c}}, std::string(33U << 20U, c));
  EXPECT_TRUE(nodes_and_skipped_of(file.finished()) == nodes_of(file.finished()));
}

TEST(Block, ReportsTruncation) {
  for (const std::string& whole :
       {two_globals().finished(), counted_file({"^a(1)", "x", "^b", ""})}) {
    for (std::size_t size = whole[0] == 6 ? 2 : 20; size < whole.size(); ++size) {
      EXPECT_THAT(read_error_of(whole.substr(0, size)), is_format_error("in: offset ", "truncated"))
          << size;
    }
  }
}

TEST(Block, ReportsATextModeTransfer) {
  const std::string whole = two_globals().finished();
  for (const auto& [from, to] : Nodes{{"\n", "\r\n"},
                                      {"\r\n", "\n"},
                                      {"\r", "\n"},
                                      {"\x80", "\xC2\x80"},
                                      {"\x80", "?"},
                                      {"\0"s, " "},
                                      {"\0"s, ""}}) {
    EXPECT_THAT(read_error_of(replaced(whole, from, to)),
                is_format_error("in:", "transfer as text"))
        << to;
  }
  EXPECT_THAT(read_error_of(replaced(counted_file({"^a", "1\n2", "^b", "3"}), "\n", "\r\n")),
              is_format_error("in:", "transfer as text"));
}

TEST(Block, ReportsDamage) {
  const auto expect_damage = [](const std::string& file, const std::string& cause) {
    EXPECT_THAT(read_error_of(file),
                AllOf(is_format_error("in: offset ", "damaged"), HasSubstr(cause)));
  };
  const auto a = [] { return BlockFile{}.global("a"); };
  expect_damage(a().finished() + 'x', "follow the end");
  expect_damage(a().block({{{"\x12"}, ""}}).block({{{"\x12"}, ""}}).finished(), "out of order");
  expect_damage(a().record(6, "a").finished(), "long value");
  expect_damage(a().record(6, "ab").record(7, "").finished(), "another global");
  expect_damage(a().record(7, "").finished(), "out of place");
  expect_damage(a().record(5, "\x40\0\0\0"s).finished(), "does not fit");
  expect_damage(a().record(5, "\4\x20\0\0"s).finished(), "shares");
  expect_damage(a().global("b").global("c").finished().erase(a().size(), 7), "sequence");
}

TEST(Counted, ReadsAnyTextInAValue) {
  const std::string wide(300, 'v');
  EXPECT_EQ(nodes_of(counted_file({"^a(1,\"x\")", "1\r\n2", "^a(2)", "", "^b", wide})),
            (Nodes{{"^a(1,\"x\")", "1\r\n2"}, {"^a(2)", ""}, {"^b", wide}}));
  EXPECT_EQ(value_of(counted_file({"^a", "1", ""})), "1");
  EXPECT_THAT(read_error_of(counted_file({"^a", "1"}) + 'x'),
              is_format_error("in: offset ", "the end"));
}

TEST(Counted, RejectsUnsupportedConstructs) {
  for (const auto& [name, value] : Nodes{{"^b(1)", "\3\4\1"},
                                         {"^b(1)", "\xE9"},
                                         {"^b(\"\xE9\")", ""},
                                         {"^b($c(233))", ""},
                                         {"^b($c(1088))", ""}}) {
    const std::string file = counted_file({"^a", "1", "^b", "2", name, value, "^c", "3"});
    EXPECT_THAT(read_error_of(file), unreadable("b", ""));
    EXPECT_EQ(nodes_and_skipped_of(file), (Nodes{{"^a", "1"}, {"^c", "3"}, {"b", ""}}));
  }
  EXPECT_EQ(value_of(counted_file({"^a", "\xE9"}), {.encoding = "latin1"}), "é");
  for (const std::size_t size : {0xFFFFU, 0x10000U, 70'000U}) {
    EXPECT_THAT(read_error_of(counted_file({"^a", std::string(size, 'v')})),
                is_format_error("in:", "64 KiB"));
  }
}

}  // namespace
}  // namespace caret::test
