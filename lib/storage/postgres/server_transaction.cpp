#include "storage/postgres/server_transaction.hpp"

#include <charconv>
#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {

std::uint64_t CachedCatalog::version() const noexcept {
  std::uint64_t number = 0;
  std::from_chars(generation.data(), generation.data() + generation.size(), number);
  return number;
}

void ServerTransaction::end() noexcept {
  if (const Lease wire = std::exchange(wire_, nullptr)) wire->abandon();
}

void ServerTransaction::restart() noexcept {
  failure_ = nullptr;
  forget_all();
}

void ServerTransaction::forget(Table table) {
  pages(table).forget();
  cursor(table).invalidate();
}

void ServerTransaction::forget_all() noexcept {
  for (auto& [table, entry] : tables_) {
    entry.pages.forget();
    entry.cursor.invalidate();
  }
}

std::shared_ptr<const Page> ServerTransaction::fetch(Table table, PageRequest request) {
  return use([&](Wire& wire) {
    const Reply reply = request.queue(wire, table);
    wire.wait();
    return std::make_shared<const Page>(std::move(request), std::move(*reply));
  });
}

void ServerTransaction::read_catalog(CachedCatalog& cached) {
  const Result entry =
      use([](Wire& wire) { return wire.run(sql::catalog_entry, {generation_key}); });
  const std::string_view generation = entry.rows() > 0 ? entry.at(0, 0) : "";
  if (!cached.page || generation != cached.generation) {
    cached = {fetch(catalog_table,
                    {.low = "", .high = std::string{unversioned_prefix}, .rows = INT32_MAX}),
              std::string{generation}};
  }
  pages(catalog_table).adopt(cached.page);
}

}  // namespace caret::storage::postgres
