// The caret command on a server.
#include "postgres/server.hpp"

namespace caret::test {
namespace {

using testing::HasSubstr;

class Command : public OnServer {
 protected:
  void SetUp() override {
    REQUIRE_PART(std::filesystem::exists(CARET_BIN_DIR "/caret"), "the caret command");
    OnServer::SetUp();
  }

  /// Returns the whole contents of a database as text.
  static std::string contents(const std::string& location) {
    Context m{Database::open(location, {.read_only = true}), {.follow_mappings = false}};
    std::ostringstream text;
    if (m.catalog().null_subscripts()) text << "null subscripts allowed\n";
    if (m.catalog().ref_in_kind() == RefInKind::strip) text << "ref in kind: strip\n";
    for (const Mapping& mapping : m.catalog().mappings()) {
      text << "map " << mapping.name_space << ' ' << mapping.pattern << " to " << mapping.target
           << '\n';
    }
    for (const std::string& name_space : m.catalog().namespaces()) {
      m.set_namespace(name_space);
      text << "namespace " << name_space << '\n';
      for (const std::string& name : m.globals()) {
        for (const Node& node : m.subtree(global(name)))
          text << node.name() << '=' << node.value() << '\n';
      }
    }
    return text.str();
  }

  Scratch scratch;
  const std::string file = scratch / "from.caret";
};

TEST_F(Command, CopiesEverythingThereAndBack) {
  Context m{Database::open(file)};
  Catalog catalog = m.catalog();
  for (const char* name : {"LAB", "EMPTY"}) catalog.create_namespace(name);
  catalog.set_null_subscripts(true);
  m.set(b(""), "null");
  m.set(a(1), "hidden");
  catalog.set_null_subscripts(false);
  catalog.set_ref_in_kind(RefInKind::strip);
  catalog.map("USER", "a*", "LAB");
  m.set(a, "mapped");
  const std::string expected =
      "ref in kind: strip\n"
      "map USER a* to LAB\n"
      "namespace EMPTY\n"
      "namespace LAB\n"
      "^a=mapped\n"
      "namespace USER\n"
      "^a(1)=hidden\n"
      "^b(\"\")=null\n";

  EXPECT_EQ(run_caret({"copy", file, server->url()}).status, 0);
  EXPECT_EQ(contents(server->url()), expected);
  EXPECT_EQ(run_caret({"copy", server->url(), scratch / "back.caret"}).status, 0);
  EXPECT_EQ(contents(scratch / "back.caret"), expected);
}

TEST_F(Command, CopiesAllOrNothingAndOnlyIntoAnEmptyDatabase) {
  EXPECT_EQ(run_caret({"copy", server->url(), file}).status, 1);
  EXPECT_FALSE(std::filesystem::exists(file));

  Context m{Database::open(file)};
  m.catalog().create_namespace("LAB");
  m.set(a.in("LAB"), "fine");
  m.set(a, "refused");
  (void)open();
  server->sql("alter table caret.nodes_1 add check (value <> 'refused')");
  EXPECT_EQ(run_caret({"copy", file, server->url()}).status, 1);
  EXPECT_EQ(contents(server->url()), "namespace USER\n");

  Context{open()}.set(b, "kept");
  const Outcome rejection = run_caret({"copy", file, server->url() + "&password=s3cret"});
  EXPECT_EQ(rejection.status, 1);
  EXPECT_THAT(rejection.err,
              testing::AllOf(HasSubstr("<EXISTS>"), testing::Not(HasSubstr("s3cret"))));
  EXPECT_EQ(contents(server->url()), "namespace USER\n^b=kept\n");
}

TEST_F(Command, WorksOrSaysWhatToUseInstead) {
  const std::string url = server->url();
  EXPECT_EQ(run_caret({"load", url, "-"}, "^a(1)=\"x\"\n").err, "");
  for (const char* verb : {"check", "stat", "tree", "dump"}) {
    const Outcome outcome = run_caret({verb, url});
    EXPECT_EQ(outcome.status, 0) << verb << ": " << outcome.err;
  }
  EXPECT_THAT(run_caret({"backup", url, file}).err, HasSubstr("caret copy"));
  EXPECT_THAT(run_caret({"compact", url}).err, HasSubstr("VACUUM"));
  EXPECT_THAT(run_caret({"locks", url}).err, HasSubstr("pg_locks"));
  EXPECT_GT(open().space().total, 0);
}

}  // namespace
}  // namespace caret::test
