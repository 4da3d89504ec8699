// Tests of the command's interactive behaviour on a terminal.
#include "support/terminal.hpp"

#include "support/processes.hpp"

namespace caret::test {
namespace {

class AtATerminal : public testing::Test {
 protected:
  Scratch scratch;
  std::string db = scratch / "new.caret";
};

TEST_F(AtATerminal, ControlCDuringAFirstLoadLeavesNoDatabase) {
  Terminal terminal{{"load", db, "-"}};
  ASSERT_TRUE(terminal.answers("^a=1\r", {"^a=1"}));
  ASSERT_TRUE(eventually([&] { return std::filesystem::exists(db + "-lock"); }));
  ASSERT_TRUE(terminal.answers("\x03", {}));
  const int status = terminal.status();
  EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGINT) << status;
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST_F(AtATerminal, TheShellSaysThatItMadeADatabase) {
  EXPECT_TRUE((Terminal{{"shell", db}}.answers("", {"Created " + db, "USER>"})));
}

TEST_F(AtATerminal, DroppingANamespaceAsksFirst) {
  Context m{Database::open(db)};
  m.catalog().create_namespace("LAB");
  for (const std::string answer : {"\r", "no\r", "\x04", "y\r"}) {
    Terminal terminal{{"namespace", db, "drop", "lab"}};
    EXPECT_TRUE(terminal.answers("", {"Drop LAB and delete all its globals?"}));
    EXPECT_TRUE(terminal.answers(answer, {}));
    EXPECT_EQ(terminal.status() == 0, answer == "y\r");
    EXPECT_EQ(m.catalog().has_namespace("LAB"), answer != "y\r");
  }
  m.catalog().create_namespace("LAB");
  EXPECT_EQ((Terminal{{"namespace", db, "drop", "LAB", "--yes"}}.status()), 0);
  EXPECT_FALSE(m.catalog().has_namespace("LAB"));
}

}  // namespace
}  // namespace caret::test
