// To check that costs stay linear, these tests count operations instead of timing them.
#include "storage/memory/write_buffer.hpp"

#include "support/engines.hpp"
#include "support/whole.hpp"

namespace caret::test {
namespace {

using storage::MemoryTable;
using storage::Patch;
using storage::WriteBuffer;

std::string key_of(int number) { return std::to_string(100'000 + number); }

/// A table of numbered keys that counts its searches.
class CountingTable final : public storage::Cursor {
 public:
  explicit CountingTable(int keys) {
    for (int number = 0; number < keys; ++number) table.put(key_of(number), "v");
  }
  bool next() override { return follow(table.next()); }
  bool previous() override { return follow(table.previous()); }

  MemoryTable table;
  int searches = 0;

 private:
  bool lower_bound(std::string_view key) override {
    ++searches;
    return follow(table.seek(key));
  }
  bool last_below(std::string_view key) override {
    ++searches;
    return follow(table.seek_before(key));
  }
  bool follow(bool found) {
    return found ? set_position(table.key(), table.value()) : invalidate();
  }
};

TEST(WriteBuffers, DrainAQueueFromBothEndsWithFewSearches) {
  constexpr int count = 2000;
  CountingTable base{count};
  Patch patch;
  for (int taken = 0; taken < count; ++taken) {
    storage::Cursor& queue = patch.over(base, 1);
    const bool front = taken % 2 == 0;
    ASSERT_TRUE(front ? queue.seek("0") : queue.seek_before("9"));
    const std::string key{queue.key()};
    ASSERT_EQ(key, key_of(front ? taken / 2 : count - 1 - taken / 2));
    patch.erase_range(key, key + storage::max_byte);
  }
  EXPECT_FALSE(patch.over(base, 1).seek("0"));
  EXPECT_LT(base.searches, 5 * count);
}

TEST(WriteBuffers, ShowAKeyThatANewVersionHasBetweenTombstones) {
  CountingTable base{3};
  Patch patch;
  for (const int number : {0, 1, 2}) patch.erase_range(key_of(number), key_of(number) + '\0');
  EXPECT_FALSE(patch.over(base, 1).seek("0"));
  base.table.put(key_of(1) + "new", "v");
  base.invalidate();
  ASSERT_TRUE(patch.over(base, 2).seek("0"));
  EXPECT_EQ(patch.key(), key_of(1) + "new");
}

TEST(WriteBuffers, ReclaimWhatAnInnerLevelOverwrites) {
  WriteBuffer buffer;
  buffer.push();
  buffer.put(1, "kept", "v");
  std::string value;
  while (value.size() < 200'000) buffer.put(1, "growing", value.append(100, 'v'));
  EXPECT_LT(buffer.bytes(), 16U << 20U);  // The values add up to 200 MB.
  MemoryTable base;
  ASSERT_TRUE(buffer.over(1, base, 1).find("growing"));
  EXPECT_TRUE(buffer.over(1, base, 1).find("kept"));
}

class Nesting : public OnEngine {
 protected:
  const Ref a = global("a");
  const Database database = open();
  Context m{database};
};
INSTANTIATE_ON_ENGINES(Nesting);

TEST_P(Nesting, RollsBackAKillOfWhatHasBeenWrittenOut) {
  // In a soak run, this is more data than LMDB's own nested transactions can hold.
  const int count = soaking() && !on_server() ? 600'000 : 3000;
  m.tstart();
  m.transaction([&] {
    for (int i = 0; i < count; ++i) m.set(a(i), std::string(1000, 'v'));
  });
  m.tstart();
  m.kill(a);
  m.set(a(1), std::string(10'000'000, 'p'));
  EXPECT_EQ(m.order(a(1)), std::nullopt);
  m.trollback_one();
  m.tcommit();
  EXPECT_EQ(std::ranges::distance(m.descend(a)), count);
  EXPECT_EQ(m.get(a(1)), std::string(1000, 'v'));
}

TEST_P(Nesting, DrainsAQueueInAnInnerLevel) {
  constexpr int count = 1500;
  m.transaction([&] {
    for (int i = 0; i < count; ++i) m.set(a(i), i);
  });
  m.tstart();
  m.tstart();
  int taken = 0;
  while (const std::optional<Subscript> first = m.order(a(""))) {
    ASSERT_EQ(*first, Subscript{taken++});
    m.kill(a(*first));
  }
  m.tcommit();
  m.tcommit();
  EXPECT_EQ(taken, count);
  EXPECT_EQ(m.data(a), Data::none);
}

TEST(NestingWithHistory, LogsEachNodeUnderTheNamespaceThatHadIt) {
  const Database database = Database::temporary();
  Context m{database};
  m.history().start();
  m.catalog().create_namespace("OLD");
  m.set(global("a").in("OLD"), "old");
  m.transaction([&] {
    m.catalog().drop_namespace("OLD");
    m.catalog().create_namespace("NEW");  // It reuses the table of OLD.
    m.set(global("a").in("NEW"), "new");
  });
  EXPECT_TRUE(history_agrees(database));
}

}  // namespace
}  // namespace caret::test
