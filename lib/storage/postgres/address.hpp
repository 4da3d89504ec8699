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

/// The connection settings of a database. Its error messages never contain a password.
class Address {
 public:
  /// Throws Errc::syntax if libpq cannot parse the URL.
  explicit Address(const std::string& url);

  /// Connects to the first suitable host in the list.
  [[nodiscard]] Handle connect() const;

 private:
  [[noreturn]] void throw_connect_error(const PGconn* failed) const;

  std::map<std::string, std::string> settings_;
  // Whether libpq may have parsed part of a password as another setting, which its errors may
  // quote.
  bool may_expose_password_ = false;
};

}  // namespace caret::storage::postgres
