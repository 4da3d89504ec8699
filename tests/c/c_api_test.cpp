// The C interface. docs/examples/stock.c shows that it compiles as C99.
#include <caret/caret.h>

#include <array>
#include <thread>

#include "support/support.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using namespace std::string_literals;

caret_bytes bytes(std::string_view text) { return {text.data(), text.size()}; }

/// Builds a temporary caret_ref, to pass as an argument.
class At {
 public:
  explicit At(std::string_view name, const std::vector<std::string_view>& subscripts = {}) {
    for (const std::string_view subscript : subscripts) subscripts_.push_back(bytes(subscript));
    ref_ = {bytes(name), subscripts_.data(), subscripts_.size()};
  }
  operator const caret_ref*() const { return &ref_; }

 private:
  std::vector<caret_bytes> subscripts_;
  caret_ref ref_{};
};

class CApi : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(caret_open(path.c_str(), nullptr, &db), CARET_OK) << caret_message();
    ASSERT_EQ(caret_context_open(db, nullptr, &m), CARET_OK);
    ASSERT_EQ(caret_context_open(db, nullptr, &other), CARET_OK);
  }
  void TearDown() override {
    caret_close(db);  // Closing a database before its contexts is allowed.
    caret_context_close(m);
    caret_context_close(other);
    caret_buffer_free(&out);
  }

  /// Returns what a call stored in `out`, or "status N" if it did not return CARET_OK.
  std::string result(caret_status status) const {
    if (status != CARET_OK) return "status " + std::to_string(status);
    EXPECT_EQ(out.data[out.size], '\0');
    return {out.data, out.size};
  }
  std::string get(std::string_view name) { return result(caret_get(m, At{name}, &out)); }
  void set(std::string_view name, std::string_view value) {
    ASSERT_EQ(caret_set(m, At{name}, bytes(value)), CARET_OK) << caret_message();
  }
  int data(std::string_view name) {
    int answer = -1;
    EXPECT_EQ(caret_data(m, At{name}, &answer), CARET_OK) << caret_message();
    return answer;
  }

  /// Reads one batch, and returns it as "name=value name ...".
  static std::string batch(caret_cursor* cursor, std::size_t capacity) {
    std::vector<caret_item> items(capacity);
    std::size_t count = 0;
    const caret_status status = caret_cursor_read(cursor, items.data(), capacity, &count);
    EXPECT_EQ(status, count == 0 ? CARET_END : CARET_OK) << caret_message();
    items.resize(count);
    std::string text;
    for (const caret_item& item : items) {
      text.append(item.name.data, item.name.size);
      if (item.value.data != nullptr) text.append("=").append(item.value.data, item.value.size);
      text += ' ';
    }
    return text;
  }
  std::string walk(std::string_view root, caret_cursor_options options) {
    options.size = sizeof options;
    caret_cursor* cursor = nullptr;
    EXPECT_EQ(caret_cursor_open(m, At{root}, &options, &cursor), CARET_OK) << caret_message();
    std::string text = batch(cursor, 100);
    caret_cursor_close(cursor);
    return text;
  }
  void set_sample_tree() {
    for (const char* name : {"^t", "^t(1)", "^t(2,1)", "^t(10)", "^t(\"a\")"}) set(name, "v");
  }

  const Scratch scratch;
  const std::string path = scratch / "c.caret";
  const std::string no_value = "status -1";
  const std::string end = "status -2";
  caret_database* db = nullptr;
  caret_context* m = nullptr;
  caret_context* other = nullptr;
  caret_buffer out{};
};

TEST_F(CApi, NamesAreBuiltAndTakenApart) {
  EXPECT_EQ(caret_version(), version());
  static_assert(CARET_VERSION_NUMBER >= 1'002'000);
  EXPECT_EQ(version(), std::to_string(CARET_VERSION_NUMBER / 1'000'000) + '.' +
                           std::to_string(CARET_VERSION_NUMBER / 1000 % 1000) + '.' +
                           std::to_string(CARET_VERSION_NUMBER % 1000));
  EXPECT_EQ(result(caret_name(At{"^a(01)", {"01", "2", "\")\t"}}, CARET_ALL_LEVELS, &out)),
            R"m(^a(1,"01",2,""")"_$C(9)))m");
  int length = 0;
  EXPECT_EQ(caret_qlength(caret_view(&out), &length), CARET_OK);
  EXPECT_EQ(length, 4);
  EXPECT_EQ(result(caret_qsubscript(caret_view(&out), 4, &out)), "\")\t");
  EXPECT_EQ(result(caret_name(At{"^|\"LAB\"|a", {"1", "2"}}, 1, &out)), "^|\"LAB\"|a(1)");
  EXPECT_EQ(result(caret_set_qsubscript(bytes("^a(1,2)"), 1, bytes("x"), &out)), "^a(\"x\",2)");
  EXPECT_EQ(caret_qlength(bytes("^a("), &length), CARET_E_FUNCTION);
  EXPECT_EQ(caret_name(At{"^", {"1"}}, 1, &out), CARET_E_NAKED);
}

TEST_F(CApi, AnyBytesAreQuotedAndUnquoted) {
  EXPECT_EQ(result(caret_quote(bytes("a\0"s), &out)), "\"a\"_$C(0)");
  std::string all;
  for (int byte = 0; byte < 256; ++byte) all += static_cast<char>(byte);
  for (const std::string& text : {all, ""s, "-1.5"s, "007"s, R"("")"s}) {
    ASSERT_EQ(caret_quote(bytes(text), &out), CARET_OK);
    EXPECT_EQ(result(caret_unquote(caret_view(&out), &out)), text);
  }
  EXPECT_EQ(caret_unquote(bytes("\"a"), &out), CARET_E_SYNTAX);
  EXPECT_EQ(caret_unquote(bytes("\"a\"b"), &out), CARET_E_SYNTAX);
}

TEST_F(CApi, ValuesAreWrittenReadAndKilled) {
  EXPECT_EQ(get("^a"), no_value);
  EXPECT_EQ(caret_set(m, At{"^a"}, {nullptr, 0}), CARET_OK);
  EXPECT_EQ(get("^a"), "");
  EXPECT_EQ(caret_set(m, At{"^a", {"k\0"s}}, bytes("x\0y"s)), CARET_OK);
  EXPECT_EQ(get("^a(\"k\"_$C(0))"), "x\0y"s);
  EXPECT_EQ(data("^a"), 11);
  EXPECT_EQ(caret_merge(m, At{"^||b(1)"}, At{"^a"}), CARET_OK);
  EXPECT_EQ(caret_zkill(m, At{"^a"}), CARET_OK);
  EXPECT_EQ(data("^a"), 10);
  EXPECT_EQ(caret_kill(m, At{"^a"}), CARET_OK);
  EXPECT_EQ(data("^a"), 0);
  EXPECT_EQ(data("^||b(1)"), 11);

  EXPECT_EQ(caret_increment(m, At{"^n"}, bytes(".1"), nullptr), CARET_OK);
  EXPECT_EQ(result(caret_increment(m, At{"^n"}, bytes(".2"), &out)), ".3");
  EXPECT_EQ(result(caret_increment(m, At{"^n"}, caret_view(&out), &out)), ".6");
}

TEST_F(CApi, GetIntoReportsTheRequiredSize) {
  set("^a", "12345");
  std::string destination = "......";
  std::size_t size = 0;
  EXPECT_EQ(caret_get_into(m, At{"^a"}, nullptr, 0, &size), CARET_TOO_SMALL);
  EXPECT_EQ(size, 5U);
  EXPECT_EQ(caret_get_into(m, At{"^a"}, destination.data(), 4, &size), CARET_TOO_SMALL);
  EXPECT_EQ(destination, "......");
  EXPECT_EQ(caret_get_into(m, At{"^a"}, destination.data(), 5, &size), CARET_OK);
  EXPECT_EQ(destination, "12345.");
  EXPECT_EQ(caret_get_into(m, At{"^b"}, destination.data(), 5, &size), CARET_NO_VALUE);
}

TEST_F(CApi, NakedAndIndirectNamesWork) {
  set("^a(1,2)", "x");
  EXPECT_EQ(result(caret_expand(m, At{"^", {"3"}}, &out)), "^a(1,3)");
  set("where", "^a(1)");
  EXPECT_EQ(result(caret_get(m, At{"@where", {"2"}}, &out)), "x");
}

TEST_F(CApi, LocalsAreListedAndKilledExceptSome) {
  for (const char* name : {"a", "b(1)", "c", "^g", "^||p"}) set(name, "v");
  const std::array keep{bytes("b"), bytes("absent")};
  const caret_bytes not_a_name = bytes("^c");
  EXPECT_EQ(caret_kill_locals(m, &not_a_name, 1), CARET_E_NAME);
  EXPECT_EQ(result(caret_variables(m, CARET_LOCALS, &out)), "a\nb\nc\n");
  EXPECT_EQ(caret_kill_locals(m, keep.data(), keep.size()), CARET_OK);
  EXPECT_EQ(result(caret_variables(m, CARET_LOCALS, &out)), "b\n");
  EXPECT_EQ(result(caret_variables(m, CARET_GLOBALS, &out)), "g\n");
  EXPECT_EQ(result(caret_variables(m, CARET_PRIVATE_GLOBALS, &out)), "p\n");
}

TEST_F(CApi, OrderAndQueryAcceptTheirOwnResults) {
  set_sample_tree();
  std::vector<std::string> seen;
  caret_bytes last{};
  const caret_ref child{bytes("^t"), &last, 1};
  for (; caret_order(m, &child, CARET_BACKWARD, &out) == CARET_OK; last = caret_view(&out)) {
    seen.emplace_back(out.data);
  }
  EXPECT_THAT(seen, ElementsAre("a", "10", "2", "1"));

  EXPECT_EQ(result(caret_query(m, At{"^t(1)"}, CARET_FORWARD, &out)), "^t(2,1)");
  const caret_ref found{caret_view(&out), nullptr, 0};
  EXPECT_EQ(result(caret_query(m, &found, CARET_FORWARD, &out)), "^t(10)");
  EXPECT_EQ(result(caret_query(m, At{"^t(\"a\")"}, CARET_FORWARD, &out)), end);
}

TEST_F(CApi, CursorsSupportEveryKindOfWalk) {
  set_sample_tree();
  caret_cursor_options options{};
  EXPECT_EQ(walk("^t", options), "^t(1)=v ^t(2,1)=v ^t(10)=v ^t(\"a\")=v ");
  EXPECT_EQ(walk("^none", options), "");
  options.walk = CARET_SUBTREE;
  EXPECT_EQ(walk("^t(1)", options), "^t(1)=v ");
  const At after{"^t(2,1)"};
  options.after = after;
  EXPECT_EQ(walk("^t", options), "^t(10)=v ^t(\"a\")=v ");

  const caret_bytes from = bytes("10");
  const caret_bytes to = bytes("2");
  options = {};
  options.walk = CARET_CHILDREN;
  options.direction = CARET_BACKWARD;
  options.from = &from;
  options.to = &to;
  EXPECT_EQ(walk("^t", options), "10=v 2 ");
}

TEST_F(CApi, CursorsFilterByPatternOrPrefix) {
  set_sample_tree();
  const auto select = [&](std::string_view patterns, caret_select_options options) {
    options.size = sizeof options;
    caret_cursor* cursor = nullptr;
    if (caret_select(m, bytes(patterns), &options, &cursor) != CARET_OK)
      return std::string{caret_message()};
    std::string text = batch(cursor, 100);
    caret_cursor_close(cursor);
    return text;
  };
  const At second{"^t(2,1)"};
  EXPECT_EQ(select("^t(2:),t(1)", {}), "^t(1)=v ^t(2,1)=v ^t(10)=v ^t(\"a\")=v ");
  caret_select_options exact_backward{};
  exact_backward.flags = CARET_EXACT;
  exact_backward.direction = CARET_BACKWARD;
  EXPECT_EQ(select("^t(:10)", exact_backward), "^t(10)=v ^t(1)=v ");
  caret_select_options after_second{};
  after_second.after = second;
  EXPECT_EQ(select("^t(:10)", after_second), "^t(10)=v ");
  EXPECT_THAT(select("^t(", {}), testing::StartsWith("<SYNTAX>"));
  const caret_bytes one = bytes("1");
  caret_cursor_options options{};
  options.prefix = &one;
  EXPECT_EQ(walk("^t", options), "^t(1)=v ^t(10)=v ");
}

TEST_F(CApi, BatchesComeFromOneSnapshotThatOutlivesItsContext) {
  set_sample_tree();
  caret_cursor* cursor = nullptr;
  ASSERT_EQ(caret_cursor_open(m, At{"^t"}, nullptr, &cursor), CARET_OK);
  EXPECT_EQ(batch(cursor, 2), "^t(1)=v ^t(2,1)=v ");
  EXPECT_EQ(caret_kill(m, At{"^t"}), CARET_OK);
  caret_context_close(std::exchange(m, nullptr));
  EXPECT_EQ(batch(cursor, 2), "^t(10)=v ^t(\"a\")=v ");
  EXPECT_EQ(batch(cursor, 2), "");
  EXPECT_EQ(batch(cursor, 2), "");
  caret_cursor_close(cursor);
}

TEST_F(CApi, ALiveCursorSeesWritesBetweenBatches) {
  for (const char* name : {"x(1)", "x(3)", "x(4)"}) set(name, "");
  caret_cursor* cursor = nullptr;
  ASSERT_EQ(caret_cursor_open(m, At{"x"}, nullptr, &cursor), CARET_OK);
  EXPECT_EQ(batch(cursor, 1), "x(1)= ");
  set("x(2)", "new");
  EXPECT_EQ(caret_kill(m, At{"x(3)"}), CARET_OK);
  EXPECT_EQ(batch(cursor, 9), "x(2)=new x(4)= ");
  caret_cursor_close(cursor);
}

TEST_F(CApi, LargeValuesEndABatchEarly) {
  const std::string large(700'000, 'v');
  for (const char* name : {"x(1)", "x(2)", "x(3)"}) set(name, large);
  caret_cursor* cursor = nullptr;
  ASSERT_EQ(caret_cursor_open(m, At{"x"}, nullptr, &cursor), CARET_OK);
  EXPECT_TRUE(batch(cursor, 9) == "x(1)=" + large + " x(2)=" + large + " ");
  EXPECT_TRUE(batch(cursor, 9) == "x(3)=" + large + " ");
  caret_cursor_close(cursor);
}

TEST_F(CApi, TransactionCommitsOnlyIfItsBodyReturnsOk) {
  const caret_body body = [](caret_context* context, void* status) {
    EXPECT_EQ(caret_increment(context, At{"^n"}, bytes("1"), nullptr), CARET_OK);
    return *static_cast<caret_status*>(status);
  };
  for (caret_status status : {0, 1000, -1, 0}) {
    EXPECT_EQ(caret_transaction(m, body, &status), status);
  }
  EXPECT_EQ(get("^n"), "2");

  const caret_body throws = [](caret_context* context, void*) -> caret_status {
    caret_kill(context, At{"^n"});
    throw std::bad_alloc{};
  };
  EXPECT_EQ(caret_transaction(m, throws, nullptr), CARET_E_STORE);
  EXPECT_EQ(get("^n"), "2");
}

TEST_F(CApi, AnUndoReportsTheCountersThatItKeeps) {
  ASSERT_EQ(caret_history_start(m, 0, 0), CARET_OK);
  ASSERT_EQ(caret_tstart(m), CARET_OK);
  int64_t number = 0;
  ASSERT_EQ(caret_sequence(m, At{"^visit"}, &number), CARET_OK);
  set("^visit(1)", "first");
  ASSERT_EQ(caret_tcommit(m), CARET_OK);

  const auto append_name = [](const caret_change* change, void* names) {
    static_cast<std::string*>(names)->append(change->name.data, change->name.size);
  };
  std::string kept;
  uint64_t count = 0;
  EXPECT_EQ(caret_undo_with_callback(m, 1, {}, 0, &count, append_name, &kept), CARET_OK);
  EXPECT_EQ(kept, "^visit");
  EXPECT_EQ(count, 1U);
  EXPECT_EQ(get("^visit"), "1");
  EXPECT_EQ(get("^visit(1)"), no_value);
}

TEST_F(CApi, HistoryIsReadWaitedForAndUndone) {
  ASSERT_EQ(caret_history_start(m, 60, 0), CARET_OK);
  EXPECT_EQ(caret_set_note(m, bytes("why")), CARET_OK);
  set("^a(1)", "");
  set("^b", "other");
  EXPECT_EQ(caret_history_wait(other, 1, CARET_FOREVER), CARET_OK);
  EXPECT_EQ(caret_history_wait(other, 2, 0), CARET_TIMED_OUT);

  caret_changes* changes = nullptr;
  const caret_change* change = nullptr;
  uint64_t number = 0;
  ASSERT_EQ(caret_changes_open(other, 0, bytes("^a"), &number, &changes), CARET_OK);
  EXPECT_EQ(number, 2U);
  ASSERT_EQ(caret_changes_next(changes, &change), CARET_OK);
  EXPECT_EQ(std::string(change->name.data, change->name.size), "^a(1)");
  EXPECT_EQ(std::string(change->note.data, change->note.size), "why");
  EXPECT_EQ(change->kind, CARET_NODE);
  EXPECT_EQ(change->before.data, nullptr);
  EXPECT_NE(change->after.data, nullptr);
  EXPECT_EQ(caret_commit_at(m, change->time, &number), CARET_OK);
  EXPECT_EQ(number, 1U);
  for (int i = 0; i < 2; ++i) EXPECT_EQ(caret_changes_next(changes, &change), CARET_END);
  caret_changes_close(changes);

  EXPECT_EQ(caret_undo(m, 2, {}, 0, nullptr), CARET_OK);
  EXPECT_EQ(caret_undo(m, 2, {}, 0, nullptr), CARET_E_EXISTS);
  EXPECT_EQ(get("^b"), no_value);
  caret_snapshot* then = nullptr;
  ASSERT_EQ(caret_snapshot_open_at(m, 2, &then), CARET_OK);
  EXPECT_EQ(get("^b"), "other");
  caret_snapshot_close(then);

  caret_history_status status{};
  EXPECT_EQ(caret_history_forget(m, 1), CARET_OK);
  EXPECT_EQ(caret_history_describe(m, &status), CARET_OK);
  EXPECT_EQ(status.on, 1);
  EXPECT_EQ(status.keep_seconds, 60U);
  EXPECT_EQ(status.oldest, 1U);
  EXPECT_EQ(status.newest, 3U);
  EXPECT_EQ(caret_history_stop(m), CARET_OK);
  EXPECT_EQ(caret_snapshot_open_at(m, 2, &then), CARET_E_COMMAND);
}

TEST_F(CApi, TransactionsNest) {
  EXPECT_EQ(caret_tcommit(m), CARET_E_COMMAND);
  for (const char* name : {"^a", "^b"}) {
    EXPECT_EQ(caret_tstart(m), CARET_OK);
    set(name, "v");
  }
  int level = 0;
  EXPECT_EQ(caret_tlevel(m, &level), CARET_OK);
  EXPECT_EQ(level, 2);
  EXPECT_EQ(caret_trollback_one(m), CARET_OK);
  EXPECT_EQ(caret_get(other, At{"^a"}, &out), CARET_NO_VALUE);
  EXPECT_EQ(caret_tcommit(m), CARET_OK);
  EXPECT_EQ(result(caret_variables(other, CARET_GLOBALS, &out)), "a\n");

  EXPECT_EQ(caret_tstart(m), CARET_OK);
  set("^a", "changed");
  EXPECT_EQ(caret_trollback(m), CARET_OK);
  EXPECT_EQ(get("^a"), "v");
}

TEST_F(CApi, ASnapshotDoesNotSeeLaterCommits) {
  caret_snapshot* snapshot = nullptr;
  ASSERT_EQ(caret_snapshot_open(m, &snapshot), CARET_OK);
  EXPECT_EQ(caret_set(other, At{"^a"}, bytes("v")), CARET_OK);
  EXPECT_EQ(get("^a"), no_value);
  caret_snapshot_close(snapshot);
  EXPECT_EQ(get("^a"), "v");
}

TEST_F(CApi, LocksAreTakenAllOrNone) {
  const std::array<caret_ref, 2> both{{{bytes("^a"), nullptr, 0}, {bytes("^b"), nullptr, 0}}};
  EXPECT_EQ(caret_lock(m, At{"^b(1)"}, 1, CARET_SHARED, CARET_FOREVER), CARET_OK);
  EXPECT_EQ(caret_lock(other, both.data(), 2, CARET_EXCLUSIVE, 1'000'000), CARET_TIMED_OUT);
  EXPECT_EQ(caret_lock(m, At{"^a"}, 1, CARET_SHARED, 0), CARET_OK);
  EXPECT_EQ(caret_lock(other, both.data(), 2, CARET_SHARED, 0), CARET_OK);
  EXPECT_EQ(caret_unlock_all(other), CARET_OK);
  EXPECT_EQ(caret_unlock(m, At{"^a"}, CARET_SHARED), CARET_OK);
  EXPECT_EQ(caret_lock(other, At{"^a"}, 1, CARET_EXCLUSIVE, 0), CARET_OK);
  EXPECT_EQ(caret_lock(m, At{"^b"}, 1, CARET_EXCLUSIVE, 0), CARET_OK);
}

TEST_F(CApi, NamespacesAreMadeMappedAndDropped) {
  EXPECT_EQ(caret_set_namespace(m, bytes("lab")), CARET_E_NAMESPACE);
  EXPECT_EQ(caret_create_namespace(m, bytes("lab")), CARET_OK);
  EXPECT_EQ(result(caret_namespaces(m, &out)), "LAB\nUSER\n");
  EXPECT_EQ(caret_map(m, bytes("USER"), bytes("r*"), bytes("LAB")), CARET_OK);
  set("^result", "7");
  EXPECT_EQ(caret_unmap(m, bytes("USER"), bytes("r*")), CARET_OK);
  EXPECT_EQ(get("^result"), no_value);
  EXPECT_EQ(caret_set_namespace(m, bytes("lab")), CARET_OK);
  EXPECT_EQ(result(caret_namespace(m, &out)), "LAB");
  EXPECT_EQ(get("^result"), "7");
  EXPECT_EQ(caret_drop_namespace(other, bytes("lab")), CARET_OK);
  EXPECT_EQ(result(caret_namespaces(other, &out)), "USER\n");
}

TEST_F(CApi, OptionsTakeEffect) {
  const std::string second = scratch / "second.caret";
  caret_database* opened = db;
  caret_options options{sizeof options, CARET_MUST_EXIST, 0640, 0};
  EXPECT_EQ(caret_open(second.c_str(), &options, &opened), CARET_E_NOT_FOUND);
  EXPECT_EQ(opened, nullptr);
  options.flags = 0;
  ASSERT_EQ(caret_open(second.c_str(), &options, &opened), CARET_OK);
  caret_close(opened);
  EXPECT_EQ(std::filesystem::status(second).permissions(), std::filesystem::perms{0640});

  options.flags = CARET_READ_ONLY;
  caret_context* context = nullptr;
  ASSERT_EQ(caret_open(second.c_str(), &options, &opened), CARET_OK);
  ASSERT_EQ(caret_context_open(opened, nullptr, &context), CARET_OK);
  EXPECT_EQ(caret_set(context, At{"^a"}, bytes("v")), CARET_E_PROTECT);
  caret_context_close(context);
  caret_close(opened);

  EXPECT_EQ(caret_create_namespace(m, bytes("LAB")), CARET_OK);
  const caret_context_options deferred{.size = sizeof deferred,
                                       .name_space = "LAB",
                                       .flags = CARET_DEFERRED,
                                       .flush_interval_ms = 600'000,
                                       .write_timeout_ms = 0};
  ASSERT_EQ(caret_context_open(db, &deferred, &context), CARET_OK);
  EXPECT_EQ(caret_set(context, At{"^a"}, bytes("v")), CARET_OK);
  EXPECT_EQ(get("^|\"LAB\"|a"), no_value);
  EXPECT_EQ(caret_flush(context), CARET_OK);
  EXPECT_EQ(get("^|\"LAB\"|a"), "v");
  EXPECT_EQ(caret_defer_commits(context), CARET_OK);
  EXPECT_EQ(caret_tstart(context), CARET_OK);
  EXPECT_EQ(caret_defer_commits(context), CARET_E_COMMAND);
  EXPECT_EQ(caret_set(context, At{"^a"}, bytes("w")), CARET_OK);
  EXPECT_EQ(caret_tcommit(context), CARET_OK);
  EXPECT_EQ(get("^|\"LAB\"|a"), "v");
  EXPECT_EQ(caret_flush(context), CARET_OK);
  EXPECT_EQ(get("^|\"LAB\"|a"), "w");
  caret_context_close(context);
}

TEST_F(CApi, SequencesQuotasAndWaits) {
  std::int64_t number = 0;
  EXPECT_EQ(caret_sequence(m, At{"^id"}, &number), CARET_OK);
  EXPECT_EQ(number, 1);

  const caret_context_options once{.size = sizeof once,
                                   .name_space = nullptr,
                                   .flags = 0,
                                   .flush_interval_ms = 0,
                                   .write_timeout_ms = -1};
  caret_context* no_wait = nullptr;
  ASSERT_EQ(caret_context_open(db, &once, &no_wait), CARET_OK);
  ASSERT_EQ(caret_tstart(m), CARET_OK);
  std::thread{[&] { EXPECT_EQ(caret_kill(no_wait, At{"^id"}), CARET_E_BUSY); }}.join();
  caret_context_close(no_wait);
  caret_activity writer{};
  std::size_t count = 0;
  EXPECT_EQ(caret_activities(db, &writer, 1, &count), CARET_OK);
  EXPECT_EQ(count, 1U);
  EXPECT_THAT(writer, testing::FieldsAre(CARET_WRITING, getpid(), testing::Ge(0), 0));

  const caret_options small{
      .size = sizeof small, .flags = 0, .permissions = 0, .max_size = 100'000};
  caret_database* limited = nullptr;
  caret_context* context = nullptr;
  ASSERT_EQ(caret_open((scratch / "small").c_str(), &small, &limited), CARET_OK);
  ASSERT_EQ(caret_context_open(limited, nullptr, &context), CARET_OK);
  EXPECT_EQ(caret_set(context, At{"^a"}, bytes(std::string(100'000, 'v'))), CARET_E_FILE_FULL);
  caret_context_close(context);
  caret_close(limited);
}

TEST_F(CApi, OptionsOfOtherReleasesAreReadByTheirSize) {
  const auto try_options = [&](const caret_context_options& options) {
    caret_context* context = nullptr;
    const caret_status status = caret_context_open(db, &options, &context);
    caret_context_close(context);
    return status;
  };
  struct {
    caret_context_options known{sizeof(std::size_t), "NOWHERE", 0, 0, 0};
    std::uint64_t added = 0;
  } options;
  EXPECT_EQ(try_options(options.known), CARET_OK);
  options.known = {sizeof options, nullptr, 0, 0, 0};
  EXPECT_EQ(try_options(options.known), CARET_OK);
  options.added = 1;
  EXPECT_EQ(try_options(options.known), CARET_E_UNIMPLEMENTED);
  EXPECT_EQ(try_options({}), CARET_E_FUNCTION);
  EXPECT_EQ(try_options({sizeof options.known, nullptr, 2, 0, 0}), CARET_E_FUNCTION);
}

TEST_F(CApi, EachThreadHasItsOwnErrorMessage) {
  EXPECT_EQ(caret_set(m, At{"^a", {"1", ""}}, bytes("v")), CARET_E_SUBSCRIPT);
  std::thread{[&] {
    EXPECT_STREQ(caret_message(), "");
    EXPECT_EQ(caret_kill(other, At{"^a(" + std::string(9000, '(')}), CARET_E_SYNTAX);
    EXPECT_THAT(caret_message(), StartsWith("<SYNTAX> "));
  }}.join();
  EXPECT_EQ(caret_set_null_subscripts(m, 1), CARET_OK);
  EXPECT_EQ(caret_set(m, At{"^a", {"1", ""}}, bytes("v")), CARET_OK);
  EXPECT_THAT(caret_message(), StartsWith(R"(<SUBSCRIPT> ^a(1,""): )"));
}

TEST_F(CApi, BadArgumentsAreRejected) {
  set("^a", "v");
  const caret_ref lacks_subscripts{bytes("^a"), nullptr, 1};
  const caret_cursor_options unknown_walk{
      sizeof unknown_walk, 9, 0, nullptr, nullptr, nullptr, nullptr};
  caret_database* no_database = nullptr;
  caret_cursor* cursor = nullptr;
  std::size_t count = 0;
  caret_item item{};
  EXPECT_THAT((std::vector{
                  caret_open(nullptr, nullptr, &no_database),
                  caret_open_temporary(nullptr),
                  caret_get(nullptr, At{"^a"}, &out),
                  caret_get(m, nullptr, &out),
                  caret_get(m, At{"^a"}, nullptr),
                  caret_get(m, &lacks_subscripts, &out),
                  caret_set(m, At{"^a"}, {nullptr, 1}),
                  caret_data(m, At{"^a"}, nullptr),
                  caret_order(m, At{"^a(1)"}, 0, &out),
                  caret_variables(m, 9, &out),
                  caret_cursor_open(m, At{"^a"}, &unknown_walk, &cursor),
                  caret_cursor_read(nullptr, &item, 1, &count),
                  caret_transaction(m, nullptr, nullptr),
                  caret_lock(m, At{"^a"}, 1, 9, 0),
              }),
              testing::Each(CARET_E_FUNCTION));
  EXPECT_THAT(caret_message(), HasSubstr("lock mode 9"));
  EXPECT_EQ(get("^a"), "v");
}

TEST_F(CApi, SubtreesGoToJsonAndBack) {
  EXPECT_EQ(result(caret_to_json(m, At{"^t"}, &out)), no_value);
  set_sample_tree();
  ASSERT_EQ(caret_to_json(m, At{"^t"}, &out), CARET_OK) << caret_message();
  EXPECT_EQ(caret_from_json(m, At{"copy(1)"}, caret_view(&out)), CARET_OK) << caret_message();
  EXPECT_EQ(walk("copy", {}), "copy(1)=v copy(1,1)=v copy(1,2,1)=v copy(1,10)=v copy(1,\"a\")=v ");

  EXPECT_EQ(caret_from_json(m, At{"^bad"}, bytes(R"({"a":"1","b":)")), CARET_E_FORMAT);
  EXPECT_EQ(data("^bad"), 0);
  set("^t(1)", "\xff");
  EXPECT_EQ(caret_to_json(m, At{"^t"}, &out), CARET_E_FORMAT);
}

}  // namespace
}  // namespace caret::test
