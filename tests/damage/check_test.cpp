#include <atomic>
#include <random>
#include <thread>

#include "storage/lmdb/pages/page.hpp"
#include "support/files/fixture.hpp"

namespace caret::test {
namespace {

using namespace std::string_literals;
namespace pages = storage::lmdb::pages;

/// The bytes of a database file, with helpers that locate the structures to damage.
struct Bytes {
  template <class Record>
  Record at(std::size_t offset) const {
    return pages::record_at<Record>(text, offset);
  }
  template <class Record>
  void put(std::size_t offset, Record record) {
    std::memcpy(&text.at(offset), &record, sizeof record);
  }

  [[nodiscard]] std::size_t page_size() const { return at<pages::Meta>(0).page_size(); }
  [[nodiscard]] std::size_t meta() const {
    return at<pages::Meta>(0).commit > at<pages::Meta>(page_size()).commit ? 0 : page_size();
  }
  /// These return offsets in the file.
  [[nodiscard]] std::size_t page(pages::PageNumber number) const { return number * page_size(); }
  [[nodiscard]] std::size_t entry(std::size_t page, std::size_t index) const {
    return page + at<std::uint16_t>(page + sizeof(pages::PageHeader) + index * 2);
  }
  [[nodiscard]] static std::size_t key(std::size_t entry) {
    return entry + sizeof(pages::EntryHeader);
  }
  [[nodiscard]] std::size_t value(std::size_t entry) const {
    return key(entry) + at<pages::EntryHeader>(entry).key_size;
  }
  [[nodiscard]] std::size_t user_tree() const {
    return value(entry(page(at<pages::Meta>(meta()).directory.root), 1));
  }
  [[nodiscard]] std::size_t branch() const { return page(at<pages::Tree>(user_tree()).root); }
  [[nodiscard]] std::size_t leaf(std::size_t index = 0) const {
    return page(at<pages::EntryHeader>(entry(branch(), index)).child());
  }
  [[nodiscard]] std::size_t free_pages() const {
    return value(entry(page(at<pages::Meta>(meta()).free_list.root), 0));
  }
  [[nodiscard]] std::size_t overflow_page_count() const {
    std::size_t offset = 0;
    while (at<pages::PageHeader>(offset).kind != pages::PageKind::overflow) offset += page_size();
    return offset + offsetof(pages::PageHeader, lower);
  }

  std::string text;
};

std::string bucket(char number) { return std::string(7, '\0') + number; }
std::string stub(const std::string& start) { return start + std::string(511 - start.size(), 's'); }

/// Uses format 1, where every node is an entry in LMDB's own pages.
class Check : public OnFile {
 protected:
  Check() {
    static_cast<void>(Database::open(path, {.format = 1}));
    add_rows(path, 210);
    Context{Database::open(path)}.catalog().create_namespace("LAB");
    intact.text = read_file(path);
  }

  std::vector<std::string> after_edit(const std::function<void(Bytes&)>& damage) {
    Bytes bytes = intact;
    damage(bytes);
    write_file(path, bytes.text);
    std::vector<std::string> found = problems();
    EXPECT_TRUE(read_file(path) == bytes.text);
    return found;
  }

  std::vector<std::string> after_puts(
      const std::vector<std::tuple<const char*, std::string, std::string>>& entries) {
    write_file(path, intact.text);
    for (const auto& [table, key, value] : entries) RawFile{path}.put(table, key, value);
    return problems();
  }

  Bytes intact;
};

auto reports(const std::string& text) { return Contains(HasSubstr(text)); }

TEST_F(Check, CountsWhatAnIntactDatabaseHolds) {
  const CheckReport report = Database::check(path);
  EXPECT_THAT(report.problems, IsEmpty());
  EXPECT_EQ(report.namespaces, 2U);
  EXPECT_EQ(report.nodes, 210U);
  EXPECT_EQ(run_caret({"check", path}).out, "ok: 210 nodes in 2 namespaces\n");
  EXPECT_EQ(run_caret({"check", path, "--json"}).out,
            "{\"ok\":true,\"format\":1,\"namespaces\":2,\"nodes\":210,\"problems\":[]}\n");
  EXPECT_ERROR(not_found, Database::check(scratch / "missing"));
}

TEST_F(Check, NamesThePageAndTheDamage) {
  const std::string leaf =
      "table data.1, page " + std::to_string(intact.leaf() / intact.page_size());
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.leaf(), pages::PageHeader{}); }),
              ElementsAre(leaf + ": the page does not carry its own number"));
  EXPECT_THAT(after_edit([](Bytes& b) {
                b.put(b.leaf() + offsetof(pages::PageHeader, kind), pages::PageKind::branch);
              }),
              ElementsAre(leaf + ": it should be a leaf"));
  EXPECT_THAT(after_edit([](Bytes& b) {
                b.put(b.leaf() + sizeof(pages::PageHeader), std::uint16_t{0xFFF0});
              }),
              ElementsAre(leaf + ": an entry starts outside the page"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.entry(b.leaf(), 1), 0); }),
              ElementsAre(leaf + ": its entries overlap or leave gaps"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(Bytes::key(b.entry(b.leaf(), 1)), 'a'); }),
              reports(leaf + ": the key aow\\x00\\x14 is out of order"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(Bytes::key(b.entry(b.leaf(1), 0)), 'a'); }),
              reports("out of order"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.entry(b.branch(), 1), 1'000'000); }),
              reports("page 1000000: there is no such page"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.entry(b.branch(), 1), b.at<int>(b.branch())); }),
              reports("the page is used twice"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.overflow_page_count(), 0); }),
              reports("too short"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.overflow_page_count(), 1'000'000); }),
              reports("past the end of the file"));
  EXPECT_THAT(
      after_edit([](Bytes& b) { b.put(b.user_tree() + offsetof(pages::Tree, entries), 1); }),
      reports("table data.1: its counts"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.meta() + offsetof(pages::Meta, commit), 0); }),
              reports("successive commits"));
}

TEST_F(Check, AccountsForEveryPage) {
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.free_pages(), b.at<long>(b.free_pages()) - 1); }),
              reports("neither in use nor free"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.free_pages() + 8, b.at<long>(b.branch())); }),
              reports("the page is used twice"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.free_pages() + 8, 1'000'000L); }),
              reports("out of range"));
  EXPECT_THAT(after_edit([](Bytes& b) { b.put(b.free_pages(), 1'000'000L); }),
              reports("invalid commit or count"));
}

TEST_F(Check, FollowsLongKeys) {
  const std::string key = stub("z\0\xFA"s);
  const std::string rest = bucket(100) + '\0';
  EXPECT_THAT(after_puts({{"data.1", key, bucket(100)}, {"long", rest, "v"}}), IsEmpty());
  EXPECT_THAT(after_puts({{"data.1", key, bucket(100)}}), reports("bucket 100: empty"));
  EXPECT_THAT(after_puts({{"long", rest, "v"}}), reports("no stub leads to it"));
  EXPECT_THAT(after_puts({{"data.1", key, bucket(1)}}), reports("bucket 1 is shared"));
  EXPECT_THAT(after_puts({{"long", stub(bucket(100)), bucket(100)}}), reports("in a cycle"));
  EXPECT_THAT(after_puts({{"data.1", key, "v"}}), reports("does not hold a bucket's number"));
  EXPECT_THAT(after_puts({{"long", "k", "v"}}), reports("does not start with a bucket's number"));
  EXPECT_THAT(after_puts({{"data.1", key, bucket(100)},
                          {"long", stub(bucket(100)), bucket(101)},
                          {"long", stub(bucket(101)), bucket(102)},
                          {"long", stub(bucket(102)), bucket(103)},
                          {"long", bucket(103) + std::string(100, 's') + '\0', "v"}}),
              reports("the key is over the limit"));
}

TEST_F(Check, ReadsTheCatalogAndEveryKey) {
  const auto catalog = [&](const char* key, const char* value) {
    return after_puts({{"catalog", key, value}});
  };
  EXPECT_THAT(catalog("namespace:X", "9"),
              ElementsAre("catalog, namespace:X=9: there is no such table"));
  EXPECT_THAT(catalog("namespace:X", "1"), reports("another namespace has that table"));
  EXPECT_THAT(catalog("namespace:a b", "2"), reports("not the name of a namespace"));
  EXPECT_THAT(catalog("mapping:LAB:a", "X"), reports("there is no such namespace"));
  EXPECT_THAT(catalog("mapping:LAB:1*", "USER"), reports("not the name or prefix of a global"));
  EXPECT_THAT(catalog("null-subscripts", "yes"), reports("a switch must be 0 or 1"));
  EXPECT_THAT(catalog("generation", ""), reports("not a number"));
  EXPECT_THAT(catalog("colour", "1"), reports("an unknown entry"));
  EXPECT_THAT(after_puts({{"data.3", "a\0"s, ""}}),
              reports("table 3: no namespace owns its nodes"));
  EXPECT_THAT(after_puts({{"data.5", "a\0"s, ""}}), reports("table data.5: unknown"));
  // The subscript 1 encoded as a string, which no lookup would find, because 1 is a number.
  EXPECT_THAT(after_puts({{"data.1", "row\0\xFA"s + "1\0"s, ""}}),
              ElementsAre(R"(namespace USER, after ^row(210): malformed key row\x00\xFA1\x00)"));
  RawFile{path}.erase("catalog", "namespace:USER");
  EXPECT_THAT(problems(), reports("USER is missing"));
  RawFile{path}.drop("long");
  EXPECT_THAT(problems(), reports("long keys is missing"));
}

TEST_F(Check, BoundsItsOutputAndFailsTheCommand) {
  {
    RawFile raw{path};
    for (int i = 0; i < 1000; ++i) raw.put("data.1", "\"\n" + std::to_string(i), "");
  }
  EXPECT_EQ(problems().size(), 101U);
  EXPECT_EQ(problems().back(), "and 900 more");
  const Outcome json = run_caret({"check", "--json", path});
  EXPECT_EQ(json.status, 1);
  EXPECT_EQ(run({"jq", "-r", ".ok, .problems[0]"}, json.out).out, "false\n" + problems()[0] + '\n');
}

void mutate(Bytes& bytes, std::size_t page_size, std::mt19937& random) {
  const auto below = [&](std::size_t end) { return random() % end; };
  const auto any_page = [&] { return below(bytes.text.size() / page_size) * page_size; };
  const std::size_t page = any_page();
  // Favour the page header and the entries that it points to, where damage matters most.
  const std::size_t entry = bytes.at<std::uint16_t>(page + 16 + below(4) * 2) + below(64);
  const std::array offsets{below(24), below(160), entry, entry, below(page_size)};
  const std::size_t offset_in_file =
      page + std::min(offsets.at(below(offsets.size())), page_size - 8);
  switch (below(10)) {
    case 0:
      bytes.text.replace(page, page_size, std::string{bytes.text, any_page(), page_size});
      break;
    case 1:
      bytes.text.replace(page + below(8) * 512, 512, 512, static_cast<char>(below(2) * 255));
      break;
    case 2:
      bytes.put(offset_in_file & ~std::size_t{1}, static_cast<std::uint16_t>(below(64)));
      break;
    case 3:
      bytes.put(offset_in_file, below(2) == 0 ? ~std::uint64_t{0} : random() * random());
      break;
    default:
      bytes.put(offset_in_file, static_cast<char>(bytes.text[offset_in_file] ^ (1 << below(8))));
  }
}

TEST_F(Check, SurvivesAnyDamageAndPassesOnlyWhatIsSafeToUse) {
  const int rounds = scaled(2000, 40'000);
  int passed = 0;
  for (int seed = 0; seed < rounds && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    std::mt19937 random{static_cast<unsigned>(seed)};
    Bytes bytes = intact;
    for (int i = 0; i <= seed % 4; ++i) mutate(bytes, intact.page_size(), random);
    if (seed % 50 == 0) bytes.text.resize(random() % bytes.text.size());
    write_file(path, bytes.text);
    CheckReport report;
    if (const auto error = error_of([&] { report = Database::check(path); })) {
      EXPECT_EQ(error, Errc::version);
      continue;
    }
    if (!report.problems.empty()) continue;
    const Database database = Database::open(path);
    EXPECT_EQ(contents_of(database).size(), report.nodes);
    if (++passed % 8 != 0) continue;
    add_rows(path, 230);
    Context{database}.kill(row);
    EXPECT_THAT(problems(), IsEmpty());
  }
  EXPECT_GT(passed, rounds / 20);
  EXPECT_LT(passed, rounds / 2);
}

TEST_F(Check, RaisesNoFalseAlarmWhileOthersWrite) {
  if (new_file().format == 2) Database::upgrade(path);
  const Database database = Database::open(path);
  std::atomic<bool> done{false};
  std::thread writer{[&] {
    Context m{database};
    std::mt19937 random{1};
    for (int i = 0; i < scaled(150, 6000); ++i) {
      m.transaction([&] {
        for (auto n = random() % 60; n > 0; --n) {
          m.set(row(random() % 20, std::string(random() % 4 * 400 + 1, 'k'), random() % 50),
                std::string(random() % 8 == 0 ? random() % 20'000 : 50, 'v'));
          if (random() % 20 == 0) m.kill(row(random() % 20));
        }
      });
      if (i % 50 == 10) m.catalog().create_namespace("N" + std::to_string(i));
      if (i % 100 == 20) m.catalog().drop_namespace("N" + std::to_string(i - 10));
    }
    done = true;
  }};
  while (!done && !HasFailure()) EXPECT_THAT(problems(), IsEmpty());
  writer.join();
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(Check, IsSuggestedWhenLmdbAborts) {
  after_edit(
      [](Bytes& b) { b.put(b.branch() + offsetof(pages::PageHeader, lower), std::uint16_t{18}); });
  const Outcome outcome = run_caret({"shell", path, "-c", "set ^row(1)=1"});
  EXPECT_THAT(outcome.err, HasSubstr("run caret check"));
  EXPECT_EQ(outcome.status, 1);
}

}  // namespace
}  // namespace caret::test
