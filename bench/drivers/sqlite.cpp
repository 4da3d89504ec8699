// SQLite with a write-ahead log, full syncs, a mapped file and a table WITHOUT ROWID.
#include "drivers/keyed.hpp"

#ifdef CARET_BENCH_SQLITE
#include <sqlite3.h>

namespace caret::bench {
namespace {

class SqliteTable {
 public:
  static std::string version() { return sqlite3_libversion(); }

  explicit SqliteTable(const fs::path& folder) {
    sqlite3* database = nullptr;
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    const int code = sqlite3_open_v2((folder / "data.db").c_str(), &database, flags, nullptr);
    database_.reset(database);
    check(code);
    execute(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "PRAGMA cache_size = -524288; PRAGMA mmap_size = 274877906944;"
        "CREATE TABLE IF NOT EXISTS nodes (key BLOB PRIMARY KEY, value BLOB) WITHOUT ROWID");
    get_ = prepare("SELECT value FROM nodes WHERE key = ?");
    after_ = prepare("SELECT key FROM nodes WHERE key > ? ORDER BY key LIMIT 1");
    put_ = prepare("INSERT OR REPLACE INTO nodes VALUES (?, ?)");
  }

  template <class Visit>
  void scan(Visit visit) {
    begin();
    const Statement all = prepare("SELECT key, value FROM nodes ORDER BY key");
    while (step(all)) visit(column(all, 0), column(all, 1));
  }

  std::string_view get(std::string_view key) { return select(get_, key); }
  std::string_view after(std::string_view key) { return select(after_, key); }

  void write(const Records& records, bool /*sorted*/) {
    begin();
    records.each([&](auto key, auto value) {
      sqlite3_reset(put_.get());
      bind(put_, 1, key);
      bind(put_, 2, value);
      step(put_);
    });
    execute("COMMIT");
  }

 private:
  using Statement = Handle<sqlite3_stmt, sqlite3_finalize>;

  void check(int code) {
    if (code != SQLITE_OK) throw std::runtime_error{sqlite3_errmsg(database_.get())};
  }
  void execute(const char* sql) {
    check(sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr));
  }
  void begin() {
    if (sqlite3_get_autocommit(database_.get()) != 0) execute("BEGIN");
  }
  Statement prepare(const char* sql) {
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr));
    return Statement{statement};
  }
  void bind(const Statement& statement, int index, std::string_view bytes) {
    check(sqlite3_bind_blob64(statement.get(), index, bytes.data(), bytes.size(), SQLITE_STATIC));
  }
  bool step(const Statement& statement) {
    const int code = sqlite3_step(statement.get());
    if (code != SQLITE_ROW && code != SQLITE_DONE) check(code);
    return code == SQLITE_ROW;
  }
  static std::string_view column(const Statement& statement, int index) {
    return {static_cast<const char*>(sqlite3_column_blob(statement.get(), index)),
            static_cast<std::size_t>(sqlite3_column_bytes(statement.get(), index))};
  }
  std::string_view select(const Statement& statement, std::string_view key) {
    sqlite3_reset(statement.get());
    bind(statement, 1, key);
    return step(statement) ? column(statement, 0) : "";
  }

  Handle<sqlite3, sqlite3_close> database_;
  Statement get_;
  Statement after_;
  Statement put_;
};

}  // namespace

std::unique_ptr<Driver> sqlite_driver() { return std::make_unique<KeyedDriver<SqliteTable>>(); }

}  // namespace caret::bench
#else
std::unique_ptr<caret::bench::Driver> caret::bench::sqlite_driver() { return nullptr; }
#endif
