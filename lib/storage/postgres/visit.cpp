#include "storage/postgres/visit.hpp"

#include <charconv>
#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {

std::uint64_t KnownCatalog::version() const noexcept {
  std::uint64_t number = 0;
  std::from_chars(generation.data(), generation.data() + generation.size(), number);
  return number;
}

void Visit::end() noexcept {
  if (const Lease wire = std::exchange(wire_, nullptr)) wire->abandon();
}

void Visit::begin_again() noexcept {
  failure_ = nullptr;
  forget_all();
}

void Visit::forget(Table table) {
  pages(table).forget();
  cursor(table).leave();
}

void Visit::forget_all() noexcept {
  for (auto& [table, own] : tables_) {
    own.pages.forget();
    own.cursor.leave();
  }
}

std::shared_ptr<const Page> Visit::fetch(Table table, Request request) {
  return use([&](Wire& wire) {
    const Reply reply = request.queue(wire, table);
    wire.wait();
    return std::make_shared<const Page>(std::move(request), std::move(*reply));
  });
}

void Visit::read_catalog(KnownCatalog& known) {
  const Result entry =
      use([](Wire& wire) { return wire.run(sql::catalog_entry, {generation_key}); });
  const std::string_view generation = entry.rows() > 0 ? entry.at(0, 0) : "";
  if (!known.page || generation != known.generation) {
    known = {fetch(catalog_table,
                   {.low = "", .high = std::string{unversioned_prefix}, .rows = INT32_MAX}),
             std::string{generation}};
  }
  pages(catalog_table).adopt(known.page);
}

}  // namespace caret::storage::postgres
