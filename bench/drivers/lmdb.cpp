// Raw LMDB with its default, durable flags: the floor for anything that is built on it.
#include <fmt/core.h>
#include <lmdb.h>

#include "drivers/keyed.hpp"

namespace caret::bench {
namespace {

class LmdbTable {
 public:
  static std::string version() {
    return fmt::format("{}.{}.{}", MDB_VERSION_MAJOR, MDB_VERSION_MINOR, MDB_VERSION_PATCH);
  }

  explicit LmdbTable(const fs::path& folder) {
    MDB_env* environment = nullptr;
    check(mdb_env_create(&environment));
    environment_.reset(environment);
    check(mdb_env_set_mapsize(environment, std::size_t{256} << 30U));
    check(mdb_env_open(environment, (folder / "data.mdb").c_str(), MDB_NOSUBDIR, 0600));
    check(mdb_dbi_open(begin(MDB_RDONLY).get(), nullptr, 0, &table_));
  }

  template <class Visit>
  void scan(Visit visit) {
    MDB_cursor* at = cursor();
    MDB_val key{};
    MDB_val value{};
    for (auto move = MDB_FIRST; found(mdb_cursor_get(at, &key, &value, move)); move = MDB_NEXT) {
      visit(text(key), text(value));
    }
  }

  std::string_view get(std::string_view wanted) {
    MDB_val key = bytes(wanted);
    MDB_val value{};
    check(mdb_cursor_get(cursor(), &key, &value, MDB_SET));
    return text(value);
  }

  std::string_view after(std::string_view last) {
    MDB_val key = bytes(last);
    MDB_val value{};
    if (!last.empty()) check(mdb_cursor_get(cursor(), &key, &value, MDB_SET));
    const auto move = last.empty() ? MDB_FIRST : MDB_NEXT;
    return found(mdb_cursor_get(cursor(), &key, &value, move)) ? text(key) : "";
  }

  void write(const Records& records, bool sorted) {
    Txn writer = begin(0);
    records.each([&](auto key_text, auto value_text) {
      MDB_val key = bytes(key_text);
      MDB_val value = bytes(value_text);
      check(mdb_put(writer.get(), table_, &key, &value, sorted ? MDB_APPEND : 0));
    });
    check(mdb_txn_commit(writer.release()));
  }

 private:
  using Txn = Handle<MDB_txn, mdb_txn_abort>;

  static void check(int code) {
    if (code != 0) throw std::runtime_error{mdb_strerror(code)};
  }
  static bool found(int code) {
    if (code != MDB_NOTFOUND) check(code);
    return code == 0;
  }
  static MDB_val bytes(std::string_view of) { return {of.size(), const_cast<char*>(of.data())}; }
  static std::string_view text(MDB_val of) { return {static_cast<char*>(of.mv_data), of.mv_size}; }

  Txn begin(unsigned flags) {
    MDB_txn* transaction = nullptr;
    check(mdb_txn_begin(environment_.get(), nullptr, flags, &transaction));
    return Txn{transaction};
  }

  MDB_cursor* cursor() {
    if (!cursor_) {
      reader_ = begin(MDB_RDONLY);
      MDB_cursor* opened = nullptr;
      check(mdb_cursor_open(reader_.get(), table_, &opened));
      cursor_.reset(opened);
    }
    return cursor_.get();
  }

  Handle<MDB_env, mdb_env_close> environment_;
  MDB_dbi table_ = 0;
  Txn reader_;
  Handle<MDB_cursor, mdb_cursor_close> cursor_;
};

}  // namespace

std::unique_ptr<Driver> lmdb_driver() { return std::make_unique<KeyedDriver<LmdbTable>>(); }

}  // namespace caret::bench
