#pragma once

#include "storage/memory/patch.hpp"
#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {

/// Turns patches into statements: a pipeline for a few rows, and binary COPY for many.
class Sender {
 public:
  explicit Sender(ServerTransaction& server_transaction)
      : server_transaction_{server_transaction} {}

  /// Some statements may be left queued.
  void send(const Patch& patch, Table table);

 private:
  void copy_rows(Wire& wire, Table table, const Patch& patch);

  ServerTransaction& server_transaction_;
  bool replacing_ = false;  // A COPY has run into a key that was there already.
};

}  // namespace caret::storage::postgres
