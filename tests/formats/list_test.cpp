#include <caret/list.hpp>
#include <cmath>

#include "exports.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;

TEST(List, HasTheBytesThatIrisStores) {
  const std::vector<std::pair<ListItem, std::string>> vectors{
      {{}, "\1"},
      {"", "\2\1"},
      {"NY", "\4\1NY"},
      {u"р", "\4\2\x40\4"},
      {0, "\2\4"},
      {51353, "\4\4\x99\xC8"},
      {-1, "\2\5"},
      {-2, "\3\5\xFE"},
      {-256, "\3\5\0"s},
      {INT64_MIN, "\12\5\0\0\0\0\0\0\0\x80"s},
      {Number{4.5}, "\4\6\xFF\x2D"},
      {Number::parse("-73.996705"), "\7\7\xFA\x5F\xE6\x96\xFB"},
      {Number::parse("1E128"), "\4\6\x7F\12"},
      {1.5, "\12\10\0\0\0\0\0\0\xF8\x3F"s},
      {std::string(253, 'x'), "\xFF\1" + std::string(253, 'x')},
      {std::string(254, 'x'), "\0\xFF\0\1"s + std::string(254, 'x')},
      {std::string(65534, 'x'), "\0\xFF\xFF\1"s + std::string(65534, 'x')},
      {std::string(65535, 'x'), "\0\0\0\0\0\1\0\1"s + std::string(65535, 'x')},
  };
  for (const auto& [item, bytes] : vectors) {
    EXPECT_EQ(make_list({item}), bytes);
    EXPECT_TRUE(list_items(bytes + bytes) == std::vector<ListItem>(2, item)) << excerpt(bytes);
  }
  EXPECT_EQ(make_list({}), "");
  EXPECT_TRUE(list_items("\4\10\xC0\x3F\4\11\xF8\x3F") == std::vector<ListItem>(2, 1.5));
}

TEST(List, RejectsMalformedBytes) {
  for (const std::string& bytes : {"text"s, "\0"s, "\0\0\0\0\0\0\0"s, "\3\1"s, "\2\3"s, "\3\2x"s,
                                   "\2\6"s, "\12\4\0\0\0\0\0\0\0\x80"s}) {
    EXPECT_FALSE(is_list(bytes)) << excerpt(bytes);
    EXPECT_ERROR(list, list_items(bytes));
    EXPECT_EQ(list_literal(bytes), std::nullopt);
  }
  EXPECT_TRUE(is_list(""));
}

TEST(List, PrintsAsZwriteDoes) {
  const std::string list = make_list({"", 1, {}, make_list({-2}), "1", "\"\xE9\n", u"р", 1e300});
  EXPECT_EQ(list_literal(list), R"($lb("",1,,$lb(-2),"1","""é"_$c(10),"р",$double(1E+300)))");
  EXPECT_EQ(list_literal(make_list({"\xE9", u"р"}), Charset::m), "$lb($c(233),$c(1088))");
}

TEST(List, IsNotPrintedIfTheTextWouldChangeIt) {
  for (const std::string& bytes : {""s, "\3\4\0"s, "\4\6\0\1"s, "\4\2a\0"s, "\0\2\0\1x"s,
                                   "\4\11\xF8\x3F"s, make_list({std::nan("1")})}) {
    EXPECT_TRUE(is_list(bytes));
    EXPECT_EQ(list_literal(bytes), std::nullopt) << excerpt(bytes);
  }
  EXPECT_EQ(list_literal(make_list({"\3\4\0"s})), "$lb($c(3,4,0))");
}

TEST(List, PrintsAnyDepthSoThatItReadsBack) {
  std::string list = "x";
  for (int i = 0; i < 500; ++i) list = make_list({list});
  EXPECT_EQ(value_of("^a=" + list_literal(list).value()), list);
}

}  // namespace
}  // namespace caret::test
