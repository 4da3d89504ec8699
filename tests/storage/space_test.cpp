// Tests that freed pages are reused when space is needed.
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

class AtTheLimit : public OnFile {
 protected:
  Context open(std::uint64_t quota) const {
    Options options = new_file();
    options.max_size = quota;
    return Context{Database::open(path, options)};
  }
  /// Sets nodes until the file is full, and returns how many fitted.
  int fill(Context& m) const {
    int count = 0;
    EXPECT_ERROR(file_full, [&] {
      for (; count < 10'000; ++count) m.set(row(count), std::string(1000, 'v'));
    }());
    return count;
  }
  static void add(Context& m, int count) {
    m.transaction([&] {
      for (int i = 0; i < count; ++i) m.set(global("new")(i), std::string(1000, 'v'));
    });
  }
  static constexpr std::uint64_t spare = 65'536;
};

TEST_F(AtTheLimit, TheVeryNextWriteUsesWhatAKillHasFreed) {
  int count = 0;
  {
    Context m = open(400'000);
    count = fill(m);
  }
  Context m = open(400'000 + spare);
  m.kill(row);
  add(m, count * 2 / 3);
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(AtTheLimit, AKillWithHistoryWorksAfterEitherRemedy) {
  for (const bool forget : {true, false}) {
    fs::remove(path);
    {
      Context m = open(600'000);
      m.history().start();
      fill(m);
    }
    Context m = open(600'000 + spare);
    EXPECT_THAT(failure_of([&] { m.kill(row); }),
                testing::AllOf(HasSubstr("History::forget()"), HasSubstr("History::stop()")));
    if (forget) {
      m.history().forget();
    } else {
      m.history().stop();
    }
    m.kill(row);
    add(m, 50);
    EXPECT_THAT(problems(), IsEmpty());
  }
}

class LargeTransaction : public OnFile {};

TEST_F(LargeTransaction, TakesNoMoreRoomInANewOrRestoredFileThanInAUsedOne) {
  const auto size_after_load = [&](const std::string& file) {
    Context m{Database::open(file)};
    m.transaction([&] {
      // Each value is large enough to be merged at once, and frees the pages of the one before.
      for (int i = 0; i < 5; ++i) {
        m.kill(row);
        m.set(row(i), std::string(33 << 20, 'v'));
      }
    });
    return fs::file_size(file);
  };
  for (int i = 0; i < 5; ++i) Context{Database::open(path)}.set(row, i);
  Database::open(path).backup(scratch / "restored");
  const std::uintmax_t used = size_after_load(path);
  EXPECT_LT(size_after_load(scratch / "new"), used * 11 / 10);
  EXPECT_LT(size_after_load(scratch / "restored"), used * 11 / 10);
}

}  // namespace
}  // namespace caret::test
