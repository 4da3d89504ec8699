// Tests that salvage finds the newest commit even if its header (LMDB's meta page) is corrupted,
// stale or zeroed.
#include <random>

#include "storage/lmdb/pages/page.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

using storage::lmdb::pages::Meta;

class LostHeader : public OnFile {
 protected:
  static constexpr std::size_t page_size = 4096;

  void set_rows(int count, const std::string& value) const {
    Context m{Database::open(path, new_file())};
    m.transaction([&] {
      for (int i = 0; i < count; ++i) m.set(row(i), value);
    });
  }
  [[nodiscard]] Salvage salvage_of(const std::string& bytes) const {
    write_file(scratch / "damaged", bytes);
    return Database::salvage(scratch / "damaged");
  }
  static std::string zeroed(std::string bytes, std::size_t first, std::size_t pages = 1) {
    return bytes.replace(first * page_size, pages * page_size, pages * page_size, '\0');
  }

  void expect_every_node_without_either_header(const std::string& file) const {
    const Contents original = contents_of(file);
    const std::string intact = read_file(file);
    for (const std::string& bytes : {zeroed(intact, 0), zeroed(intact, 1), zeroed(intact, 0, 2)}) {
      const Salvage salvage = salvage_of(bytes);
      EXPECT_TRUE(contents_of(salvage.database) == original);
      EXPECT_THAT(salvage.lost, ElementsAre(HasSubstr("the last commit")));
    }
  }
};

TEST_F(LostHeader, LosesNoDataOfALoadABackupOrACopy) {
  set_rows(2000, std::string(40, 'v'));
  expect_every_node_without_either_header(path);
  Database::open(path).backup(scratch / "backup");
  expect_every_node_without_either_header(scratch / "backup");
  REQUIRE_PART(run({"mdb_copy", "-n", "-c", path, scratch / "copy"}).status == 0, "mdb_copy");
  expect_every_node_without_either_header(scratch / "copy");
}

TEST_F(LostHeader, LosesNoDataWhicheverByteOfItIsChanged) {
  set_rows(200, std::string(40, 'v'));
  Context{Database::open(path)}.set(global("long"), std::string(6000, 'l'));
  Database::open(path).backup(scratch / "backup");
  const Contents original = contents_of(path);
  for (const std::string& intact : {read_file(path), read_file(scratch / "backup")}) {
    for (const std::size_t header : {std::size_t{0}, page_size}) {
      for (std::size_t at = header; at < header + sizeof(Meta); at += sanitized ? 8 : 2) {
        std::string bytes = intact;
        bytes[at] ^= 2;
        EXPECT_TRUE(contents_of(salvage_of(bytes).database) == original) << at;
      }
    }
  }
}

TEST_F(LostHeader, WithTooLowALastPageLetsNoWriteOverwriteThePagesBeyond) {
  set_rows(200, std::string(40, 'v'));
  Context{Database::open(path)}.set(global("long"), std::string(30'000, 'l'));
  const Contents original = contents_of(path);
  const std::string intact = read_file(path);
  for (const std::size_t header : {std::size_t{0}, page_size}) {
    for (int fewer = 1; fewer < 8; ++fewer) {
      std::string bytes = intact;
      char& last_page = bytes[header + offsetof(Meta, last_page)];
      last_page = static_cast<char>(std::max(last_page - fewer, 1));
      write_file(path, bytes);
      error_of([&] { Context{Database::open(path)}.set(global("new"), std::string(30'000, 'n')); });
      EXPECT_TRUE(std::ranges::includes(contents_of(Database::salvage(path).database), original))
          << header << ' ' << fewer;
    }
  }
}

TEST_F(LostHeader, IsFoundWhenBothRootsAreBranches) {
  set_rows(1, "first");
  {
    const Database database = Database::open(path);
    Context m{database};
    m.transaction([&] {
      for (int i = 0; i < 150; ++i) m.catalog().create_namespace("N" + std::to_string(i));
    });
    Context reader{database};
    const Snapshot keeps_the_free_list_long{reader};
    for (int i = 0; i < 150; ++i) m.set(row(i).in("N" + std::to_string(i)), i);
  }
  expect_every_node_without_either_header(path);
}

TEST_F(LostHeader, GivesNoOldValueWhicheverEarlierHeaderIsInItsPlace) {
  std::mt19937 random{1};
  std::vector<std::string> images;
  for (int commit = 0; commit < 14; ++commit) {
    set_rows(1 + static_cast<int>(random() % 300), std::string(60, 'v') + std::to_string(commit));
    const Contents original = contents_of(path);
    const std::string intact = read_file(path);
    // The header of two commits ago, in the newest one's place, cannot be detected.
    for (std::size_t old = 0; old + 2 < images.size(); ++old) {
      for (const std::size_t at : {std::size_t{0}, page_size}) {
        const Salvage salvage =
            salvage_of(std::string{intact}.replace(at, page_size, images[old], at, page_size));
        const bool undetected = old + 3 == images.size() && salvage.lost.empty();
        EXPECT_TRUE(contents_of(salvage.database) == original || undetected)
            << commit << ' ' << old;
      }
    }
    images.push_back(intact);
  }
}

TEST_F(LostHeader, DoesNotBringBackACommitThatWasInterrupted) {
  for (int i = 0; i < 4; ++i) set_rows(2000, std::string(40, 'o'));
  const Contents original = contents_of(path);
  const std::string before = read_file(path);
  set_rows(200, "INTERRUPTED");
  std::string bytes = read_file(path);
  const bool odd = bytes.compare(0, page_size, before, 0, page_size) == 0;
  bytes = zeroed(bytes, bytes.find("INTERRUPTED") / page_size);
  const Salvage salvage = salvage_of(zeroed(bytes, odd ? 1 : 0));
  EXPECT_TRUE(contents_of(salvage.database) == original);
  EXPECT_THAT(salvage.lost, ElementsAre(HasSubstr("perhaps the last commit")));
}

TEST_F(LostHeader, IsNotFoundInAFileOfAnotherKind) {
  for (const std::string& bytes : {std::string{}, std::string(10 * page_size, 'x')})
    EXPECT_ERROR(damaged, salvage_of(bytes));
}

}  // namespace
}  // namespace caret::test
