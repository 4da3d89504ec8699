#pragma once

#include "storage/memory/patch.hpp"
#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {

/// Writes patches to the server: as pipelined statements for a few rows, and with binary COPY for
/// many.
class Sender {
 public:
  explicit Sender(ServerTransaction& server_transaction)
      : server_transaction_{server_transaction} {}

  /// Some statements may still be queued on return.
  void send(const Patch& patch, Table table);

 private:
  void copy_rows(Wire& wire, Table table, const Patch& patch);

  ServerTransaction& server_transaction_;
  // A COPY has hit an existing key, so later ones delete their keys first.
  bool replacing_ = false;
};

}  // namespace caret::storage::postgres
