#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "support/support.hpp"

namespace caret::test {

/// A PostgreSQL server of a test's own, on a socket in a scratch folder. It ends with this object,
/// or with the thread that started it.
class Postgres {
 public:
  [[nodiscard]] static bool installed();

  Postgres() { start(); }
  struct StandbyOf {
    const Postgres& primary;
  };
  explicit Postgres(StandbyOf standby);
  Postgres(const Postgres&) = delete;
  Postgres& operator=(const Postgres&) = delete;
  ~Postgres() { stop(); }

  /// Returns when it takes connections.
  void start();
  /// Has url() lead through PgBouncer until the server stops. With CARET_TEST_POOLER, start() does.
  void start_pooler();
  void stop();
  /// Kills all its processes with SIGKILL.
  void crash();

  [[nodiscard]] std::string folder() const { return folder_.path(); }
  [[nodiscard]] std::string url() const {
    return pooler_ != 0 ? direct_url() + "&port=6432" : direct_url();
  }
  [[nodiscard]] std::string direct_url() const { return url_of(folder()); }
  /// For socket folders with commas between.
  [[nodiscard]] static std::string url_of(const std::string& hosts);
  /// Runs SQL through psql, and returns its output without the last line break.
  std::string sql(const std::string& statements) const;

 private:
  [[nodiscard]] std::vector<std::string> status_lines() const;

  Scratch folder_;
  pid_t process_ = 0;
  pid_t pooler_ = 0;
};

}  // namespace caret::test
