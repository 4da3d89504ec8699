#include "storage/postgres/reader.hpp"

namespace caret::storage::postgres {

void RemoteReader::acquire(bool lasting) {
  if (lasting) start();
}

void RemoteReader::release() noexcept {
  visit_.reset();
  set_version(0);
}

void RemoteReader::expect(std::string_view key, bool neighbours) {
  if (visit_) return;
  std::vector<Request> requests{Request::some(key, end_of_keys, true, 2)};
  if (neighbours) {
    requests.push_back(Request::some(std::string{key} + past, end_of_keys, true, 1));
    requests.push_back(Request::some({}, key, false, 1));
  }
  start(requests);
}

Cursor& RemoteReader::cursor(Table table) {
  if (!visit_) start();
  if (table != catalog_table) usual_table_ = table;
  return visit_->cursor(table);
}

std::unique_ptr<Cursor> RemoteReader::open_cursor(Table table) {
  if (!visit_) start();
  return std::make_unique<RemoteCursor>(*visit_, table);
}

void RemoteReader::start(const std::vector<Request>& requests) {
  Visit& visit = visit_.emplace(pool_.lease(), "begin isolation level repeatable read, read only");
  try {
    std::vector<Reply> replies;
    visit.use([&](Wire& wire) {
      for (const Request& request : requests) replies.push_back(request.queue(wire, usual_table_));
    });
    visit.read_catalog(catalog_);
    for (std::size_t i = 0; i < requests.size(); ++i) {
      visit.cursor(usual_table_).adopt(std::make_shared<Page>(requests[i], std::move(*replies[i])));
    }
  } catch (...) {
    release();
    throw;
  }
  set_version(catalog_.version());
}

}  // namespace caret::storage::postgres
