// Tests SIGKILL of writers while history is on, and of a process that keeps a copy up to date.
#include "support/bank.hpp"
#include "support/processes.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

TEST(KilledWithHistory, WritersLeaveHistoryConsistentAndACopyResumes) {
  const Scratch scratch;
  const Database database = Database::open(scratch / "db");
  Context m{database};
  m.history().start();
  bank::open_accounts(m);
  Context copy{Database::open(scratch / "copy")};
  copy.copy_from(database);
  std::minstd_rand random{1};
  for (int round = 0; round < scaled(15, 300) && !HasFailure(); ++round) {
    const Stage stage;
    Forked writer{[&] {
      Context own{Database::open(scratch / "db"), {.deferred = round % 2 == 0}};
      for (int n = 0;; ++n) {
        own.transaction([&] { bank::transfer(own, random); });
        own.set(global("note")(n % 7), std::string(random() % 5000, 'n'));
        if (n == 1) stage.advance();
      }
    }};
    Forked copier{[&] {
      const Database original = Database::open(scratch / "db");
      for (Context own{Database::open(scratch / "copy")};; stage.advance())
        own.copy_from(original, {.update = true});
    }};
    stage.await(2);
    std::this_thread::sleep_for(std::chrono::microseconds{random() % 8000});
    copier.kill();
    writer.kill();
    EXPECT_TRUE(bank::balanced(copy));
    // A write publishes any commit that the killed writer had not yet made visible.
    m.set(global("round"), round);
    EXPECT_TRUE(history_agrees(database));
    EXPECT_THAT(Database::check(scratch / "db").problems, testing::IsEmpty());
  }
  EXPECT_FALSE(copy.copy_from(database, {.update = true}).whole);
  EXPECT_TRUE(whole_of(copy) == whole_of(database));
}

}  // namespace
}  // namespace caret::test
