// Property tests: random trees of arbitrary bytes must survive a round trip through every format.
#include <rapidcheck.h>

#include <caret/list.hpp>
#include <map>
#include <random>

#include "exports.hpp"

namespace caret::test {
namespace {

using rc::Gen;
namespace gen = rc::gen;

Gen<std::string> joined(const Gen<std::string>& piece) {
  return gen::map(gen::scale(0.05, gen::container<std::vector<std::string>>(piece)),
                  [](const std::vector<std::string>& pieces) {
                    std::string all;
                    for (const std::string& one : pieces) all += one;
                    return all;
                  });
}

// Text that every format must preserve, although most of it is syntax in at least one format.
Gen<std::string> awkward_text() {
  return joined(gen::element<std::string>(
      "a", "1", "0", "-", ".", "\"", "\\", "^", "=", ",", ")", " ", "\t", "_$C(1)", "<", "&", "]]>",
      ";", "/*", "*", "é", "€", "😀", "\xC2\x85", "\x7F", "ZWR", "1234567890123456789"));
}

Gen<std::string> any_bytes() {
  const auto byte = gen::map(gen::resize(100, gen::inRange(0, 256)),
                             [](int code) { return std::string(1, static_cast<char>(code)); });
  return joined(gen::oneOf(byte, awkward_text()));
}

Gen<std::string> any_list() {
  const auto item = gen::exec([]() -> ListItem {
    switch (*gen::resize(100, gen::inRange(0, 6))) {
      case 0:
        return *any_bytes();
      case 1:
        return *gen::scale(0.5, any_list());
      case 2:
        return Number::scaled(*gen::arbitrary<std::int64_t>(), *gen::element(0, -2, -100, 30));
      case 3:
        return *gen::arbitrary<double>();
      case 4: {
        const auto units =
            *gen::container<std::vector<std::uint16_t>>(2, gen::arbitrary<std::uint16_t>());
        return std::u16string{units.begin(), units.end()};
      }
      default:
        return {};
    }
  });
  return joined(gen::map(item, [](const ListItem& one) { return make_list({one}); }));
}

// Returns nodes in M order. Each extends an earlier reference, so that nodes share ancestors.
Nodes random_tree(const Gen<std::string>& subscript, const Gen<std::string>& value) {
  std::vector<Ref> refs{global("a"), global("%B.c")};
  std::map<Ref, std::string> tree;
  for (int left = *gen::inRange(0, 20); left > 0; --left) {
    Ref ref = *gen::elementOf(refs);
    for (int more = *gen::element(0, 1, 1, 2); more > 0; --more)
      refs.push_back(ref.append(*subscript));
    tree[ref] = *value;
  }
  Nodes nodes;
  for (const auto& [ref, bytes] : tree) nodes.emplace_back(ref.str(), bytes);
  return nodes;
}

TEST(RoundTrip, ZwrCarriesAnyBytes) {
  EXPECT_TRUE(rc::check([](bool m, bool lists) {
    const Nodes nodes = random_tree(any_bytes(), gen::oneOf(any_bytes(), any_list()));
    const Charset charset = m ? Charset::m : Charset::utf8;
    RC_ASSERT(nodes_of(text_of(nodes, {.charset = charset, .lists = lists})) == nodes);
    const std::string bare = text_of(nodes, {.charset = charset, .header = false, .lists = lists});
    RC_ASSERT(nodes_of(bare, {.charset = charset}) == nodes);
    const bool needs_charset = m && read_error_of(bare).find("Charset::") != std::string::npos;
    if (!needs_charset) RC_ASSERT(nodes_of(bare) == nodes);
  }));
}

TEST(RoundTrip, JsonLinesCarryAnyBytes) {
  EXPECT_TRUE(rc::check([] {
    const Nodes nodes = random_tree(any_bytes(), any_bytes());
    RC_ASSERT(nodes_of(text_of(nodes, {.format = Format::jsonl})) == nodes);
  }));
}

TEST(RoundTrip, GoCarriesAnySubscriptAndXmlAnyValue) {
  EXPECT_TRUE(rc::check([](bool m) {
    const Nodes go = random_tree(any_bytes(), awkward_text());
    const Charset charset = m ? Charset::m : Charset::utf8;
    RC_ASSERT(nodes_of(text_of(go, {.format = Format::go, .charset = charset})) == go);
    const std::string bare = text_of(go, {.format = Format::go, .header = false});
    RC_ASSERT(nodes_of(bare, {.format = Format::go}) == go);
    const Nodes xml = random_tree(awkward_text(), any_bytes());
    RC_ASSERT(nodes_of(text_of(xml, {.format = Format::xml})) == xml);
  }));
}

TEST(RoundTrip, EveryFormatCarriesTextInEitherOrder) {
  EXPECT_TRUE(rc::check([](bool reversed) {
    Nodes nodes = random_tree(gen::nonEmpty(awkward_text()), awkward_text());
    if (reversed) std::ranges::reverse(nodes);
    for (const Format format :
         {Format::zwr, Format::go, Format::xml, Format::json, Format::jsonl}) {
      RC_ASSERT(nodes_of(text_of(nodes, {.format = format})) == nodes);
    }
  }));
}

TEST(RoundTrip, AnUnwritableNodeIsNamedInTheError) {
  EXPECT_TRUE(rc::check([] {
    const Nodes nodes = random_tree(any_bytes(), any_bytes());
    for (const Format format : {Format::go, Format::xml, Format::json}) {
      std::string text;
      const std::string failure = message_of([&] { text = text_of(nodes, {.format = format}); });
      RC_ASSERT((text.empty() ? failure.starts_with("<FORMAT> ^") : nodes_of(text) == nodes));
    }
  }));
}

// Caché writes a list in GO as raw bytes, even if it contains line ends.
TEST(RoundTrip, GoReadsAListIntactOrRejectsIt) {
  std::mt19937 random{1};  // NOLINT(*-msc32-c, *-msc51-cpp): the same cases in every run.
  int repaired = 0;
  for (int round = 0; round < 4000; ++round) {
    std::vector<ListItem> items(1 + random() % 4);
    for (ListItem& item : items) {
      std::string text(random() % 13, ' ');
      for (char& c : text) c = "\n\n\r^a\1"[random() % 6];
      if (random() % 8 > 0) item = text;
      if (random() % 4 == 0) item = Number{static_cast<int>(random() % 16)};
    }
    const std::string list = make_list(items);
    const std::string end = round % 2 == 0 ? "\n" : "\r\n";
    std::string file = replaced("~Format=5.S~\n\n^x\n", "\n", end);
    file.append(list).append(replaced("\n^y\n1\n\n\n", "\n", end));
    if (read_error_of(file).starts_with("<FORMAT>")) continue;
    ASSERT_EQ(nodes_of(file), (Nodes{{"^x", list}, {"^y", "1"}}));
    repaired += list.find('\n') != std::string::npos ? 1 : 0;
  }
  EXPECT_GT(repaired, 3000);
}

TEST(RoundTrip, EveryListThatIsBuiltPrints) {
  EXPECT_TRUE(rc::check([] {
    const std::string list = *any_list();
    RC_ASSERT(make_list(list_items(list)) == list);
    RC_ASSERT(list_literal(list).has_value() == !list.empty());
  }));
}

}  // namespace
}  // namespace caret::test
