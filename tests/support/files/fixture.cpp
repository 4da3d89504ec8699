#include "support/files/fixture.hpp"

#include <grp.h>
#include <unistd.h>

#include "support/processes.hpp"

namespace caret::test {

Contents contents_of(const Database& database) {
  Contents contents;
  Context m{database};
  for (const std::string& name_space : m.catalog().namespaces()) {
    m.set_namespace(name_space);
    for (const std::string& name : m.globals()) {
      for (const auto& node : m.subtree(global(name))) {
        contents[name_space + std::string{node.name()}] = node.value();
      }
    }
  }
  return contents;
}

Contents contents_of(const std::string& path) {
  return contents_of(Database::open(path, {.read_only = true}));
}

void add_rows(const std::string& path, int count) {
  Context m{Database::open(path, new_file())};
  m.transaction([&] {
    for (int i = 0; i < count; ++i) {
      const int number = static_cast<int>(i * 7919L % count) + 1;
      const auto size = static_cast<std::size_t>(number);
      Ref ref = global("row")(number);
      if (number % 40 == 0) ref.append(std::string(500 + size % 3 * 600, 'k'));
      m.set(ref, std::string(number % 70 == 0 ? 5000 : size % 200, 'v'));
    }
  });
}

int in_child(const std::function<void()>& body) { return Forked{body}.reap(); }

int as_ordinary_user(const fs::path& folder, const std::function<void()>& body) {
  return in_child([&] {
    if (geteuid() == 0) {
      const auto give = [](const fs::path& path) {
        ASSERT_EQ(chown(path.c_str(), unprivileged_id, unprivileged_id), 0);
      };
      give(folder);
      for (const auto& entry : fs::directory_iterator{folder}) give(entry);
      ASSERT_TRUE(setgroups(0, nullptr) == 0 && setgid(unprivileged_id) == 0 &&
                  setuid(unprivileged_id) == 0);
    }
    body();
  });
}

RawFile::RawFile(const std::string& path) {
  mdb_env_create(&env_);
  mdb_env_set_maxdbs(env_, 16);
  mdb_env_set_mapsize(env_, std::size_t{1} << 28U);
  EXPECT_EQ(mdb_env_open(env_, path.c_str(), MDB_NOSUBDIR | MDB_NOLOCK, 0600), 0);
  EXPECT_EQ(mdb_txn_begin(env_, nullptr, 0, &txn_), 0);
}

RawFile::~RawFile() {
  EXPECT_EQ(mdb_txn_commit(txn_), 0);
  mdb_env_close(env_);
}

MDB_dbi RawFile::handle(const char* table) {
  MDB_dbi opened = 0;
  EXPECT_EQ(mdb_dbi_open(txn_, table, table != nullptr ? MDB_CREATE : 0, &opened), 0);
  return opened;
}

RawFile& RawFile::put(const char* table, std::string key, std::string value) {
  MDB_val key_val{key.size(), key.data()};
  MDB_val value_val{value.size(), value.data()};
  EXPECT_EQ(mdb_put(txn_, handle(table), &key_val, &value_val, 0), 0);
  return *this;
}

RawFile& RawFile::erase(const char* table, std::string key) {
  MDB_val key_val{key.size(), key.data()};
  EXPECT_EQ(mdb_del(txn_, handle(table), &key_val, nullptr), 0);
  return *this;
}

std::vector<std::pair<std::string, std::string>> RawFile::entries(const char* table) {
  MDB_cursor* cursor = nullptr;  // The transaction frees it.
  EXPECT_EQ(mdb_cursor_open(txn_, handle(table), &cursor), 0);
  const auto text = [](MDB_val val) {
    return std::string{static_cast<char*>(val.mv_data), val.mv_size};
  };
  std::vector<std::pair<std::string, std::string>> all;
  for (MDB_val key{}, value{}; mdb_cursor_get(cursor, &key, &value, MDB_NEXT) == 0;) {
    all.emplace_back(text(key), text(value));
  }
  return all;
}

RawFile& RawFile::drop(const char* table) {
  EXPECT_EQ(mdb_drop(txn_, handle(table), 1), 0);
  return *this;
}

std::set<std::string> OnFile::listing() const {
  std::set<std::string> names;
  for (const auto& entry : fs::directory_iterator{scratch.path()}) {
    names.insert(entry.path().filename());
  }
  return names;
}

}  // namespace caret::test
