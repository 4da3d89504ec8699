// Tests commits on a disk that fails at each write and fsync, one at a time.
#include "support/files/disk.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

class FailingDisk : public OnFile {
 protected:
  FailingDisk() {
    {
      // After several commits the file has free pages, so the next one does not make it longer.
      Context m{Database::open(path, new_file())};
      for (int i = 1; i <= 12; ++i) m.set(row(i), i);
    }
    intact = read_file(path);
    before = contents_of(path);
  }

  /// Commits a value of `size` bytes, and returns the error, if any. Disk calls are numbered from
  /// 0, and those for which `fails` returns true fail with EIO. `late` is Disk::fails_late.
  std::optional<Errc> commit(std::size_t size, bool late, const std::function<bool(int)>& fails) {
    write_file(path, intact);
    Context m{Database::open(path)};
    Disk disk;
    disk.fails_late = late;
    calls = 0;
    disk.before_call = [&] { return fails(calls++) ? EIO : 0; };
    return error_of([&] { m.set(row(99), std::string(size, 'v')); });
  }

  void expect_intact(std::optional<Errc> error) {
    ASSERT_THAT(problems(), IsEmpty());
    Contents contents = contents_of(path);
    const Salvage salvage = Database::salvage(path);
    EXPECT_THAT(salvage.lost, IsEmpty());
    EXPECT_TRUE(contents_of(salvage.database) == contents);
    const bool committed = contents.erase("USER^row(99)") == 1;
    EXPECT_TRUE(error == Errc::commit_unknown || committed == !error);
    EXPECT_TRUE(contents == before);
    Context{Database::open(path)}.set(row, "later");
    EXPECT_THAT(problems(), IsEmpty());
  }

  std::string intact;
  Contents before;
  int calls = 0;
};

TEST_F(FailingDisk, LeavesAnIntactFileAndReportsTheOutcomeWhereverACommitFails) {
  for (const std::size_t size : {1U, 100'000U}) {
    ASSERT_EQ(commit(size, false, [](int /*call*/) { return false; }), std::nullopt);
    const int all = calls;
    ASSERT_GE(all, 3);
    for (int round = 0; round < all * 4 && !HasFailure(); ++round) {
      const int first = round / 4;
      const bool late = round % 2 == 1;
      const bool permanent = round % 4 >= 2;
      SCOPED_TRACE(testing::PrintToString(std::tuple{size, first, late, permanent}));
      const auto error =
          commit(size, late, [&](int call) { return permanent ? call >= first : call == first; });
      EXPECT_THAT(error, testing::AnyOf(Errc::io, Errc::commit_unknown));
      if (!permanent) fs::remove(path + "-lock");
      expect_intact(error);
    }
  }
}

TEST_F(FailingDisk, AHeaderThatOnlyLmdbHasRestoredIsNotDamage) {
  ASSERT_EQ(commit(1, false, [](int /*call*/) { return false; }), std::nullopt);
  const int header = calls - 1;
  // Let LMDB's attempt to restore the header succeed, but fail CaretDB's, which comes next. That
  // leaves the file as release 1.1 would.
  EXPECT_EQ(commit(1, false, [&](int call) { return call == header || call > header + 1; }),
            Errc::io);
  expect_intact(Errc::io);
}

}  // namespace
}  // namespace caret::test
