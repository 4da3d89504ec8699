#include "support/engines.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> names(auto&& range) {
  std::vector<std::string> all;
  for (const auto& item : range) all.push_back(item.name());
  return all;
}

std::string message_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

class Globals : public OnEngine {
 protected:
  void SetUp() override {
    OnEngine::SetUp();
    if (IsSkipped() || HasFailure()) return;
    context_.emplace(open());
  }
  Context& m() { return *context_; }
  std::string last() { return m().last_reference().value_or(local("none")).str(); }
  void fill(const Ref& root) {
    for (const Ref& ref : {root, root(1), root(1, 1), root(2, 1), root(2, 2), root(3)})
      m().set(ref, ref.str());
  }

  const Ref a = global("a");
  const Ref b = global("b");

 private:
  std::optional<Context> context_;
};
INSTANTIATE_ON_ENGINES(Globals);

TEST_P(Globals, ReadsAreTypedByNumericInterpretation) {
  m().set(a(1), "300.75 mg");
  m().set(a(2), 0.1);
  m().set(a(3), UINT64_MAX);
  EXPECT_EQ(m().get<int>(a(1)), 300);
  EXPECT_EQ(m().get<double>(a(1)), 300.75);
  EXPECT_EQ(m().get<Number>(a(2)), Number::scaled(1, -1));
  EXPECT_EQ(m().get(a(3)), "18446744073709551615");
  EXPECT_EQ(m().get<int>(a(4)), std::nullopt);
  EXPECT_EQ(m().get(a(4), "none"), "none");
  EXPECT_ERROR(max_number, m().get<std::uint8_t>(a(1)));
  EXPECT_EQ(message_of([&] { (void)m().value(a); }), "<UNDEFINED> ^a: no value");
}

TEST_P(Globals, EmptySubscriptsNeedTheSwitch) {
  EXPECT_EQ(message_of([&] { m().set(a(1, ""), 1); }),
            R"(<SUBSCRIPT> ^a(1,""): empty subscript at level 2)");
  EXPECT_ERROR(subscript, m().get(a("")));
  EXPECT_ERROR(subscript, m().kill(a("")));
  EXPECT_ERROR(subscript, m().order(a("", 1)));
  EXPECT_ERROR(subscript, m().descend(a("")));
  EXPECT_ERROR(subscript, m().set(private_global("p")(""), 1));
  m().set(local("x")(""), 1);
  EXPECT_ERROR(subscript, m().merge(a, local("x")));

  Context{open()}.catalog().set_null_subscripts(true);
  m().set(private_global("p")(""), 1);
  for (const Ref& ref : {a, a(""), a(1)}) m().set(ref, 1);
  EXPECT_THAT(names(m().children(a)), ElementsAre(R"(^a(""))", "^a(1)"));
  EXPECT_EQ(m().order(a("")), 1);
  EXPECT_EQ(m().order(a(1), Direction::backward), std::nullopt);
  EXPECT_EQ(m().query(a), a(""));
  EXPECT_EQ(m().query(a(1), Direction::backward), a(""));
  EXPECT_EQ(m().query(a(""), Direction::backward), a);
}

TEST_P(Globals, LimitsAreExactAndNamed) {
  const std::string longest(2044, 'k');
  m().set(a(longest), 1);
  EXPECT_EQ(m().order(a("")), longest);
  EXPECT_EQ(m().order(a(longest, "")), std::nullopt);
  const std::string message = message_of([&] { m().set(a(longest + 'k'), 1); });
  EXPECT_THAT(message, HasSubstr("2,048"));
  EXPECT_LT(message.size(), 300U);

  std::string value(limits::max_value_bytes, 'v');
  m().set(a, value);
  EXPECT_TRUE(m().get(a) == value);
  EXPECT_ERROR(max_string, m().set(a, value += 'v'));
  EXPECT_ERROR(function, m().order(a));
  EXPECT_ERROR(function, m().order(a(1), Direction{2}));
}

TEST_P(Globals, ManyNodesShareOneLongSubscript) {
  const Ref parent = a(std::string(600, 'k'));
  m().transaction([&] {
    for (int i = 0; i < 5000; ++i) m().set(parent(i * 7919 % 5000), i);
  });
  int expected = 0;
  for (const Child& child : m().children(parent)) ASSERT_EQ(child.subscript(), expected++);
  EXPECT_EQ(expected, 5000);
  m().kill(parent);
  EXPECT_THAT(m().globals(), IsEmpty());
}

TEST_P(Globals, IncrementIsExact) {
  m().set(a(1), "3 apples");
  EXPECT_EQ(m().increment(a(1)), 4);
  EXPECT_EQ(m().increment(a(2), 0), 0);
  EXPECT_EQ(m().get(a(2)), "0");
  m().increment(a(2), 0.1);
  EXPECT_EQ(m().increment(a(2), 0.2).str(), ".3");
  m().set(a(3), "1.2E20");
  EXPECT_ERROR(max_increment, m().increment(a(3)));
  m().set(a(3), "9E145");
  EXPECT_ERROR(max_number, m().increment(a(3), Number::parse("9E145")));
  EXPECT_EQ(m().get(a(3)), "9E145");
}

TEST_P(Globals, NakedReferencesFollowTheLastOne) {
  EXPECT_ERROR(naked, m().get(naked(1)));
  m().set(a(1, 2), "x");
  m().set(naked(5, 6), "y");
  EXPECT_EQ(m().name(naked(7)), "^a(1,5,7)");
  EXPECT_EQ(m().name(naked(7), 1), "^a(1)");
  m().set(local("x")(1), 1);
  EXPECT_ERROR(subscript, m().get(b("")));
  EXPECT_ERROR(name_space, m().get(b(1).in("nowhere")));
  EXPECT_THAT(names(m().descend(b)), IsEmpty());
  EXPECT_EQ(last(), "^a(1,5,6)");
  EXPECT_ERROR(undefined, m().value(b(9)));
  EXPECT_EQ(last(), "^b(9)");
  EXPECT_EQ(m().order(a(1, "")), 2);
  EXPECT_EQ(last(), R"(^a(1,""))");
  EXPECT_EQ(m().get(naked(2)), "x");
  (void)m().data(Ref::parse(R"(^["user"]a(1))"));
  EXPECT_EQ(last(), R"(^["USER"]a(1))");
  (void)m().data(a);
  EXPECT_ERROR(naked, m().get(naked(1)));
  m().set_last_reference(private_global("p")(1));
  EXPECT_EQ(m().expand(naked(2)).str(), "^||p(2)");
  EXPECT_ERROR(syntax, m().set_last_reference(local("x")));
  m().set_namespace("user");
  EXPECT_EQ(m().last_reference(), std::nullopt);
}

TEST_P(Globals, MergeMovesTheIndicatorAsCacheDoes) {
  m().set(a(1), 1);
  m().merge(b(1), a(9));
  EXPECT_EQ(last(), "^a(1)");
  m().merge(b(1), a);
  EXPECT_EQ(last(), "^b(1)");
  m().merge(local("x"), a(1));
  EXPECT_EQ(last(), "^a(1)");
  m().merge(naked(2), b(1));
  EXPECT_EQ(m().get(b(2, 1)), "1");
  EXPECT_ERROR(command, m().merge(a(1, 2).in("user"), a));
}

TEST_P(Globals, IndirectionReadsVariables) {
  m().set(local("x"), "^a(1)");
  m().set(local("y"), "@x@(2)");
  m().set(b(1), "x");
  EXPECT_EQ(m().indirect("@x"), a(1));
  EXPECT_EQ(m().indirect(R"(@y@(03,"z"))"), a(1, 2, 3, "z"));
  EXPECT_EQ(m().indirect("@@^b(1)"), a(1));
  EXPECT_EQ(m().indirect(R"(@"^a"@(1))"), a(1));
  EXPECT_ERROR(undefined, m().indirect("@nothing"));
  EXPECT_ERROR(syntax, m().indirect("@x junk"));
  EXPECT_ERROR(syntax, m().indirect(std::string(100000, '@')));
  m().set(local("x"), "@x");
  EXPECT_ERROR(syntax, m().indirect("@x"));
}

TEST_P(Globals, PrivateVariablesStayInTheirContextAndOutOfTransactions) {
  m().tstart();
  for (const Ref& ref : {a, local("x"), private_global("p")}) m().set(ref, 1);
  m().trollback();
  EXPECT_THAT(m().globals(), IsEmpty());
  EXPECT_THAT(m().locals(), ElementsAre("x"));
  EXPECT_THAT(m().private_globals(), ElementsAre("p"));
  EXPECT_THAT(Context{open()}.private_globals(), IsEmpty());
}

TEST_P(Globals, NamespacesAreSeparateAndComeBackEmpty) {
  Catalog catalog = m().catalog();
  EXPECT_TRUE(catalog.create_namespace("Lab"));
  EXPECT_FALSE(catalog.create_namespace("LAB"));
  EXPECT_THAT(catalog.namespaces(), ElementsAre("LAB", "USER"));
  Context lab{open(), {.name_space = "lab"}};
  lab.set(a(std::string(900, 'k')), 1);
  EXPECT_EQ(m().data(a), Data::none);
  EXPECT_EQ(m().data(a.in("lab")), Data::descendants);
  EXPECT_EQ(lab.data(a.in("")), Data::descendants);

  catalog.drop_namespace("lab");
  catalog.create_namespace("NEXT");
  EXPECT_THAT(m().globals("next"), IsEmpty());
  EXPECT_ERROR(name_space, lab.set(a, 1));
  EXPECT_ERROR(name_space, catalog.drop_namespace("USER"));
  EXPECT_ERROR(name_space, catalog.create_namespace("1x"));
  EXPECT_ERROR(name_space, m().set_namespace("lab"));
  EXPECT_ERROR(name_space, m().get(Ref::parse(R"(^|"^^/etc"|a)")));
  EXPECT_ERROR(name_space, m().get(Ref::parse(R"(^["USER","sys"]a)")));
}

TEST_P(Globals, TheCatalogTakesPartInTransactions) {
  m().tstart();
  m().catalog().create_namespace("KEPT");
  m().tstart();
  m().catalog().create_namespace("LOST");
  m().set(a.in("lost"), 1);
  m().trollback_one();
  EXPECT_ERROR(name_space, m().get(a.in("lost")));
  m().catalog().create_namespace("LATE");
  m().set(a.in("kept"), 2);
  m().tcommit();
  Context other{open()};
  EXPECT_THAT(other.catalog().namespaces(), ElementsAre("KEPT", "LATE", "USER"));
  EXPECT_EQ(other.get(a.in("kept")), "2");
  EXPECT_THAT(other.globals("late"), IsEmpty());
}

TEST_P(Globals, ThereCanBeAThousandNamespaces) {
  m().transaction([&] {
    for (int i = 1; i < 1000; ++i) m().catalog().create_namespace("N" + std::to_string(i));
  });
  EXPECT_THAT(message_of([&] { m().catalog().create_namespace("MORE"); }), HasSubstr("1,000"));
  m().set(a.in("N999"), 1);
  EXPECT_EQ(Context{open()}.get(a.in("N999")), "1");
}

TEST_P(Globals, AnExactMappingBeatsTheLongestPrefix) {
  Catalog catalog = m().catalog();
  for (const char* name : {"SHORT", "LONG", "EXACT"}) catalog.create_namespace(name);
  m().set(global("DIC"), "hidden");
  catalog.map("user", "D*", "short");
  catalog.map("user", "^DI*", "long");
  catalog.map("user", "DI", "exact");
  catalog.map("long", "*", "exact");
  for (const char* name : {"DD", "DI", "DIZ", "X"}) m().set(global(name), name);
  EXPECT_THAT(m().globals(), ElementsAre("DD", "DI", "DIZ", "X"));
  EXPECT_THAT(m().globals("short"), ElementsAre("DD"));
  EXPECT_THAT(m().globals("exact"), ElementsAre("DI"));
  EXPECT_ERROR(command, m().merge(global("DD")(1), global("DD").in("short")));
  EXPECT_ERROR(name_space, catalog.drop_namespace("short"));
  EXPECT_ERROR(name, catalog.map("user", "1*", "short"));
  EXPECT_TRUE(catalog.unmap("user", "D*"));
  EXPECT_TRUE(catalog.unmap("user", "DI*"));
  EXPECT_FALSE(catalog.unmap("user", "DI*"));
  EXPECT_EQ(m().get(global("DIC")), "hidden");
}

TEST_P(Globals, RefInKindGovernsNamesQueriesAndWalks) {
  m().set(a(1), 1);
  const Ref extended = Ref::parse(R"(^["user"]a)");
  const auto shown = [&] {
    return std::vector{m().name(extended(1)), m().query(extended)->str(),
                       names(m().descend(extended)).at(0)};
  };
  EXPECT_THAT(shown(), testing::Each(R"(^["user"]a(1))"));
  Context{open()}.catalog().set_ref_in_kind(RefInKind::strip);
  EXPECT_THAT(shown(), testing::Each("^a(1)"));
  EXPECT_EQ(m().name(private_global("p")), "^||p");
  m().set_ref_in_kind(RefInKind::keep);
  EXPECT_THAT(shown(), testing::Each(R"(^["user"]a(1))"));
}

TEST_P(Globals, RangesTakeBoundsAndResume) {
  fill(a);
  const auto backward = Direction::backward;
  EXPECT_THAT(names(m().subtree(a(1))), ElementsAre("^a(1)", "^a(1,1)"));
  EXPECT_THAT(names(m().subtree(a(1), backward)), ElementsAre("^a(1,1)", "^a(1)"));
  EXPECT_THAT(names(m().subtree(a, {.to = 1})), ElementsAre("^a(1)", "^a(1,1)"));
  EXPECT_THAT(names(m().descend(a, {.after = a(2, 1)})), ElementsAre("^a(2,2)", "^a(3)"));
  EXPECT_THAT(names(m().descend(a, {.direction = backward, .after = a(2)})),
              ElementsAre("^a(1,1)", "^a(1)"));
  EXPECT_THAT(names(m().children(a, {.after = a(2, 1)})), ElementsAre("^a(3)"));
  EXPECT_THAT(names(m().children(a, {.from = 2, .to = "", .direction = backward})),
              ElementsAre("^a(2)", "^a(1)"));
  EXPECT_THAT(names(m().children(a, {.from = 3, .to = 1})), IsEmpty());
}

TEST_P(Globals, ALoopOverASnapshotSeesNoneOfItsOwnWrites) {
  fill(a);
  int visits = 0;
  for (const Node& node : m().descend(a)) {
    m().kill(a);
    m().set(a(9), "ahead");
    EXPECT_EQ(node.value(), node.name());
    ++visits;
  }
  EXPECT_EQ(visits, 5);
}

TEST_P(Globals, ALiveLoopFindsWhatComesNextAtEachStep) {
  for (const Ref& root : {a, local("x")}) {
    const Transaction transaction{m()};
    fill(root);
    std::vector<Ref> seen;
    for (const Node& node : m().descend(root)) {
      seen.push_back(node.ref());
      m().kill(root(2));
      m().kill(node.ref());
      if (seen.size() == 1) m().set(root(9), root(9).str());
      EXPECT_EQ(node.value(), node.name());
    }
    EXPECT_THAT(seen, ElementsAre(root(1), root(3), root(9)));
  }
}

TEST_P(Globals, ARangeOutlivesItsTransactionNamespaceAndContext) {
  fill(a);
  m().catalog().create_namespace("EMPTY");
  m().tstart();
  auto live = m().children(a);
  m().tcommit();
  m().set_namespace("empty");
  EXPECT_THAT(names(live), ElementsAre("^a(1)", "^a(2)", "^a(3)"));
  auto kept = Context{open()}.children(a);
  EXPECT_EQ(names(kept).size(), 3U);
  auto orphan = Context{open()}.children(local("x"));
  EXPECT_THAT(names(orphan), IsEmpty());
}

TEST_P(Globals, ManyDeferredWritesReachARange) {
  Context deferred{open(), {.deferred = true, .flush_interval = std::chrono::hours{1}}};
  for (int i = 0; i < 1000; ++i) deferred.set(a(i), i);
  EXPECT_EQ(names(deferred.children(a, {.to = 9})).size(), 10U);
  EXPECT_EQ(m().data(a), Data::none);
  EXPECT_EQ(names(deferred.children(a)).size(), 1000U);
}

TEST_P(Globals, TransactionsNest) {
  EXPECT_ERROR(command, m().tcommit());
  Transaction outer{m()};
  EXPECT_EQ(m().transaction([&] { return m().increment(a); }), 1);
  EXPECT_THROW(m().transaction([&] {
    m().set(b, 1);
    throw std::logic_error{"undo"};
  }),
               std::logic_error);
  {
    const Transaction inner{m()};
    m().set(b, 2);
    EXPECT_ERROR(command, outer.commit());
  }
  EXPECT_EQ(Context{open()}.data(a), Data::none);
  outer.commit();
  EXPECT_ERROR(command, outer.commit());
  EXPECT_THAT(Context{open()}.globals(), ElementsAre("a"));

  for (int level = 0; level < 255; ++level) m().tstart();
  EXPECT_ERROR(transaction_level, m().tstart());
  m().trollback_one();
  EXPECT_EQ(m().tlevel(), 254);
}

TEST_P(Globals, ASnapshotHoldsStillAndAnIdleContextDoesNot) {
  Context writer{open()};
  writer.set(a(1), 1);
  {
    const Snapshot snapshot{m()};
    writer.set(a(2), 2);
    EXPECT_EQ(m().order(a(1)), std::nullopt);
    EXPECT_THAT(names(m().descend(a)), ElementsAre("^a(1)"));
    EXPECT_ERROR(command, m().set(a, 1));
  }
  EXPECT_EQ(m().order(a("")), 1);
  writer.set(a(1.5), 1);
  EXPECT_EQ(m().order(a(1)), 1.5);
}

TEST_P(Globals, ReadOnlyMeansNoWriteAndNoCreation) {
  Context reader{open({.read_only = true})};
  EXPECT_ERROR(protect, reader.set(a, 1));
  EXPECT_ERROR(protect, reader.catalog().create_namespace("X"));
  reader.set(local("x"), 1);
  EXPECT_ERROR(not_found, Database::open(scratch / "missing", {.read_only = true}));
  EXPECT_FALSE(std::filesystem::exists(scratch / "missing"));
}

}  // namespace
}  // namespace caret::test
