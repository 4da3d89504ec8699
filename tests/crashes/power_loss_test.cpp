#include "support/bank.hpp"
#include "support/files/disk.hpp"
#include "support/files/fixture.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

using Lie = Recording::Lie;

/// Each test records the disk operations of one scenario. It then simulates a power cut after every
/// operation, with several probabilities that unsynced writes have reached the disk.
class PowerLoss : public OnFile {
 protected:
  /// Returns whether the contents after a power cut are acceptable, given how many commits had been
  /// acknowledged. The contents are nullopt if the file does not exist.
  using Predicate = std::function<bool(const std::optional<Contents>&, int acknowledged)>;

  /// Expects every power cut to be acceptable on a disk that honours fsync. To show that the test
  /// can fail, it also expects an unacceptable one on a disk that ignores the fsyncs in each of
  /// `lies`.
  void expect_safe(Recording& recording, const std::string& name, const Predicate& is_acceptable,
                   const std::vector<Lie>& lies) {
    recording.stop();
    ASSERT_TRUE(recording.replay(recording.size(), 0, Lie::none, random_) ==
                image_of(scratch.path()))
        << "something was not recorded, or never synced";
    EXPECT_EQ(first_bad_cut(recording, name, is_acceptable, Lie::none), std::nullopt);
    for (const Lie lie : lies)
      EXPECT_NE(first_bad_cut(recording, name, is_acceptable, lie), std::nullopt);
  }

  /// Step n of a workload in which each step replaces, adds and kills nodes in two namespaces.
  void step(Context& m, int n) const {
    m.set(row(n, std::string(600, 'k')), std::string(static_cast<std::size_t>(n) * 700, 'v'));
    m.kill(row(n - 2));
    m.set(row.in("LAB"), n);
  }

  void populate() const {
    add_rows(path, 100);
    Context{Database::open(path)}.catalog().create_namespace("LAB");
  }

  Scratch after_;

 private:
  std::optional<std::size_t> first_bad_cut(const Recording& recording, const std::string& name,
                                           const Predicate& is_acceptable, Lie lie) {
    std::vector<double> probabilities{0, 1};
    for (int i = scaled(1, 60); i > 0; --i)
      probabilities.push_back(std::uniform_real_distribution{}(random_));
    for (std::size_t cut = 0; cut <= recording.size(); ++cut) {
      for (const double probability : probabilities) {
        const Image image = recording.replay(cut, probability, lie, random_);
        if (!survives(image, name, is_acceptable, recording.acknowledged(cut))) return cut;
      }
    }
    return std::nullopt;
  }

  bool survives(const Image& image, const std::string& name, const Predicate& is_acceptable,
                int acknowledged) {
    if (!image.contains(name)) return is_acceptable(std::nullopt, acknowledged);
    const std::string restarted = after_ / name;
    write_file(restarted, image.at(name));
    return Database::check(restarted).problems.empty() &&
           is_acceptable(contents_of(restarted), acknowledged);
  }

  std::mt19937 random_{1};
};

TEST_F(PowerLoss, KeepsEveryAcknowledgedCommitAndNoHalfOfAnother) {
  populate();
  const Database database = Database::open(path);
  Context m{database};
  std::vector<Contents> states{contents_of(database)};
  Recording recording{scratch.path()};
  for (int n = 1; n <= scaled(5, 12); ++n) {
    m.transaction([&] { step(m, n); });
    recording.acknowledge();
    states.push_back(contents_of(database));
  }
  states.push_back(states.back());
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    const auto done = static_cast<std::size_t>(acknowledged);
    return found == states[done] || found == states[done + 1];
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files});
}

TEST_F(PowerLoss, LeavesDataAndHistoryInStep) {
  const Database database = Database::open(path);
  Context m{database};
  m.catalog().create_namespace("LAB");
  m.history().start({.max_size = 9000});
  std::vector<Contents> states{contents_of(database)};
  Recording recording{scratch.path()};
  for (int n = 1; n <= scaled(5, 12); ++n) {
    m.transaction([&] { step(m, n); });
    recording.acknowledge();
    states.push_back(contents_of(database));
  }
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    const Database restarted = Database::open(after_ / "db");
    const std::uint64_t newest = Context{restarted}.history().status().newest;
    return std::cmp_greater_equal(newest, acknowledged) && found == states.at(newest) &&
           history_agrees(restarted);
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files});
}

TEST_F(PowerLoss, KeepsAPrefixOfDeferredWritesThatHoldsAllFlushedOnes) {
  constexpr int between_flushes = 20;
  Context m{
      Database::open(path, new_file()),
      {.deferred = true, .flush_interval = std::chrono::milliseconds{1}, .flush_bytes = 2000}};
  Recording recording{scratch.path()};
  for (int n = 1; n <= between_flushes * scaled(2, 5); ++n) {
    m.set(row(n), std::string(200, 'v'));
    if (n % between_flushes != 0) continue;
    m.flush();
    recording.acknowledge();
  }
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    if (!found || std::ssize(*found) < acknowledged * between_flushes) return false;
    for (int n = 1; n <= std::ssize(*found); ++n) {
      if (!found->contains("USER" + row(n).str())) return false;
    }
    return true;
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files});
}

// Two Contexts share a lock: one defers its commits, and the other commits durably after getting
// the lock from the first.
TEST_F(PowerLoss, KeepsAPrefixOfDeferredCommitsThatHoldsAllFlushedOnes) {
  const Database database = Database::open(path, new_file());
  const bool has_history = new_file().format > 1;
  Context durable{database};
  bank::open_accounts(durable);
  if (has_history) durable.history().start();
  Context deferring{database,
                    {.flush_interval = std::chrono::milliseconds{1}, .flush_bytes = 4000}};
  deferring.defer_commits();

  const int between_flushes = has_history ? 30 : 3;
  std::minstd_rand random;
  Recording recording{scratch.path()};
  for (int n = 1; n <= between_flushes * scaled(2, 5); ++n) {
    Context& m = n % 20 == 2 ? durable : deferring;
    const Lock lock{m, row};
    m.transaction([&] {
      bank::transfer(m, random);
      m.set(row(n), std::string(200, 'v'));
    });
    if (n % between_flushes != 0) continue;
    m.flush();
    recording.acknowledge();
  }
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    if (!found) return false;
    const auto transactions = std::ssize(*found) - bank::accounts;
    for (int n = 1; n <= transactions; ++n) {
      if (!found->contains("USER" + row(n).str())) return false;
    }
    const Database restarted = Database::open(after_ / "db");
    Context m{restarted};
    return transactions >= std::int64_t{acknowledged} * between_flushes && bank::balanced(m) &&
           (!has_history || history_agrees(restarted));
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files});
}

/// The parameter is Disk::plain.
class PowerLossOn : public PowerLoss, public testing::WithParamInterface<bool> {
 protected:
  PowerLossOn() { disk_.plain = GetParam(); }

 private:
  Disk disk_;
};
INSTANTIATE_TEST_SUITE_P(PlainDisk, PowerLossOn, testing::Bool(),
                         testing::PrintToStringParamName());

TEST_P(PowerLossOn, CreationLeavesNoFileOrAWholeOne) {
  Recording recording{scratch.path()};
  Context m{Database::open(path, new_file())};
  recording.acknowledge();
  m.set(row, 1);
  recording.acknowledge();
  const auto is_acceptable = [](const std::optional<Contents>& found, int acknowledged) {
    if (!found) return acknowledged == 0;
    return found->empty() ? acknowledged < 2 : *found == Contents{{"USER^row", "1"}};
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files, Lie::names});
}

TEST_P(PowerLossOn, BackupLeavesTheOldFileOrTheNew) {
  populate();
  const Database database = Database::open(path);
  Context m{database};
  std::vector<std::optional<Contents>> states{std::nullopt};
  Recording recording{scratch.path()};
  for (int n = 1; n <= 2; ++n) {
    step(m, n);
    states.emplace_back(contents_of(database));
    database.backup(scratch / "copy", {.overwrite = true});
    recording.acknowledge();
  }
  states.push_back(states.back());
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    const auto done = static_cast<std::size_t>(acknowledged);
    return found == states[done] || found == states[done + 1];
  };
  expect_safe(recording, "copy", is_acceptable, {Lie::files, Lie::names});
}

TEST_P(PowerLossOn, CompactionLosesNothingBeforeOrAfterIt) {
  populate();
  add_rows(path, 100);
  const Contents before = contents_of(path);
  const std::uintmax_t size = fs::file_size(path);
  Recording recording{scratch.path()};
  Database::compact(path);
  ASSERT_LT(fs::file_size(path), size);
  Context{Database::open(path)}.set(row, "later");
  recording.acknowledge();
  const Contents after = contents_of(path);
  const auto is_acceptable = [&](const std::optional<Contents>& found, int acknowledged) {
    return found == after || (found == before && acknowledged == 0);
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files, Lie::names});
}

TEST_P(PowerLossOn, AnUpgradeLosesNothing) {
  static_cast<void>(Database::open(path, {.format = 1}));
  populate();
  const Contents before = contents_of(path);
  Recording recording{scratch.path()};
  ASSERT_TRUE(Database::upgrade(path));
  const auto is_acceptable = [&](const std::optional<Contents>& found, int) {
    return found == before;
  };
  expect_safe(recording, "db", is_acceptable, {Lie::files});
}

TEST_F(PowerLoss, ACommitMakesTheNameOfAMovedFileDurable) {
  add_rows(scratch / "moved", 10);
  Recording recording{scratch.path()};
  fs::rename(scratch / "moved", path);
  Context{Database::open(path)}.set(row, 1);
  recording.acknowledge();
  const auto is_acceptable = [](const std::optional<Contents>& found, int acknowledged) {
    return acknowledged == 0 || (found && found->contains("USER^row"));
  };
  expect_safe(recording, "db", is_acceptable, {Lie::names});
}

}  // namespace
}  // namespace caret::test
