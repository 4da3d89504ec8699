#include "storage/postgres/reader.hpp"

#include "storage/core/format.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {

void RemoteReader::acquire(bool long_lived) {
  if (long_lived) start(/*long_lived=*/true);
}

void RemoteReader::acquire_catalog(bool fresh) {
  if (!catalog_.page) return;
  if (fresh) {  // One statement needs no transaction.
    const Result now = pool_.lease(cancel_)->run(sql::catalog_entry, {generation_key});
    if (now.rows() == 0 || now.at(0, 0) != catalog_.generation) return;
  }
  prepare(/*long_lived=*/false).pages(catalog_table).adopt(catalog_.page);
  set_version(catalog_.version());
}

void RemoteReader::release() noexcept {
  server_transaction_.reset();
  set_version(0);
}

void RemoteReader::prefetch(std::string_view key, bool neighbours) {
  if (server_transaction_ || !last_table_read_) return;
  std::vector<PageRequest> requests{PageRequest::range(key, end_of_keys, /*forward=*/true, 2)};
  if (neighbours) {
    requests.push_back(
        PageRequest::range(std::string{key} + max_byte, end_of_keys, /*forward=*/true, 1));
    requests.push_back(PageRequest::range({}, key, /*forward=*/false, 1));
  }
  try {
    start(/*long_lived=*/false, requests);
  } catch (const Error& error) {
    if (error.code() != Errc::protect) throw;
    last_table_read_
        // The role may not read the guessed table, but the operation may be for another one.
        .reset();
  }
}

Cursor& RemoteReader::cursor(Table table) {
  if (!server_transaction_) start(/*long_lived=*/false);
  if (table != catalog_table) last_table_read_ = table;
  return server_transaction_->cursor(table);
}

std::unique_ptr<Cursor> RemoteReader::open_cursor(Table table) {
  if (!server_transaction_) start(/*long_lived=*/false);
  return std::make_unique<RemoteCursor>(server_transaction_->pages(table));
}

ServerTransaction& RemoteReader::prepare(bool long_lived) {
  const auto begin = [this] {
    Lease wire = pool_.lease(cancel_);
    wire->queue("begin isolation level repeatable read, read only");
    return wire;
  };
  return server_transaction_.emplace(begin, long_lived);
}

void RemoteReader::start(bool long_lived, const std::vector<PageRequest>& requests) {
  ServerTransaction& server_transaction = prepare(long_lived);
  const Table guess = last_table_read_.value_or(catalog_table);
  try {
    std::vector<Reply> replies;
    server_transaction.use([&](Wire& wire) {
      for (const PageRequest& request : requests) replies.push_back(request.queue(wire, guess));
    });
    server_transaction.read_catalog(catalog_);
    for (std::size_t i = 0; i < requests.size(); ++i) {
      server_transaction.pages(guess).adopt(
          std::make_shared<Page>(requests[i], std::move(*replies[i])));
    }
  } catch (...) {
    release();
    throw;
  }
  set_version(catalog_.version());
}

}  // namespace caret::storage::postgres
