// The C calls for exports, maintenance, find, diff and statistics.
#include <caret/caret.h>

#include "support/support.hpp"

namespace caret::test {
namespace {

using Lines = std::vector<std::string>;

std::string text_of(caret_bytes text) {
  return text.data != nullptr ? std::string{text.data, text.size} : "-";
}

class CFiles : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(caret_open(path.c_str(), nullptr, &db), CARET_OK);
    ASSERT_EQ(caret_context_open(db, nullptr, &m), CARET_OK);
    const char* const sample = CARET_SOURCE_DIR "/docs/sample.zwr";
    ASSERT_EQ(caret_load(m, &sample, 1, nullptr, &nodes), CARET_OK) << caret_message();
    ASSERT_EQ(nodes, 43U);
  }
  void TearDown() override {
    close_database();
    caret_context_close(other);
    caret_buffer_free(&out);
  }
  void close_database() {
    caret_context_close(std::exchange(m, nullptr));
    caret_close(std::exchange(db, nullptr));
  }
  void open_other(caret_database* database) {
    EXPECT_EQ(caret_context_open(database, nullptr, &other), CARET_OK);
    caret_close(database);
  }
  Lines differences(const char* patterns) {
    Lines lines;
    const auto add = [](const caret_difference* one, void* all) -> caret_status {
      static_cast<Lines*>(all)->push_back(text_of(one->name) + ' ' + text_of(one->before) + ' ' +
                                          text_of(one->after));
      return CARET_OK;
    };
    EXPECT_EQ(caret_diff(m, other, caret_text(patterns), 0, add, &lines), CARET_OK);
    return lines;
  }

  Scratch scratch;
  const std::string path = scratch / "db";
  const std::string copy = scratch / "copy";
  caret_database* db = nullptr;
  caret_context* m = nullptr;
  caret_context* other = nullptr;
  caret_buffer out{};
  uint64_t nodes = 0;
};

TEST_F(CFiles, DumpsByPatternAndOpensTheExport) {
  const std::string file = scratch / "out.xml";
  ASSERT_EQ(caret_dump(m, file.c_str(), caret_text("^client(4,)"), nullptr, &nodes), CARET_OK);
  EXPECT_EQ(nodes, 4U);
  EXPECT_THAT(read_file(file), testing::StartsWith("<?xml"));
  caret_database* opened = nullptr;
  ASSERT_EQ(caret_open_export(file.c_str(), nullptr, &opened), CARET_OK);
  open_other(opened);
  EXPECT_THAT(differences("^client(4)"),
              testing::ElementsAre("^client(4) Green Mountain Clinics -"));
  EXPECT_EQ(caret_dump(other, file.c_str(), {}, nullptr, nullptr), CARET_E_EXISTS);

  caret_dump_options options{};
  options.size = sizeof options;
  options.flags = CARET_EXACT | CARET_NO_HEADER | CARET_ALL_NAMESPACES;
  options.format = "zwr";
  ASSERT_EQ(caret_dump(m, file.c_str(), caret_text("^client"), &options, nullptr), CARET_OK);
  EXPECT_EQ(read_file(file), "^|\"USER\"|client=\"2\"\n");
  EXPECT_EQ(caret_dump(m, path.c_str(), {}, nullptr, nullptr), CARET_E_EXISTS);
  EXPECT_EQ(caret_dump(m, "postgresql://u:secret@h/d", {}, nullptr, nullptr), CARET_E_FUNCTION);
  options.flags = CARET_REGEX;
  EXPECT_EQ(caret_dump(m, file.c_str(), {}, &options, nullptr), CARET_E_FUNCTION);
}

TEST_F(CFiles, ALoadGivesItsRemedyAndItsNoticesInTermsOfC) {
  write_file(copy, "^a(1)=\"é\"\n^a(2)=$c(200)\n");
  const char* const file = copy.c_str();
  EXPECT_EQ(caret_load(m, &file, 1, nullptr, nullptr), CARET_E_FORMAT);
  EXPECT_STREQ(caret_remedy(), "choose_charset");
  EXPECT_THAT(caret_message(), testing::EndsWith(R"(load it with the charset "m" or "utf-8")"));

  Lines notices;
  caret_load_options options{};
  options.size = sizeof options;
  options.charset = "m";
  options.notice = [](const char* message, void* all) {
    static_cast<Lines*>(all)->emplace_back(message);
  };
  options.argument = &notices;
  EXPECT_EQ(caret_load(m, &file, 1, &options, &nodes), CARET_OK);
  EXPECT_EQ(nodes, 2U);
  EXPECT_THAT(notices, testing::ElementsAre(testing::HasSubstr("UTF-8")));
  EXPECT_EQ(caret_load(m, nullptr, 1, nullptr, nullptr), CARET_E_FUNCTION);
  EXPECT_STREQ(caret_remedy(), "");
}

TEST_F(CFiles, PreviewsAndLoadsATable) {
  write_file(copy, "s1,v1,v2\n1,a,b\n");
  const char* const file = copy.c_str();
  const caret_bytes bar = caret_text("|");
  caret_store_options store{sizeof store, 0, caret_text("^new()"), &bar};
  const auto collect = [](const caret_difference* change, void* all) -> caret_status {
    static_cast<Lines*>(all)->push_back(text_of(change->name) + text_of(change->before) +
                                        text_of(change->after));
    return CARET_OK;
  };
  Lines changes;
  EXPECT_EQ(caret_preview_load(m, &file, 1, nullptr, &store, collect, &changes), CARET_OK);
  EXPECT_EQ(caret_load_with(m, &file, 1, nullptr, &store, &nodes), CARET_OK);
  EXPECT_EQ(nodes, 1U);
  write_file(copy, "^new=1");
  store = {sizeof store, CARET_REPLACE, {}, nullptr};
  EXPECT_EQ(caret_preview_load(m, &file, 1, nullptr, &store, collect, &changes), CARET_OK);
  EXPECT_EQ(changes, (Lines{"^new(1)-a|b", "^new-1", "^new(1)a|b-"}));
}

TEST_F(CFiles, BacksUpChecksCompactsAndCopies) {
  ASSERT_EQ(caret_backup(db, copy.c_str(), 0), CARET_OK);
  EXPECT_EQ(caret_backup(db, copy.c_str(), 0), CARET_E_EXISTS);
  EXPECT_STREQ(caret_remedy(), "overwrite");
  EXPECT_EQ(caret_backup(db, copy.c_str(), CARET_OVERWRITE), CARET_OK);
  EXPECT_EQ(caret_compact(copy.c_str()), CARET_OK);
  EXPECT_EQ(caret_compact(path.c_str()), CARET_E_BUSY);
  caret_check_report report{};
  EXPECT_EQ(caret_check(copy.c_str(), &report, &out), CARET_OK);
  EXPECT_THAT(report, testing::FieldsAre(1, 43, 2));
  EXPECT_EQ(out.size, 0U);

  caret_database* empty = nullptr;
  ASSERT_EQ(caret_open_temporary(&empty), CARET_OK);
  open_other(empty);
  EXPECT_EQ(caret_copy(other, db, 0, &nodes), CARET_OK);
  EXPECT_THAT(differences(""), testing::IsEmpty());
  EXPECT_EQ(caret_copy(other, db, 0, nullptr), CARET_E_EXISTS);

  ASSERT_EQ(caret_history_start(m, 0, 0), CARET_OK);
  const caret_ref client{caret_text("^client"), nullptr, 0};
  ASSERT_EQ(caret_kill(m, &client), CARET_OK);
  uint64_t start = 1;
  EXPECT_EQ(caret_commit_at_or_start(m, 0, &start), CARET_OK);
  EXPECT_EQ(caret_backup_as_of(db, start, copy.c_str(), CARET_OVERWRITE), CARET_OK);
  EXPECT_EQ(Database::check(copy).nodes, 43U);
}

TEST_F(CFiles, SalvagesWhatTheCheckFindsDamagedAndKeepsReservedNumbers) {
  const caret_ref id{caret_text("^id"), nullptr, 0};
  int64_t taken = 0;
  ASSERT_TRUE(!caret_tstart(m) && !caret_sequence(m, &id, &taken) && !caret_trollback(m));
  close_database();
  std::string bytes = read_file(path);
  bytes.at(bytes.find("Sherbrooke")) = 'X';
  write_file(path, bytes);

  ASSERT_EQ(caret_check(path.c_str(), nullptr, &out), CARET_E_DAMAGED);
  EXPECT_STREQ(caret_remedy(), "salvage");
  EXPECT_THAT(caret_message(), testing::HasSubstr("caret_salvage()"));
  EXPECT_THAT(out.data, testing::HasSubstr("cannot be read"));
  EXPECT_EQ(caret_salvage(path.c_str(), path.c_str(), CARET_OVERWRITE, nullptr, nullptr),
            CARET_E_EXISTS);
  int verified = 0;
  ASSERT_EQ(caret_salvage(path.c_str(), copy.c_str(), 0, &out, &verified), CARET_OK);
  EXPECT_THAT(out.data, testing::StartsWith("namespace USER: "));
  EXPECT_EQ(verified, 1);
  EXPECT_EQ(caret_check(copy.c_str(), nullptr, nullptr), CARET_OK);
  EXPECT_GT(Context{Database::open(copy)}.sequence(global("id")), taken);
}

TEST_F(CFiles, FindsAndCountsUntilTheCallbackStops) {
  Lines lines;
  const auto first_two = [](const caret_item* item, void* all) -> caret_status {
    static_cast<Lines*>(all)->push_back(text_of(item->name) + '=' + item->value.data);
    return static_cast<Lines*>(all)->size() < 2 ? CARET_OK : CARET_END;
  };
  EXPECT_EQ(
      caret_find(m, caret_text("^mont"), {}, CARET_REGEX | CARET_IGNORE_CASE, first_two, &lines),
      CARET_END);
  EXPECT_THAT(lines, testing::ElementsAre(R"(^client(4,"Vermont",2)=Montpelier)",
                                          R"(^client(7,"Québec",1)=Montréal)"));
  EXPECT_EQ(caret_find(m, caret_text("x"), {}, 0, nullptr, nullptr), CARET_E_FUNCTION);

  lines.clear();
  const auto add_row = [](const caret_tally* row, void* all) -> caret_status {
    static_cast<Lines*>(all)->push_back(text_of(row->name) + ' ' + std::to_string(row->nodes));
    return CARET_OK;
  };
  caret_tally total{};
  EXPECT_EQ(caret_stat(m, caret_text("^client"), nullptr, &total, add_row, &lines), CARET_OK);
  EXPECT_THAT(lines, testing::ElementsAre("^client(4) 5", "^client(7) 3", "^client 1"));
  EXPECT_EQ(total.nodes, 9U);
  EXPECT_EQ(caret_stat(m, {}, nullptr, &total, nullptr, nullptr), CARET_OK);
  EXPECT_EQ(total.nodes, 43U);
}

TEST_F(CFiles, CancelsAWait) {
  const caret_ref name{caret_text("^x"), nullptr, 0};
  ASSERT_EQ(caret_context_open(db, nullptr, &other), CARET_OK);
  ASSERT_EQ(caret_lock(other, &name, 1, CARET_EXCLUSIVE, 0), CARET_OK);
  int calls = 0;
  ASSERT_EQ(caret_set_cancel_check(
                m, [](void* count) { return ++*static_cast<int*>(count); }, &calls),
            CARET_OK);
  EXPECT_EQ(caret_lock(m, &name, 1, CARET_EXCLUSIVE, CARET_FOREVER), CARET_E_BUSY);
  EXPECT_GE(calls, 1);
  EXPECT_EQ(caret_set_cancel_check(m, nullptr, nullptr), CARET_OK);
}

}  // namespace
}  // namespace caret::test
