#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>

#include "support/files/disk.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

class Copy : public OnFile {
 protected:
  /// Creates a database with partly empty leaves and some free pages.
  Copy() {
    add_rows(path, 600);
    Context m{Database::open(path)};
    m.catalog().create_namespace("GONE");
    m.catalog().create_namespace("LAB");
    m.catalog().map("LAB", "r*", "USER");
    m.set(global("large").in("GONE"), std::string(200'000, 'v'));
    m.set(global("own").in("LAB"), 1);
    m.catalog().drop_namespace("GONE");
  }

  void damage() const {
    std::string bytes = read_file(path);
    const std::size_t key = bytes.find(std::string{"row\0\x12v", 6});
    write_file(path, bytes.replace(key, 1, "z"));
  }

  std::string copy = scratch / "copy";
};
using Backup = Copy;
using Compact = Copy;

TEST_F(Backup, HoldsEverythingAndIsPrivate) {
  fs::permissions(path, fs::perms{0644});
  Database::open(path, {.read_only = true}).backup(copy);
  EXPECT_THAT(listing(), ElementsAre("copy", "db", "db-lock"));
  EXPECT_EQ(fs::status(copy).permissions(), fs::perms{0600});
  EXPECT_EQ(contents_of(copy), contents_of(path));
  EXPECT_THAT(Database::check(copy).problems, IsEmpty());
  Database::open(path).backup(copy, {.overwrite = true, .permissions = fs::perms{0440}});
  EXPECT_EQ(fs::status(copy).permissions(), fs::perms{0440});
}

TEST_F(Backup, IsOneSnapshotWhileWritersRun) {
  const Database database = Database::open(path);
  Context m{database};
  const Contents before = contents_of(database);
  Disk disk;
  int calls = 0;
  bool writing = false;
  disk.before_call = [&] {
    if (std::exchange(writing, true)) return 0;
    std::async(std::launch::async, [&] {
      m.kill(row);
      m.set(row(++calls), std::string(50'000, 'x'));
      m.catalog().create_namespace("N" + std::to_string(calls));
    }).get();
    writing = false;
    return 0;
  };
  database.backup(copy);
  disk.before_call = nullptr;
  EXPECT_GT(calls, 3);
  EXPECT_EQ(contents_of(copy), before);
}

TEST_F(Backup, OverwritesOnlyOnRequestAndNeverAFileInUse) {
  const Database database = Database::open(path);
  const BackupOptions overwrite{.overwrite = true};
  write_file(copy, "precious");
  EXPECT_ERROR(exists, database.backup(copy));
  EXPECT_THAT(run_caret({"backup", path, copy}).err, HasSubstr("--overwrite"));
  EXPECT_EQ(read_file(copy), "precious");
  fs::create_symlink(copy, scratch / "link");
  database.backup(scratch / "link", overwrite);
  EXPECT_EQ(contents_of(copy), contents_of(path));

  const Database other = Database::open(copy);
  EXPECT_ERROR(busy, database.backup(copy, overwrite));
  EXPECT_THAT(run_caret({"backup", path, copy, "--overwrite"}).err, HasSubstr("<BUSY>"));
  fs::create_hard_link(path, scratch / "same");
  for (const char* name : {"db", "same", "db-lock"}) {
    EXPECT_ERROR(busy, database.backup(scratch / name, overwrite)) << name;
  }
  EXPECT_ERROR(exists, database.backup(scratch.path(), overwrite));
  EXPECT_ERROR(not_found, database.backup(scratch / "no/folder"));
  EXPECT_ERROR(not_found, database.backup(""));
  ASSERT_EQ(mkfifo((scratch / "pipe").c_str(), 0600), 0);
  EXPECT_ERROR(damaged, database.backup(scratch / "pipe", overwrite));
  EXPECT_EQ(run_caret({"backup", path, "-"}).status, 2);
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(Backup, KeepsAFileThatAppearsMeanwhile) {
  const Database database = Database::open(path);
  Disk disk;
  disk.before_call = [&] { return fs::exists(copy) ? 0 : mknod(copy.c_str(), S_IFREG | 0600, 0); };
  EXPECT_ERROR(exists, database.backup(copy));
  EXPECT_EQ(read_file(copy), "");
}

TEST_F(Copy, RejectsADamagedFile) {
  Database::open(path).backup(copy);
  damage();
  const Image before = image_of(scratch.path());
  EXPECT_ERROR(damaged, Database::open(path).backup(copy, {.overwrite = true}));
  EXPECT_THAT(failure_of([&] { Database::compact(path); }), HasSubstr("Database::salvage_to()"));
  EXPECT_TRUE(image_of(scratch.path()) == before);
}

TEST_F(Copy, ASalvageChecksItsTargetBeforeItReadsAnything) {
  const std::string missing = scratch / "missing";
  EXPECT_ERROR(not_found, Database::salvage_to(missing, copy));
  EXPECT_FALSE(fs::exists(copy));
  const Database in_use = Database::open(copy);
  EXPECT_ERROR(exists, Database::salvage_to(missing, copy));
  EXPECT_ERROR(busy, Database::salvage_to(missing, copy, {.overwrite = true}));
  EXPECT_THAT(failure_of([&] { Database::salvage_to(missing, copy + "-lock"); }),
              HasSubstr("belongs to a database"));
}

TEST_F(Compact, PacksLeavesTighterThanLmdbsOwnCopy) {
  {
    Context m{Database::open(path)};
    m.transaction([&] {
      for (int i = 1; i <= 600; ++i) m.set(row(i), std::string(1000, 'v'));
    });
    m.transaction([&] {
      for (int i = 1; i <= 600; i += 4) m.zkill(row(i));
    });
  }
  const Contents before = contents_of(path);
  const Space loose = Database::open(path).space();
  EXPECT_EQ(loose.total, fs::file_size(path));
  EXPECT_LT(loose.used, loose.total - 200'000);
  ASSERT_EQ(run({"mdb_copy", "-n", "-c", path, copy}).status, 0);
  EXPECT_EQ(fs::file_size(copy), loose.used - 4096) << "all but the free list's own page";

  EXPECT_THAT(run_caret({"compact", path}).out, HasSubstr("compacted from"));
  EXPECT_LT(fs::file_size(path), fs::file_size(copy));
  EXPECT_EQ(contents_of(path), before);
  EXPECT_THAT(problems(), IsEmpty());
  EXPECT_THAT(run_caret({"compact", path}).out, HasSubstr("already compact"));
}

TEST_F(Compact, CopiesDataThatNeedsSeveralCommits) {
  const Ref large = global("large");
  {
    Context m{Database::open(path)};
    for (const char* tail : {"a", "b"})
      m.set(large(std::string(600, 'k'), tail), std::string(33 << 20, *tail));
  }
  Database::compact(path);
  EXPECT_EQ(Database::check(path).nodes, 603U);
  EXPECT_TRUE(Context{Database::open(path)}.get(large(std::string(600, 'k'), "b")) ==
              std::string(33 << 20, 'b'));
}

TEST_F(Compact, KeepsModeOwnerAndLinks) {
  const uid_t owner = geteuid() == 0 ? unprivileged_id : geteuid();
  const gid_t group = geteuid() == 0 ? unprivileged_id : getegid();
  ASSERT_EQ(chown(path.c_str(), owner, group), 0);
  fs::permissions(path, fs::perms{0660});
  fs::remove(path + "-lock");
  fs::create_hard_link(path, copy);
  EXPECT_THAT(failure_of([&] { Database::compact(path); }), HasSubstr("hard links"));
  fs::remove(copy);
  fs::create_symlink("db", copy);
  const std::uintmax_t size = fs::file_size(path);
  Database::compact(copy);
  EXPECT_LT(fs::file_size(path), size);
  EXPECT_TRUE(fs::is_symlink(copy));
  for (const std::string& file : {path, path + "-lock"}) {
    struct stat status {};
    ASSERT_EQ(stat(file.c_str(), &status), 0);
    EXPECT_EQ(std::tuple(status.st_uid, status.st_gid, status.st_mode & 0777),
              std::tuple(owner, group, 0660U));
  }
}

using Removal = Copy;

TEST_F(Removal, DeletesOnlyAnEmptyDatabaseThatIsNotOpen) {
  EXPECT_FALSE(Database::remove_if_empty(path));
  Context{Database::open(path)}.kill(row);
  EXPECT_FALSE(Database::remove_if_empty(path));
  {
    Context m{Database::open(path)};
    m.catalog().drop_namespace("LAB");
    EXPECT_ERROR(busy, Database::remove_if_empty(path));
  }
  write_file(copy, "precious");
  EXPECT_ERROR(damaged, Database::remove_if_empty(copy));
  EXPECT_TRUE(Database::remove_if_empty(path));
  EXPECT_THAT(listing(), ElementsAre("copy"));
  EXPECT_ERROR(not_found, Database::remove_if_empty(path));
}

TEST_F(Compact, FailsWhileTheFileIsOpen) {
  {
    const Context m{Database::open(path, {.read_only = true})};
    EXPECT_ERROR(busy, Database::compact(path));
    EXPECT_THAT(run_caret({"compact", path}).err, HasSubstr("<BUSY>"));
  }
  MDB_env* tool = nullptr;
  mdb_env_create(&tool);
  mdb_env_set_mapsize(tool, 1U << 24U);
  ASSERT_EQ(mdb_env_open(tool, path.c_str(), MDB_NOSUBDIR | MDB_RDONLY, 0), 0);
  EXPECT_THAT(run_caret({"compact", path}).err, HasSubstr("<BUSY>"));
  mdb_env_close(tool);
  EXPECT_NO_THROW(Database::compact(path));
}

TEST_F(Compact, MakesAnOpenerWaitForTheNewFile) {
  const std::uintmax_t size = fs::file_size(path);
  std::future<void> opener;
  std::atomic<bool> started{false};
  Disk disk;
  disk.before_call = [&] {
    if (started.exchange(true)) return 0;
    opener =
        std::async(std::launch::async, [&] { Context{Database::open(path)}.set(row, "late"); });
    EXPECT_EQ(opener.wait_for(std::chrono::milliseconds{100}), std::future_status::timeout);
    return 0;
  };
  Database::compact(path);
  opener.get();
  EXPECT_LT(fs::file_size(path), size);
  EXPECT_EQ(contents_of(path).at("USER^row"), "late");
}

TEST_F(Compact, SaysWhatToUseOnAServer) {
  const std::string failure = failure_of([] { Database::compact("postgresql://u:secret@/db"); });
  EXPECT_THAT(failure, HasSubstr("VACUUM"));
  EXPECT_THAT(failure, testing::Not(HasSubstr("secret")));
}

/// Interrupts a job at each of its writes, fsyncs and renames, one at a time. The parameter is
/// Disk::plain.
class Interrupted : public Copy, public testing::WithParamInterface<bool> {
 protected:
  /// Runs `job`, and calls `failure` before its nth file operation. Returns false if the job made
  /// fewer than n.
  static bool inject_failure(int n, const std::function<int()>& failure,
                             const std::function<void()>& job) {
    Disk disk;
    disk.plain = GetParam();
    disk.before_call = [&] { return --n == 0 ? failure() : 0; };
    job();
    return n <= 0;
  }

  void interrupt(const std::function<void()>& job, const std::function<void()>& verify) {
    const Image start = image_of(scratch.path());
    const auto temp_files = [&] {
      return std::ranges::count_if(listing(), [](auto& name) { return name.starts_with('.'); });
    };
    const auto verify_and_restore = [&] {
      verify();
      fs::remove(copy);
      for (const auto& [name, bytes] : start) write_file(scratch / name, bytes);
    };
    const auto kill_self = [] { return raise(SIGKILL); };
    const auto disk_full = [] { return ENOSPC; };
    int n = 1;
    for (; in_child([&] { inject_failure(n, kill_self, job); }) == 128 + SIGKILL; ++n) {
      EXPECT_LE(temp_files(), 1);
      verify_and_restore();
    }
    EXPECT_GT(n, 5);
    while (--n > 0) {
      verify_and_restore();
      EXPECT_EQ(temp_files(), 0);
      EXPECT_ERROR(file_full, inject_failure(n, disk_full, job)) << "at call " << n;
    }
  }
};
INSTANTIATE_TEST_SUITE_P(PlainDisk, Interrupted, testing::Bool(),
                         testing::PrintToStringParamName());

TEST_P(Interrupted, CreationLeavesNoFileOrAWholeOne) {
  interrupt([&] { (void)Database::open(copy); },
            [&] { EXPECT_TRUE(!fs::exists(copy) || Database::check(copy).problems.empty()); });
}

TEST_P(Interrupted, BackupLeavesNoFileOrAWholeOne) {
  const Contents before = contents_of(path);
  interrupt([&] { Database::open(path).backup(copy); },
            [&] { EXPECT_TRUE(!fs::exists(copy) || contents_of(copy) == before); });
}

TEST_P(Interrupted, AnUpgradeLosesNothing) {
  fs::remove(path);
  static_cast<void>(Database::open(path, {.format = 1}));
  add_rows(path, 200);
  const Contents before = contents_of(path);
  interrupt([&] { Database::upgrade(path); }, [&] { EXPECT_TRUE(contents_of(path) == before); });
}

TEST_P(Interrupted, CompactionLosesNothing) {
  const Contents before = contents_of(path);
  interrupt([&] { Database::compact(path); }, [&] { EXPECT_TRUE(contents_of(path) == before); });
}

}  // namespace
}  // namespace caret::test
