#include <fcntl.h>
#include <linux/magic.h>
#include <sched.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include "storage/lmdb/pages/page.hpp"
#include "support/files/disk.hpp"
#include "support/files/fixture.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

class Files : public OnFile {
 protected:
  /// Expects opening and compacting to fail with this text, and to leave the folder unchanged.
  void expect_rejected(const std::string& text) {
    fs::remove(path + "-lock");
    const std::string bytes = read_file(path);
    EXPECT_THAT(failure_of([&] { (void)Database::open(path); }), HasSubstr(text));
    EXPECT_THAT(failure_of([&] { Database::compact(path); }), HasSubstr(text));
    EXPECT_TRUE(read_file(path) == bytes);
    EXPECT_THAT(listing(), ElementsAre("db"));
  }

  /// Commits until there is no room, and checks that only the last write was lost.
  void fill_up(Context& m) {
    int done = 0;
    const auto fill = [&] {
      for (; done < 1000; ++done) m.set(row(done), std::string(30'000, 'v'));
    };
    EXPECT_ERROR(file_full, fill());
    EXPECT_GT(done, 0);
    EXPECT_EQ(m.order(row(""), Direction::backward), Subscript{done - 1});
    const CheckReport report = Database::check(path);
    EXPECT_THAT(report.problems, IsEmpty());
    EXPECT_EQ(report.nodes, static_cast<std::uint64_t>(done));
  }

  std::string other = scratch / "other";
};

TEST_F(Files, ThatAreNotDatabasesAreRejected) {
  write_file(path, "");
  expect_rejected("is empty");
  write_file(path, std::string(50'000, 'x'));
  expect_rejected("not a CaretDB database");
  fs::remove(path);
  { const RawFile never_written{path}; }
  expect_rejected("not a CaretDB database");
  RawFile{path}.put("table", "key", "value");
  expect_rejected("not a CaretDB database");
  RawFile{path}.put(nullptr, "catalog", "value");
  expect_rejected("not a CaretDB database");
  EXPECT_THAT(problems(), testing::SizeIs(1));
}

TEST_F(Files, OfANewerFormatAreRejected) {
  add_rows(path, 1);
  RawFile{path}.put("catalog", "format", "3").drop("long");
  expect_rejected("<VERSION>");
  EXPECT_ERROR(version, Database::check(path));
}

TEST_F(Files, ThatAreTruncatedAreRejected) {
  add_rows(path, 200);
  for (std::uintmax_t size = fs::file_size(path) - 1; size > 100; size -= size / 5) {
    fs::resize_file(path, size);
    expect_rejected("truncated");
  }
}

TEST_F(Files, ThatLmdbItselfLeftShortAreIntact) {
  const auto is_short = [&] {
    const std::string bytes = read_file(path);
    using storage::lmdb::pages::Meta;
    const auto even = storage::lmdb::pages::record_at<Meta>(bytes);
    const auto odd = storage::lmdb::pages::record_at<Meta>(bytes, even.page_size());
    return bytes.size() <= std::max(even.last_page, odd.last_page) * even.page_size();
  };
  static_cast<void>(Database::open(path, {.format = 1}));
  add_rows(path, 1);
  {
    // Pages that one transaction allocates and frees again are counted but never written. These
    // values exceed the write buffer, so they reach LMDB before they are killed.
    Context m{Database::open(path)};
    m.transaction([&] {
      for (int i = 0; i < 130; ++i) m.set(row(2, i), std::string(5000, 'v'));
      m.kill(row(2));
    });
  }
  ASSERT_TRUE(is_short());
  EXPECT_THAT(problems(), IsEmpty());
  EXPECT_EQ(contents_of(path).size(), 1U);
}

TEST_F(Files, OfOtherKindsAreNamed) {
  const auto failure = [](const std::string& name) {
    return failure_of([&] { (void)Database::open(name); });
  };
  EXPECT_THAT(failure(scratch.path()), HasSubstr("is a folder"));
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  EXPECT_THAT(failure(path), HasSubstr("a pipe"));
  fs::create_symlink("nowhere", other);
  EXPECT_THAT(failure(other), HasSubstr("a symbolic link to nothing"));
  fs::create_symlink("loop", scratch / "loop");
  EXPECT_THAT(failure(scratch / "loop"), HasSubstr("symbolic links"));
  EXPECT_THAT(failure(scratch / "no/folder"), HasSubstr("<NOTFOUND>"));
  EXPECT_THAT(failure(scratch / "new/"), HasSubstr("directory"));
  EXPECT_THAT(failure(scratch / std::string(300, 'n')), HasSubstr("too long"));
  EXPECT_THAT(failure(""), HasSubstr("<NOTFOUND>"));
  EXPECT_THAT(listing(), ElementsAre("db", "loop", "other"));
}

TEST_F(Files, OnANetworkFileSystemAreRejectedButBackupsMayGoThere) {
  add_rows(path, 1);
  const Database database = Database::open(path);
  Disk disk;
  disk.type = NFS_SUPER_MAGIC;
  disk.plain = true;
  EXPECT_THAT(failure_of([&] { (void)Database::open(other); }), HasSubstr("network file system"));
  EXPECT_THAT(listing(), ElementsAre("db", "db-lock"));
  database.backup(other);
  EXPECT_ERROR(unimplemented, Database::open(other));
  disk.type = V9FS_MAGIC;
  EXPECT_THAT(failure_of([&] { (void)Database::open(other); }), HasSubstr("(9p)"));
}

TEST_F(Files, ArePrivateUnlessAskedWhateverTheUmask) {
  const mode_t old = umask(0);
  (void)Database::open(path);
  umask(0777);
  (void)Database::open(other, {.permissions = fs::perms{0664}});
  umask(old);
  for (const char* suffix : {"", "-lock"}) {
    EXPECT_EQ(fs::status(path + suffix).permissions(), fs::perms{0600});
    EXPECT_EQ(fs::status(other + suffix).permissions(), fs::perms{0664});
  }
}

TEST_F(Files, MadeByManyAtOnceAreOneFile) {
  for (const bool plain : {false, true}) {
    Disk disk;
    disk.plain = plain;
    const std::string& name = plain ? path : other;
    std::vector<std::future<void>> creators(6);
    for (std::future<void>& creator : creators) {
      creator =
          std::async(std::launch::async, [&] { Context{Database::open(name)}.increment(row); });
    }
    for (std::future<void>& creator : creators) creator.get();
    EXPECT_EQ(contents_of(name).at("USER^row"), "6");
  }
  EXPECT_THAT(listing(), ElementsAre("db", "db-lock", "other", "other-lock"));
}

TEST_F(Files, NeverHaveTwoLockFiles) {
  const auto other_process = [](const std::string& name) { return run_caret({"check", name}).err; };
  {
    const Database database = Database::open(path);
    fs::create_hard_link(path, other);
    EXPECT_THAT(other_process(other), HasSubstr("in use under another name"));
    EXPECT_THAT(listing(), ElementsAre("db", "db-lock", "other"));
    write_file(other + "-lock", "");
    EXPECT_THAT(other_process(other), HasSubstr("in use under another name"));
    fs::remove(path + "-lock");
    EXPECT_THAT(other_process(path), HasSubstr("lock file was deleted"));
    Context{Database::open(other)}.set(row, 1);
  }
  EXPECT_EQ(other_process(path), "");
  EXPECT_EQ(other_process(other), "");
}

TEST_F(Files, NeverShareALockFile) {
  add_rows(other, 5);
  {
    const Database database = Database::open(path);
    fs::rename(other, path);
    EXPECT_THAT(run_caret({"check", path}).err, HasSubstr("deleted or replaced while in use"));
    EXPECT_ERROR(busy, Database::open(path));
  }
  EXPECT_EQ(contents_of(path).size(), 5U);
}

TEST_F(Files, ResetAStaleLockFileButNotADatabaseOfThatName) {
  add_rows(path, 5);
  write_file(path + "-lock", std::string(100, 'x'));
  add_rows(path, 6);
  fs::rename(path, other + "-lock");
  const std::string bytes = read_file(other + "-lock");
  EXPECT_ERROR(exists, Database::open(other));
  EXPECT_TRUE(read_file(other + "-lock") == bytes);
}

TEST_F(Files, KeepASnapshotThoughTheProgramOpensAndClosesTheLockFile) {
  add_rows(path, 300);
  Context m{Database::open(path)};
  const Snapshot snapshot{m};
  const std::string before = m.value(row(199));
  (void)read_file(path + "-lock");
  ASSERT_EQ(run_caret({"shell", path, "-c",
                       "set $piece(v,1,90000)=1 for i=1:1:20 kill ^row set ^row(i)=v"})
                .err,
            "");
  EXPECT_EQ(m.get(row(199)), before);
}

TEST_F(Files, AreNotKeptBusyByAForkedChild) {
  std::array<int, 2> started{};
  std::array<int, 2> stay{};
  ASSERT_TRUE(pipe(started.data()) == 0 && pipe(stay.data()) == 0);
  char byte = 0;
  const auto die_leaving_a_child = [&] {
    const Database database = Database::open(path);
    if (fork() != 0) _exit(0);
    close(stay[1]);
    _exit(write(started[1], &byte, 1) + read(stay[0], &byte, 1) == 1 ? 0 : 1);
  };
  ASSERT_EQ(in_child(die_leaving_a_child), 0);
  ASSERT_EQ(read(started[0], &byte, 1), 1);
  EXPECT_NO_THROW(Database::compact(path));
  for (const int end : {started[0], started[1], stay[0], stay[1]}) close(end);
}

TEST_F(Files, NeverTakeThePlaceOfAClosedStream) {
  const auto print_with_stderr_closed = [&] {
    close(STDERR_FILENO);
    const Database database = Database::open(path);
    EXPECT_EQ(write(STDERR_FILENO, "a message, long enough to reach the header", 42), -1);
  };
  EXPECT_EQ(in_child(print_with_stderr_closed), 0);
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(Files, ThatAreReadOnlyCanBeReadAndBackedUp) {
  add_rows(path, 50);
  fs::remove(path + "-lock");
  const auto use = [&] {
    const Scratch elsewhere;
    const auto expect_only_reading = [&] {
      EXPECT_EQ(contents_of(path).size(), 50U);
      EXPECT_THAT(problems(), IsEmpty());
      Database::open(path).backup(elsewhere / "copy", {.overwrite = true});
      EXPECT_ERROR(protect, Context{Database::open(path)}.set(row, 1));
      EXPECT_ERROR(protect, Database::compact(path));
      EXPECT_THAT(listing(), ElementsAre("db"));
    };
    fs::permissions(path, fs::perms{0400});
    expect_only_reading();
    fs::permissions(path, fs::perms{0600});
    fs::permissions(scratch.path(), fs::perms{0500});
    expect_only_reading();
    EXPECT_ERROR(protect, Database::open(other));
    fs::permissions(scratch.path(), fs::perms{0700});
    fs::permissions(path, fs::perms::none);
    EXPECT_ERROR(protect, Database::open(path));
  };
  EXPECT_EQ(as_ordinary_user(scratch.path(), use), 0);
}

TEST_F(Files, ThatWereDeletedOrReplacedRejectCommits) {
  for (const bool replaced : {false, true}) {
    add_rows(other, 1);
    Context m{Database::open(path)};
    Context deferring{Database::open(path), {.deferred = true}};
    m.tstart();
    m.set(row, 1);
    if (replaced) {
      fs::rename(other, path);
    } else {
      fs::remove(path);
    }
    EXPECT_THAT(failure_of([&] { m.tcommit(); }), HasSubstr("deleted or replaced"));
    EXPECT_ERROR(not_found, m.set(row, 2));
    EXPECT_ERROR(not_found, (deferring.set(row, 3), deferring.flush()));
  }
  {
    Context m{Database::open(path)};
    fs::rename(path, other);
    m.set(row, "moved along");
  }
  EXPECT_EQ(contents_of(other).at("USER^row"), "moved along");
}

TEST_F(Files, OpenedOnlyToReadGetNoLockFileThatStays) {
  add_rows(path, 1);
  fs::remove(path + "-lock");
  EXPECT_TRUE(Context{Database::open(path, {.read_only = true})}.get(row(1)));
  EXPECT_THAT(listing(), ElementsAre("db"));
}

TEST_F(Files, ThatAreSlowToOpenHoldUpNoOthers) {
  add_rows(path, 1);
  const int held = open((path + "-lock").c_str(), O_RDWR);
  ASSERT_EQ(flock(held, LOCK_EX), 0);
  const auto open_it = [&] { return Context{Database::open(path)}.get(row(1)).has_value(); };
  auto first = std::async(std::launch::async, open_it);
  auto second = std::async(std::launch::async, open_it);
  EXPECT_EQ(first.wait_for(std::chrono::milliseconds{50}), std::future_status::timeout);
  add_rows(other, 1);
  close(held);
  EXPECT_TRUE(first.get() && second.get());
}

TEST_F(Files, KeepToTheirQuota) {
  constexpr std::uint64_t quota = 500'000;
  {
    Options options = new_file();
    options.max_size = quota;
    Context m{Database::open(path, options)};
    fill_up(m);
    EXPECT_THAT(failure_of([&] { m.set(row, std::string(quota, 'v')); }), HasSubstr("max_size"));
    EXPECT_THAT(fs::file_size(path), testing::AllOf(testing::Gt(quota / 2), testing::Le(quota)));
    EXPECT_ERROR(command, Database::open(path, {.max_size = quota * 2}));
  }
  Context{Database::open(path)}.set(row, std::string(quota, 'v'));
  EXPECT_EQ(Context{Database::open(path, {.max_size = quota})}.value(row).size(), quota);
}

TEST_F(Files, ThatAnotherProcessGrowsPastTheQuotaAreFullAndNotDamaged) {
  add_rows(path, 1);
  Context m{Database::open(path, {.max_size = 500'000})};
  Forked{[&] { Context{Database::open(path)}.set(row, std::string(2'000'000, 'v')); }}.join();
  EXPECT_ERROR(file_full, m.set(row(1), 1));
  EXPECT_ERROR(file_full, m.get(row));
}

TEST_F(Files, CanBeOpenByTheThousand) {
  add_rows(path, 1);
  const auto open_many = [&] {
    rlimit descriptors{};
    ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &descriptors), 0);
    const std::size_t count = std::min<std::size_t>(1000, descriptors.rlim_max / 6);
    descriptors.rlim_cur = std::min<rlim_t>(1024, descriptors.rlim_max);
    ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &descriptors), 0);
    std::vector<Context> all;
    while (all.size() < count) {
      const std::string name = other + std::to_string(all.size());
      fs::copy_file(path, name);
      all.emplace_back(Database::open(name));
    }
    std::async(std::launch::async, [&] { all.back().set(row, std::string(20 << 20, 'v')); }).get();
  };
  EXPECT_EQ(in_child(open_many), 0);
}

TEST_F(Files, AtTheSizeLimitFailOnlyTheWrite) {
  const auto write_under_a_limit = [&] {
    (void)std::signal(SIGXFSZ, SIG_DFL);
    rlimit limit{300'000, RLIM_INFINITY};
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &limit), 0);
    Context m{Database::open(path)};
    const std::uintmax_t size = fs::file_size(path);
    EXPECT_ERROR(file_full, m.transaction([&] {
      for (int i = 0; i < 100; ++i) m.set(row(i), std::string(9000, 'v'));
    }));
    EXPECT_EQ(fs::file_size(path), size);
    fill_up(m);
    limit.rlim_cur = RLIM_INFINITY;
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &limit), 0);
    m.set(row, std::string(100'000, 'v'));
  };
  EXPECT_EQ(in_child(write_under_a_limit), 0);
  EXPECT_EQ(contents_of(path).at("USER^row").size(), 100'000U);
}

TEST_F(Files, OnAFullDiskFailOnlyTheWrite) {
  const auto mount_small_disk = [&] {
    return unshare(CLONE_NEWNS) == 0 && mount("", "/", "", MS_REC | MS_PRIVATE, nullptr) == 0 &&
           mount("tmpfs", scratch.path().c_str(), "tmpfs", 0, "size=1m") == 0;
  };
  REQUIRE_PART(in_child([&] { _exit(mount_small_disk() ? 0 : 1); }) == 0, "the right to mount");
  const auto write_to_a_small_disk = [&] {
    ASSERT_TRUE(mount_small_disk());
    write_file(scratch / "ballast", std::string(300'000, 'b'));
    {
      const Database database = Database::open(path);
      Context m{database};
      const std::uintmax_t size = fs::file_size(path);
      EXPECT_THAT(failure_of([&] { m.set(row, std::string(900'000, 'v')); }),
                  HasSubstr("Even a KILL"));
      EXPECT_EQ(fs::file_size(path), size);
      fill_up(m);
      EXPECT_ERROR(file_full, database.backup(other));
      EXPECT_ERROR(file_full, Database::open(other));
      EXPECT_THAT(listing(), ElementsAre("ballast", "db", "db-lock"));
      fs::remove(scratch / "ballast");
      m.set(row, "later");
    }
    // With no room even for a lock file, the data can still be read.
    fs::remove(path + "-lock");
    EXPECT_ANY_THROW(write_file(scratch / "ballast", std::string(1 << 20, 'b')));
    EXPECT_EQ(contents_of(path).at("USER^row"), "later");
    EXPECT_ERROR(file_full, Context{Database::open(path)}.set(row, 1));
  };
  EXPECT_EQ(in_child(write_to_a_small_disk), 0);
}

#ifndef CARET_SANITIZED  // Sanitizers need more address space than these tests leave.
class SmallAddressSpace : public Files {
 protected:
  std::string caret = CARET_BIN_DIR "/caret";
};

TEST_F(SmallAddressSpace, UnderUlimitIsEnoughUntilTheFileOutgrowsIt) {
  const auto limited = [&](const std::string& script) {
    return run({"bash", "-ec", "ulimit -v 200000;" + script, caret, path});
  };
  const Outcome small = limited(R"("$0" shell "$1" -c 'set ^a=1'; "$0" backup "$1" "$1.copy"
                                   "$0" compact "$1" >/dev/null; "$0" check "$1")");
  EXPECT_EQ(small.out, "ok: 1 node in 1 namespace\n");
  EXPECT_EQ(small.err, "");
  const Outcome large =
      limited(R"("$0" shell "$1" -c 'set $piece(v,1,5E6)=1 for i=1:1:50 set ^a(i)=v')");
  EXPECT_THAT(large.err, HasSubstr("ulimit -v"));
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(SmallAddressSpace, ThatTheShellUsesUpIsNamed) {
  for (const char* line : {"set $piece(v,1,1E6)=1 for i=1:1 set a(i)=v_i", "for i=1:1 set a(i,i)=i",
                           "for i=1:1 set ^||a(i,i)=i"}) {
    const Outcome outcome =
        run({"bash", "-c", R"(ulimit -v 250000; "$0" shell "$1" -c "$2")", caret, path, line});
    EXPECT_THAT(outcome, testing::FieldsAre(1, "", HasSubstr("<STORE>"))) << line;
  }
}

TEST_F(SmallAddressSpace, UnderValgrindIsEnough) {
  REQUIRE_PART(run({"bash", "-c", "command -v valgrind"}).status == 0, "Valgrind");
  const Outcome outcome =
      run({"valgrind", "-q", "--tool=none", caret, "shell", path, "-c", "set ^a=1 write ^a"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(contents_of(path).at("USER^a"), "1");
}
#endif

}  // namespace
}  // namespace caret::test
