// Tests pieces, lists and bit strings through the C++ and C APIs.
#include <caret/caret.h>

#include <caret/bits.hpp>
#include <caret/list.hpp>
#include <caret/pieces.hpp>
#include <sstream>

#include "support/support.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;

/// Encodes little-endian 16-bit words, as $ZWCHAR does.
std::string words(std::initializer_list<unsigned> codes) {
  std::string bytes;
  for (const unsigned code : codes)
    bytes += {static_cast<char>(code), static_cast<char>(code >> 8U)};
  return bytes;
}

TEST(Pieces, AreFoundInPlace) {
  const std::string_view text = "a^^c^d";
  EXPECT_EQ(piece(text, "^", 3).data(), &text[3]);
  EXPECT_EQ(piece(text, "^", -1, 3), "a^^c");
  EXPECT_EQ(piece(text, "^^", 2, INT64_MAX), "c^d");
  for (const int number : {0, 2, 5}) EXPECT_EQ(piece(text, "^", number), "");
  EXPECT_EQ(piece(text, "", 1), "");
  EXPECT_EQ(count_pieces(text, "^"), 4U);
  EXPECT_EQ(count_pieces("aaa", "aa"), 2U);
  EXPECT_EQ(count_pieces({}, "^"), 1U);
  EXPECT_EQ(count_pieces(text, ""), 0U);
}

TEST(Pieces, AreSetEvenFromTheirOwnText) {
  std::string text = "alpha^beta";
  set_piece(text, "^", 5, piece(text, "^", 1, 2));
  EXPECT_EQ(text, "alpha^beta^^^alpha^beta");
  set_piece(text, "^", 2, 5, "x");
  set_piece(text, "^", 0, "ignored");
  EXPECT_ERROR(max_string, set_piece(text, "^^^^", INT64_MAX, "x"));
  EXPECT_EQ(text, "alpha^x^beta");
}

TEST(Lists, StoreTextAsIrisDoes) {
  EXPECT_EQ(List::of("José").bytes(), "\6\1Jos\xE9");
  EXPECT_EQ(List::of("р😀").bytes(), "\x08\2\x40\4\x3D\xD8\0\xDE"s);
  EXPECT_EQ(List::of(4.5).bytes(), "\4\6\xFF\x2D");
  EXPECT_EQ(List::of(-2).bytes(), "\3\5\xFE");
  EXPECT_EQ(List::of("1").bytes(), "\3\1"s + "1");
  EXPECT_EQ(List::of(List::Item{}).bytes(), "\1");
  // A list is the concatenation of its items.
  EXPECT_EQ(List::of(4.5, -2, "1", List::Item{}).bytes(),
            "\4\6\xFF\x2D\3\5\xFE\3\1"
            "1\1");
  EXPECT_EQ(List::of(List::of(1)).bytes(), "\5\1\3\4\1");
  EXPECT_ERROR(illegal_value, List::of("\xE9"));
}

TEST(Lists, IndexIterateAndPrint) {
  List list = List::from_bytes(List::of("José", 42, List::of("日😀", 43459)).bytes());
  list.set(5, List::Item::from_bytes("\xFF")).set(2, -.5);
  EXPECT_EQ(list.size(), 5U);
  EXPECT_EQ(list[2].number(), -.5);
  EXPECT_TRUE(list[2].is_number());
  EXPECT_TRUE(list[3].is_list());
  EXPECT_TRUE(list[4].omitted());
  EXPECT_TRUE(list[9].omitted());
  EXPECT_FALSE(list[1].is_number());
  EXPECT_FALSE(list[1].is_list());
  EXPECT_FALSE(list[1].omitted());
  EXPECT_EQ(list[5].bytes(), "\xFF");
  std::vector<std::string> texts{list[1].text()};
  for (const List::Item& item : list[3].list()) texts.push_back(item.text());
  EXPECT_THAT(texts, testing::ElementsAre("José", "日😀", "43459"));
  const auto streamed = [](const List& value) { return (std::ostringstream{} << value).str(); };
  EXPECT_EQ(streamed(list), R"m($lb("José",-.5,$lb("日"_$c(55357,56832),43459),,"ÿ"))m");
  EXPECT_EQ(streamed(List{}), R"("")");
  EXPECT_EQ(streamed(List::from_bytes("\4\4\1\0"s)), "$lb(1)");  // 1 with a redundant zero byte.
  EXPECT_EQ(List::from_bytes(make_list({0.25}))[1].text(), ".25");
  EXPECT_ERROR(function, list[0]);
  EXPECT_ERROR(list, list[1].list());
  EXPECT_ERROR(max_string, list.set(SIZE_MAX, 1));
}

TEST(Lists, ShowAStatus) {
  const std::string status = "0 " + List::of(List::of(5001, "no")).bytes();
  EXPECT_EQ(readable_literal(status), R"("0 "_$lb($lb(5001,"no")))");
  EXPECT_EQ(readable_literal(make_list({status})), R"($lb("0 "_$lb($lb(5001,"no"))))");
  EXPECT_EQ(readable_literal("0 " + List::of(1).bytes()), std::nullopt);
  EXPECT_EQ(list_literal(status), std::nullopt);
}

// The samples and their /*$bit()*/ annotations are from InterSystems' manuals.
TEST(BitStrings, ReadEachKnownLayout) {
  EXPECT_EQ(readable_literal(words({405, 2, 2, 5, 10})), "$zwc(405,2,2,5,10)/*$bit(3,6,11)*/");
  EXPECT_EQ(readable_literal(words({413, 2, 0, 2, 6, 8, 9})),
            "$zwc(413,2,0,2,6,8,9)/*$bit(2,4..6,8,11)*/");
  const std::string plain = words({128, 4, 11744, 0});
  EXPECT_EQ(readable_literal(plain), "$zwc(128,4,11744,0)/*$bit(6..9,11,12,14)*/");
  EXPECT_EQ(BitString{plain}.size(), 32U);
  EXPECT_EQ(BitString{plain}.ones(), 7U);
  EXPECT_EQ(BitString{words({404, 2, 2, 5, 10})}.size(), 12U);
  EXPECT_EQ(BitString{words({412, 1, 0})}.ones(), 3U);
  EXPECT_FALSE(BitString{""}.test(1));
}

TEST(BitStrings, RefuseTheRest) {
  for (const std::string& bytes :
       {"text"s, words({405, 2, 5, 2}), words({405, 2, 11}), words({128, 4, 1}), words({405, 0}),
        words({421, 2, 2}), words({405, 2, 2}) + "x", words({135, 2, 0x200})}) {
    EXPECT_ERROR(illegal_value, BitString{bytes}) << excerpt(bytes);
  }
}

TEST(ValuesInC, DoWhatTheyDoInCpp) {
  caret_buffer value{};
  caret_buffer out{};
  const auto text = [&] { return std::string{out.data, out.size}; };
  const caret_bytes mark = caret_text("^");
  std::size_t count = 0;
  caret_bytes part{};
  ASSERT_EQ(caret_set_piece(caret_text("a"), mark, 3, 3, caret_text("c"), &out), CARET_OK);
  EXPECT_EQ(caret_piece(caret_view(&out), mark, 2, 3, &part), CARET_OK);
  EXPECT_EQ(std::string_view(part.data, part.size), "^c");
  EXPECT_EQ(caret_count_pieces(caret_view(&out), mark, &count), CARET_OK);
  EXPECT_EQ(count, 3U);

  const auto set = [&](std::size_t position, int as, const char* item) {
    return caret_list_set(caret_view(&value), position, as, caret_text(item), &value);
  };
  EXPECT_EQ(set(1, CARET_ITEM_TEXT, "José"), CARET_OK);
  EXPECT_EQ(set(3, CARET_ITEM_NUMBER, "1.5"), CARET_OK);
  EXPECT_EQ(set(4, CARET_ITEM_BYTES, "\3\4\7"), CARET_OK);
  EXPECT_EQ(set(5, CARET_ITEM_NUMBER, "01"), CARET_E_ILLEGAL_VALUE);
  EXPECT_EQ(caret_list_literal(caret_view(&value), &out), CARET_OK);
  EXPECT_EQ(text(), R"($lb("José",,1.5,$lb(7)))");
  EXPECT_EQ(caret_list_get(caret_view(&value), 1, CARET_ITEM_TEXT, &out), CARET_OK);
  EXPECT_EQ(text(), "José");
  EXPECT_EQ(caret_list_get(caret_view(&value), 2, CARET_ITEM_TEXT, &out), CARET_NO_VALUE);
  EXPECT_EQ(caret_list_get(caret_view(&value), 5, CARET_ITEM_TEXT, &out), CARET_END);
  EXPECT_EQ(caret_list_length(caret_view(&value), &count), CARET_OK);
  EXPECT_EQ(count, 4U);
  EXPECT_EQ(caret_list_length(caret_text("no"), &count), CARET_E_LIST);

  const std::string bits = words({412, 1, 0});
  int bit = 0;
  std::size_t ones = 0;
  EXPECT_EQ(caret_bit({bits.data(), bits.size()}, 2, &bit), CARET_OK);
  EXPECT_EQ(caret_bit_count({bits.data(), bits.size()}, &count, &ones), CARET_OK);
  EXPECT_EQ(bit, 1);
  EXPECT_EQ(count, 4U);
  EXPECT_EQ(ones, 3U);
  caret_buffer_free(&value);
  caret_buffer_free(&out);
}

TEST(ReadableValues, LoadBackFromADump) {
  const Scratch scratch;
  const std::string lines = R"(^a(1)=$zwc(405,2,2,5,10)/*$bit(3,6,11)*/
^a(2)=$zwc(128,1)_$c(224)/*$bit(6..8)*/
^a(3)="0 "_$lb($lb(5001,"é",,$lb("日")))
^a(4)=$lb(1,"0 "_$lb($lb(200)))
)";
  write_file(scratch / "in.zwr", lines);
  EXPECT_EQ(run_caret({"dump", scratch / "in.zwr", "--lists", "--no-header"}).out, lines);
}

}  // namespace
}  // namespace caret::test
