// The public API as a C++ programmer expects to find it.
#include <caret/caret.hpp>
#include <ranges>
#include <set>
#include <sstream>
#include <unordered_set>

#include "support/support.hpp"

namespace caret::test {
namespace {

// Each misuse stands beside the use that does compile, so that neither passes by a slip of the pen.
template <class T>
concept LendsKey = requires {
  std::declval<T>().key().size();
};
static_assert(LendsKey<const Ref&> && !LendsKey<Ref>);
static_assert(LendsKey<const Subscript&> && !LendsKey<Subscript>);

template <class T>
concept Begins = requires {
  std::declval<T>().begin();
};
static_assert(Begins<Range<Node>&> && !Begins<Range<Node>>);
static_assert(Begins<Range<Child>&> && !Begins<Range<Child>>);

static_assert(std::constructible_from<Scanner, std::string&>);
static_assert(!std::constructible_from<Scanner, std::string>);
static_assert(std::invocable<NamePrinter&, std::string_view>);
static_assert(!std::invocable<NamePrinter, std::string_view>);

// What a range lends cannot be kept, nor found in a range that is already gone.
static_assert(!std::is_copy_constructible_v<Node> && !std::is_copy_constructible_v<Child>);
static_assert(std::same_as<std::ranges::borrowed_iterator_t<Range<Node>>, std::ranges::dangling>);
static_assert(std::ranges::input_range<Range<Node>> && std::ranges::input_range<Range<Child>>);

static_assert(std::convertible_to<const char*, Subscript> && std::convertible_to<int, Subscript>);
static_assert(!std::is_constructible_v<Subscript, std::nullptr_t>);
static_assert(!std::is_constructible_v<Subscript, bool>);
static_assert(!std::is_constructible_v<Subscript, char>);

static_assert(std::movable<Context> && !std::copy_constructible<Context>);
static_assert(!std::copy_constructible<Transaction> && !std::copy_constructible<Lock>);

TEST(Habits, AFallbackOfZeroIsANumber) {
  Context m{Database::temporary()};
  const Ref a = global("a");
  EXPECT_EQ(m.get(a, 0), 0);
  m.set(a, Subscript{"1E100 things"});
  EXPECT_EQ(m.get(a, 0.5), 1E100);
  EXPECT_ERROR(max_number, m.get(a, 0.5F));
}

TEST(Habits, ATimeoutTakesAnyDuration) {
  using namespace std::chrono;
  EXPECT_EQ(*Timeout{1.5s}, 1500ms);
  EXPECT_GT(*Timeout{seconds::max()}, years{99});
  EXPECT_EQ(*Timeout{hours::min()}, 0s);
  EXPECT_FALSE(Timeout{}.has_value());
  Context m{Database::temporary()};
  EXPECT_TRUE(m.lock({local("a"), local("b")}, 0s));
}

TEST(Habits, ReferencesSortInMOrderAndStream) {
  const Ref a = global("a");
  std::ostringstream out;
  for (const Ref& ref : std::set{a("x"), a(10), a(2, 1), a(2), a("02"), a(-.5)}) out << ref << ' ';
  EXPECT_EQ(out.str(), R"(^a(-.5) ^a(2) ^a(2,1) ^a(10) ^a("02") ^a("x") )");
}

TEST(Habits, EqualValuesHashAlike) {
  const Ref a = global("a");
  EXPECT_EQ((std::unordered_set{a(1), a("1"), a(1.0), Ref::parse("^a(01)"), a("01")}.size()), 2U);
  EXPECT_EQ((std::unordered_set<Subscript>{1, "1", "1.0"}.size()), 2U);
  EXPECT_EQ((std::unordered_set{Number{100}, Number::scaled(1, 2), Number{1}}.size()), 2U);
}

// Clang 14 cannot compile libstdc++ 12's views.
#if !defined(__clang__) || __clang_major__ >= 16
TEST(Habits, RangesWorkWithViews) {
  Context m{Database::temporary()};
  const Ref square = global("square");
  m.transaction([&] {
    for (int i = 1; i <= 9; ++i) m.set(square(i), i * i);
  });

  std::vector<std::string> found;
  for (const std::string& name : m.descend(square) | std::views::filter([](const Node& node) {
                                   return node.value().size() == 2;
                                 }) | std::views::transform(&Node::name) |
                                     std::views::drop(1) | std::views::take(2)) {
    found.push_back(name);
  }
  EXPECT_THAT(found, testing::ElementsAre("^square(5)", "^square(6)"));

  auto children = m.children(square, Direction::backward);
  std::vector<Subscript> last;
  std::ranges::copy(children | std::views::transform(&Child::subscript) |
                        std::views::take_while([](const Subscript& s) { return s > 7; }),
                    std::back_inserter(last));
  EXPECT_THAT(last, testing::ElementsAre(Subscript{9}, Subscript{8}));
}
#endif

TEST(Habits, ValuesAreReadAndWrittenInTheirOwnTypes) {
  Context m{Database::temporary()};
  const Ref a = global("a");
  m.set(a(1), List::of("José", 42));
  m.set(a(2), "300^mg");
  EXPECT_EQ(m.get<List>(a(1)), List::of("José", 42));
  EXPECT_EQ(m.get<List>(a(3)), std::nullopt);
  EXPECT_EQ(m.value<List>(a(1))[2].number(), 42);
  EXPECT_THAT(failure_of([&] { return m.get<List>(a(2)); }), testing::StartsWith("<LIST> ^a(2): "));
  EXPECT_EQ(m.value<int>(a(2)), 300);
  EXPECT_EQ(m.value<double>(a(2)), 300.0);
  EXPECT_EQ(m.value<Number>(a(2)), 300);
  EXPECT_ERROR(max_number, m.value<std::uint8_t>(a(2)));
  m.set(a(4), "1E30");
  EXPECT_THAT(failure_of([&] { return m.value<int>(a(4)); }),
              testing::StartsWith("<MAXNUMBER> ^a(4): "));
  EXPECT_ERROR(undefined, m.value<int>(a(3)));
  EXPECT_EQ(piece(m.value<std::string>(a(2)), "^", 2), "mg");
  EXPECT_FALSE(BitString::recognise("text"));
}

TEST(Habits, ASubscriptGivesItsInteger) {
  for (const std::int64_t number :
       {0L, 111L, 112L, -1L, 999'999'999'999'999'999L, -999'999'999'999'999'999L}) {
    EXPECT_EQ(Subscript{number}.integer(), number);
  }
  for (const char* text :
       {"", "1.5", "-1.5", "-.5", "01", "x", "1000000000000000000", "-1000000000000000000"}) {
    EXPECT_EQ(Subscript{text}.integer(), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace caret::test
