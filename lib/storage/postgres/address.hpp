#pragma once

#include <map>
#include <memory>
#include <string>

#include "storage/postgres/libpq.hpp"

namespace caret::storage::postgres {

struct Finish {
  void operator()(PGconn* connection) const noexcept { pq().PQfinish(connection); }
};
using Handle = std::unique_ptr<PGconn, Finish>;

/// Where a database is and how to log in. Nothing that it throws holds a password.
class Address {
 public:
  /// Errc::syntax if libpq cannot read the URL.
  explicit Address(const std::string& url);

  /// Tries each host in turn.
  [[nodiscard]] Handle connect() const;

 private:
  [[noreturn]] void throw_connect_error(const PGconn* failed) const;

  std::map<std::string, std::string> settings_;
  bool may_expose_password_ = false;  // Part of a password may have been taken for another setting.
};

}  // namespace caret::storage::postgres
