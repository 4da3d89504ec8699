// Tests sharing one file between several real Unix users.
#include <grp.h>
#include <sys/stat.h>

#include "support/files/fixture.hpp"
#include "support/processes.hpp"

namespace caret::test {
namespace {

using namespace std::chrono_literals;

constexpr uid_t owner = 61001;
constexpr uid_t colleague = 61002;
constexpr gid_t staff = 61100;

class Users : public OnFile {
 protected:
  Users() { fs::permissions(public_folder.path(), fs::perms::all); }

  void SetUp() override {
    REQUIRE_PART(geteuid() == 0, "root, to become another user");
    ASSERT_EQ(chown(scratch.path().c_str(), owner, staff), 0);
    fs::permissions(scratch.path(), fs::perms{0775});
    as(owner, [&] { add_rows(path, 300); });
  }

  /// Switches this process to `user`, with the same ID as its primary group and `staff` as well.
  static void become(uid_t user) {
    ASSERT_TRUE(setgroups(1, &staff) == 0 && setgid(user) == 0 && setuid(user) == 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
  }
  static void as(uid_t user, const std::function<void()>& body) {
    Forked{[&] {
      become(user);
      body();
    }}.join();
  }
  static std::string sh(const std::string& line) { return run({"bash", "-ec", line}).err; }
  void write_and_lock() const {
    Context m{Database::open(path)};
    EXPECT_TRUE(m.lock(row(geteuid()), 0s));
    m.increment(row);
  }
  /// Has the colleague attempt a write, and runs the command that the error message suggests.
  void follow_advice() const {
    as(colleague,
       [&] { write_file(advice, failure_of([&] { Context{Database::open(path)}.kill(row); })); });
    const std::string text = read_file(advice);
    ASSERT_THAT(text, testing::AllOf(testing::StartsWith("<PROTECT>"), HasSubstr("can run: ")));
    EXPECT_EQ(sh(text.substr(text.find("can run: ") + 9)), "");
  }
  void share_by_group() const {
    ASSERT_EQ(chown(path.c_str(), owner, staff), 0);
    fs::permissions(path, fs::perms{0660});
  }

  Scratch public_folder;
  std::string advice = public_folder / "advice";
};

TEST_F(Users, ShareAFileInOneStep) {
  share_by_group();
  as(colleague, [&] { write_and_lock(); });
  as(owner, [&] { write_and_lock(); });
}

TEST_F(Users, ShareAFileThatItsOwnerIsWriting) {
  const Stage stage;
  Forked busy{[&] {
    become(owner);
    Context m{Database::open(path)};
    stage.advance();
    stage.await(2);
    m.set(row, 1);
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  share_by_group();
  stage.advance();
  stage.await(3);
  as(colleague, [&] { write_and_lock(); });
}

TEST_F(Users, ShareAFileByAccessList) {
  REQUIRE_PART(sh("setfacl -m u:61002:rw " + path).empty(), "setfacl, or access lists");
  const Stage stage;
  Forked first{[&] {
    become(colleague);
    Context m{Database::open(path)};
    m.lock(row("held"));
    m.set(row, 1);
    stage.advance();
    sleep_until_killed();
  }};
  stage.await(1);
  as(owner, [&] {
    write_and_lock();
    EXPECT_FALSE(Context{Database::open(path)}.lock(row("held"), 0s));
  });
  as(colleague + 1, [&] { EXPECT_NE(access((path + "-lock").c_str(), R_OK), 0); });
  first.kill();
  fs::remove(path + "-lock");
  fs::permissions(scratch.path(), fs::perms{0755});
  follow_advice();
  as(colleague, [&] { write_and_lock(); });
}

TEST_F(Users, GainAccessAfterEachAclChange) {
  REQUIRE_PART(sh("setfacl -m u:61009:rw " + path).empty(), "setfacl, or access lists");
  Context m{Database::open(path)};
  m.set(row, 1);
  ASSERT_EQ(sh("setfacl -m u:61002:rw " + path), "");
  m.set(row, 2);
  as(colleague, [&] { write_and_lock(); });
}

TEST_F(Users, ShareTheSequencesOfFailedTransactions) {
  const Ref id = global("id");
  as(owner, [&] {
    Context m{Database::open(path)};
    const Transaction abandoned{m};
    EXPECT_EQ(m.sequence(id), 1);
  });
  share_by_group();
  as(colleague, [&] {
    EXPECT_THAT(failure_of([&] { Context{Database::open(path)}.sequence(id); }),
                HasSubstr("can run: chown"));
  });
  as(owner, [&] { write_and_lock(); });
  fs::permissions(scratch.path(), fs::perms{0755});
  as(colleague, [&] {
    Context m{Database::open(path)};
    EXPECT_EQ(m.sequence(id), 2);
    EXPECT_THAT(failure_of([&] { m.transaction([&] { m.sequence(id(1)); }); }),
                HasSubstr("before TSTART"));
  });
}

TEST_F(Users, AreGivenTheCommandThatGrantsAccess) {
  const std::string awkward = scratch / "it's $(a) \"name\"\n";
  fs::rename(std::exchange(path, awkward), awkward);
  as(owner, [&] { write_and_lock(); });
  fs::permissions(scratch.path(), fs::perms{0755});
  fs::permissions(path, fs::perms{0644});
  follow_advice();  // For the database.
  follow_advice();  // For its lock file, which cannot be replaced in this folder.
  as(colleague, [&] { write_and_lock(); });
}

TEST_F(Users, KeepTheirFileWhenItIsRestored) {
  share_by_group();
  const std::string backup = scratch / "backup";
  Database::open(path).backup(backup, {.permissions = fs::perms{0644}});
  Database::open(backup).backup(path, {.overwrite = true});
  struct stat status {};
  ASSERT_EQ(stat(path.c_str(), &status), 0);
  EXPECT_THAT((std::tuple{status.st_uid, status.st_gid, status.st_mode & 0777U}),
              testing::FieldsAre(owner, staff, 0660));
}

TEST_F(Users, WhoMayOnlyReadKeepTheirSnapshot) {
  fs::permissions(path, fs::perms{0644});
  const Contents before = contents_of(path);
  const Stage stage;
  Forked reader{[&] {
    become(colleague);
    Context m{Database::open(path)};
    {
      const Snapshot snapshot{m};
      stage.advance();
      stage.await(2);
      Contents seen;
      for (const Node& node : m.subtree(row)) seen["USER" + node.ref().str()] = node.value();
      EXPECT_TRUE(seen == before);
    }
    stage.advance();
    stage.await(4);
    EXPECT_EQ(m.get(row), "last");
  }};
  stage.await(1);
  const Database database = Database::open(path);
  Context m{database, {.write_timeout = 0s}};
  const auto rewrite = [&] {
    for (int i = 0; i < 30; ++i) {
      m.kill(row);
      m.set(row(i), std::string(20'000, 'n'));
    }
  };
  if (new_file().format == 1) {
    EXPECT_THAT(failure_of(rewrite),
                HasSubstr("process " + std::to_string(reader.id()) + " is reading"));
  } else {
    rewrite();
  }
  EXPECT_THAT(database.activity(), ElementsAre(testing::Field(&Activity::process, reader.id())));
  stage.advance();
  stage.await(3);
  rewrite();
  const std::uintmax_t size = fs::file_size(path);
  rewrite();
  EXPECT_LE(fs::file_size(path), size + 100'000);
  m.set(row, "last");
  stage.advance();
  reader.join();
}

}  // namespace
}  // namespace caret::test
