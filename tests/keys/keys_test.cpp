#include <sstream>

#include "support/m_order.hpp"
#include "support/property.hpp"
#include "support/support.hpp"

namespace caret::test {
namespace {

Ref node_at(const std::vector<std::string>& path) {
  Ref ref = global("g");
  for (const std::string& subscript : path) ref.append(subscript);
  return ref;
}

TEST(Keys, SubscriptsCompareInMOrder) {
  for_all(20000, [] {
    const std::string a = *any_subscript();
    const std::string b = *any_subscript();
    RC_ASSERT((Subscript{a} < Subscript{b}) == Collates{}(a, b));
    RC_ASSERT((Subscript{a} == Subscript{b}) == (a == b));
  });
}

TEST(Keys, ByteOrderIsTreeOrderAndASubtreeIsAPrefix) {
  for_all(4000, [] {
    std::vector<std::string> a = *any_path();
    std::vector<std::string> b = a;
    for (auto* path : {&a, &b}) {
      for (const std::string& more : *any_path()) path->push_back(more);
    }
    const Ref x = node_at(a);
    const Ref y = node_at(b);
    RC_ASSERT((x.key() < y.key()) == Collates{}(a, b));
    RC_ASSERT(y.key().starts_with(x.key()) ==
              (a.size() <= b.size() && std::equal(a.begin(), a.end(), b.begin())));
  });
}

TEST(Keys, RoundTripExactly) {
  for_all(5000, [] {
    const std::vector<std::string> path = *any_path();
    const Ref ref = node_at(path);
    const std::vector<Subscript> back = Ref::from_key(ref.key()).subscripts();
    RC_ASSERT(back.size() == path.size());
    for (std::size_t i = 0; i < path.size(); ++i) {
      RC_ASSERT(back[i].str() == path[i]);
      RC_ASSERT(back[i].number().has_value() == as_canonical(path[i]).has_value());
    }
  });
}

TEST(Keys, AnIntegerAndItsTextAreOneSubscript) {
  for_all(2000, [] {
    const auto value = *rc::gen::arbitrary<std::int64_t>();
    RC_ASSERT(global("g")(value) == global("g")(std::to_string(value)));
  });
  EXPECT_EQ(Subscript{INT64_MIN}.str(), "-9223372036854775808");
  EXPECT_EQ(Subscript{UINT64_MAX}.str(), "18446744073709551615");
  EXPECT_FALSE(Subscript{UINT64_MAX}.number());
}

TEST(Keys, NamesSortByBytes) {
  const std::vector<Ref> refs{global("%z"),        global("B"),   global("a"),
                              global("a")("\xFF"), global("a.b"), global("a1")};
  EXPECT_TRUE(std::is_sorted(refs.begin(), refs.end()));
}

TEST(Keys, OnlyTheExactEncodingIsAccepted) {
  using namespace std::string_view_literals;
  for (const std::string_view key :
       {""sv, "a"sv, "\0"sv, "1a\0"sv, "a\0\0"sv, "a\0\xFF"sv, "a\0\x11"sv, "a\0\x11\x00"sv,
        "a\0\xF0\x02"sv, "a\0\xF1\x01"sv, "a\0\xFAx"sv, "a\0\xFA\x31\0"sv, "a\0\xFA\0"sv,
        "a\0\xFA\x01\0"sv, "a\0\xFA\x01\x03\0"sv, "a\0\x0A\xFF"sv, "a\0\xF8\x01\x14"sv,
        "a\0\x13\xFE"sv}) {
    EXPECT_ERROR(damaged, Ref::from_key(key)) << excerpt(key);
  }
}

/// The vectors are the table rows of the form | `^a(1)` | `61 00 12` |.
TEST(Keys, MatchTheVectorsInTheFormatDocument) {
  std::istringstream page{read_file(CARET_SOURCE_DIR "/docs/format.md")};
  int vectors = 0;
  for (std::string line; std::getline(page, line);) {
    if (!line.starts_with("| `^")) continue;
    const std::size_t split = line.find("` | `");
    std::istringstream hex{line.substr(split + 5)};
    std::string key;
    for (int byte = 0; hex >> std::hex >> byte;) key += static_cast<char>(byte);
    const Ref ref = Ref::parse(line.substr(3, split - 3));
    EXPECT_EQ(ref.key(), key) << line;
    EXPECT_EQ(Ref::from_key(key), ref) << line;
    ++vectors;
  }
  EXPECT_GE(vectors, 20);
}

}  // namespace
}  // namespace caret::test
