// Tests databases on overlayfs and FUSE, and in use by LMDB's own tools.
#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <sys/mount.h>

#include <deque>

#include "support/files/fixture.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

bool enter_mount_namespace() {
  return unshare(CLONE_NEWNS) == 0 && mount("", "/", "", MS_REC | MS_PRIVATE, nullptr) == 0;
}

/// The database lies in the lower layer, as in a container's image.
class Overlay : public OnFile {
 protected:
  [[nodiscard]] bool mount_layers() const {
    if (!enter_mount_namespace() ||
        mount("tmpfs", scratch.path().c_str(), "tmpfs", 0, "mode=755") != 0) {
      return false;
    }
    for (const char* name : {"lower", "upper", "work", "merged"})
      fs::create_directory(scratch / name);
    Options options = new_file();
    options.permissions = fs::perms{0644};
    Context{Database::open(scratch / "lower/db", options)}.set(row, 1);
    fs::copy(scratch / "lower/db", scratch / "lower/linked");
    fs::create_hard_link(scratch / "lower/linked", scratch / "lower/second-name");
    const std::string layers = "lowerdir=" + scratch / "lower" + ",upperdir=" + scratch / "upper" +
                               ",workdir=" + scratch / "work";
    return mount("overlay", (scratch / "merged").c_str(), "overlay", 0, layers.c_str()) == 0;
  }
  void SetUp() override {
    path = scratch / "merged/db";
    REQUIRE_PART(in_child([&] { _exit(mount_layers() ? 0 : 1); }) == 0,
                 "the right to mount overlayfs");
  }
  void when_mounted(const std::function<void()>& body) const {
    Forked{[&] {
      ASSERT_TRUE(mount_layers());
      body();
    }}.join();
  }
  [[nodiscard]] bool is_copied_up() const { return fs::exists(scratch / "upper/db"); }
};

TEST_F(Overlay, ReadingCopiesNothingAndTheSameProcessCanThenWrite) {
  when_mounted([&] {
    EXPECT_EQ(run_caret({"dump", path, "--no-header"}).out, "^row=\"1\"\n");
    EXPECT_THAT(problems(), IsEmpty());
    EXPECT_THAT(Database::salvage(path).lost, IsEmpty());
    const Database reading = Database::open(path, {.read_only = true});
    Context reader{reading};
    Context earlier{reading};
    const Snapshot snapshot{earlier};
    EXPECT_EQ(reader.get(row), "1");
    EXPECT_FALSE(is_copied_up());

    Context writer{Database::open(path)};
    for (int i = 2; i < 10; ++i) {
      writer.transaction([&] { writer.transaction([&] { writer.set(row, i); }); });
      EXPECT_EQ(reader.get<int>(row), i);
    }
    EXPECT_EQ(run_caret({"shell", path, "-c", "set ^row=10"}).status, 0);
    EXPECT_EQ(writer.increment(row), 11);
    EXPECT_EQ(earlier.get(row), "1");
    EXPECT_THAT(problems(), IsEmpty());
  });
}

TEST_F(Overlay, AReaderDoesNotBecomeAWriterWithAnotherLockFile) {
  when_mounted([&] {
    const Database reading = Database::open(path, {.read_only = true});
    fs::remove(path + "-lock");
    EXPECT_ERROR(busy, Database::open(path));
    EXPECT_FALSE(fs::exists(path + "-lock"));
  });
}

// Tools that shrink an image replace equal files with hard links.
TEST_F(Overlay, AReaderOfAHardLinkedFileDoesNotLockOutWriters) {
  when_mounted([&] {
    const std::string linked = scratch / "merged/linked";
    Context reader{Database::open(linked, {.read_only = true})};
    EXPECT_EQ(run_caret({"shell", linked, "-c", "set ^row=2"}).err, "");
    EXPECT_EQ(reader.get(row), "2");
  });
}

TEST_F(Overlay, EveryReaderSeesCommitsThatAreMadeAfterTheCopy) {
  for (const uid_t user : {uid_t{0}, unprivileged_id}) {
    when_mounted([&] {
      const Stage stage;
      Forked reading{[&] {
        ASSERT_TRUE(setgroups(0, nullptr) == 0 && setgid(user) == 0 && setuid(user) == 0);
        Context m{Database::open(path, {.read_only = user == 0})};
        EXPECT_EQ(m.get(row), "1");
        stage.advance();
        stage.await(2);
        EXPECT_EQ(m.get(row), "5");
      }};
      stage.await(1);
      for (int i = 2; i <= 5; ++i) Context{Database::open(path)}.set(row, i);
      stage.advance();
      reading.join();
    });
  }
}

class Fuse : public OnFile {};

// bindfs is a real FUSE file system, and can be mounted under any type name.
TEST_F(Fuse, IsRejectedUnlessItsTypeIsALocalOne) {
  for (const char* name : {"real", "mounted"}) fs::create_directory(scratch / name);
  const auto open_as = [&](const std::string& type) {
    return run({"unshare", "--mount", "bash", "-ec", R"(
      bindfs -o "subtype=$1" "$2/real" "$2/mounted"
      trap 'umount "$2/mounted"' EXIT
      "$0" shell "$2/mounted/db" -c 'write $increment(^n)')",
                CARET_BIN_DIR "/caret", type, scratch.path()});
  };
  REQUIRE_PART(
      run({"bash", "-c", "type bindfs && test -w /dev/fuse && unshare --mount true"}).status == 0,
      "bindfs, /dev/fuse, or the right to mount");
  EXPECT_THAT(open_as("sshfs").err, HasSubstr("network file system (fuse.sshfs)"));
  EXPECT_TRUE(fs::is_empty(scratch / "real"));
  EXPECT_EQ(open_as("bindfs").out, "1");
  EXPECT_THAT(open_as("unheard-of").err, HasSubstr("not known to be local"));
}

void expect_a_reader_limit_only_while_mdb_copy_runs(const std::string& path) {
  Context{Database::open(path)}.set(global("row")(1), std::string(1'000'000, 'v'));
  fs::remove(path + "-lock");
  const std::string pipe = path + "-pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const pid_t copy =
      child::start({.words = {"bash", "-c", R"(exec mdb_copy -n -c "$0" >"$1")", path, pipe}});
  const int output = open(pipe.c_str(), O_RDONLY);
  std::array<char, 4096> bytes{};
  ASSERT_GT(read(output, bytes.data(), bytes.size()), 0);

  // On overlayfs, this order gives the process a second LMDB environment.
  const Database reading = Database::open(path, {.read_only = true});
  const Database database = Database::open(path);
  const auto read_at_once = [](const Database& from) {
    std::deque<Context> all;
    while (all.size() < 1000) EXPECT_EQ(all.emplace_back(from).data(global("row")(1)), Data::value);
  };
  EXPECT_ERROR(busy, read_at_once(database));
  Forked{[&] { EXPECT_ERROR(busy, read_at_once(Database::open(path))); }}.join();
  while (read(output, bytes.data(), bytes.size()) > 0) continue;
  close(output);
  EXPECT_EQ(child::finish(copy), 0);
  read_at_once(database);
}

class LmdbsTools : public OnFile {};

TEST_F(LmdbsTools, LimitTheReadersOnlyWhileTheyUseTheLockFileThatTheyMade) {
  REQUIRE_PART(run({"bash", "-c", "type mdb_copy"}).status == 0, "mdb_copy");
  expect_a_reader_limit_only_while_mdb_copy_runs(path);
}

TEST_F(Overlay, AReaderThatBecomesAWriterIsNotTakenForMdbCopy) {
  REQUIRE_PART(run({"bash", "-c", "type mdb_copy"}).status == 0, "mdb_copy");
  when_mounted([&] { expect_a_reader_limit_only_while_mdb_copy_runs(path); });
}

}  // namespace
}  // namespace caret::test
