#pragma once

#include <lmdb.h>

#include <functional>
#include <map>
#include <set>

#include "support/support.hpp"

namespace caret::test {

namespace fs = std::filesystem;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

inline constexpr uid_t unprivileged_id = 65534;

/// Values by extended reference, for all namespaces.
using Contents = std::map<std::string, std::string>;
Contents contents_of(const Database& database);
Contents contents_of(const std::string& path);

/// Adds ^row(1) to ^row(count) in scattered order, some with long keys or large values.
void add_rows(const std::string& path, int count);

/// Runs `body` in a child process. Returns 0, or 1 if an expectation failed, or 128 plus a signal.
int in_child(const std::function<void()>& body);
/// The same as a user whom file modes bind, after giving `folder` and its files to that user.
int as_ordinary_user(const fs::path& folder, const std::function<void()>& body);

/// One write transaction straight on LMDB, on a file that is not open.
class RawFile {
 public:
  explicit RawFile(const std::string& path);
  RawFile(const RawFile&) = delete;
  RawFile& operator=(const RawFile&) = delete;
  ~RawFile();

  /// A null `table` is LMDB's unnamed one.
  RawFile& put(const char* table, std::string key, std::string value);
  RawFile& erase(const char* table, std::string key);
  RawFile& drop(const char* table);
  std::vector<std::pair<std::string, std::string>> entries(const char* table);

 private:
  MDB_dbi handle(const char* table);

  MDB_env* env_ = nullptr;
  MDB_txn* txn_ = nullptr;
};

class OnFile : public testing::Test {
 protected:
  [[nodiscard]] std::set<std::string> listing() const;
  [[nodiscard]] std::vector<std::string> problems() const { return Database::check(path).problems; }

  Scratch scratch;
  std::string path = scratch / "db";
  Ref row = global("row");
};

}  // namespace caret::test
