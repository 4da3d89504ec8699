#include "storage/postgres/visit.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/failure.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {

std::uint64_t KnownCatalog::version() const noexcept {
  std::uint64_t number = 0;
  std::from_chars(generation.data(), generation.data() + generation.size(), number);
  return number;
}

Visit::Visit(Lease wire, std::string_view begin) : wire_{std::move(wire)} { wire_->queue(begin); }

void Visit::end() noexcept {
  if (const Lease wire = std::exchange(wire_, nullptr)) wire->abandon();
}

void Visit::fail() {
  failure_ = std::current_exception();
  end();
  try {
    throw;
  } catch (const Failure& failure) {
    if (!impatient_ || !failure.is(state::lock_timeout)) throw;
  }
  failure_ = std::make_exception_ptr(
      Error{Errc::busy,
            "another transaction has written the same nodes, and is still open: gave "
            "up waiting (pg_stat_activity shows whose it is)"});
  std::rethrow_exception(failure_);
}

void Visit::limit_waits(std::chrono::nanoseconds longest) {
  const auto limit = std::clamp<std::int64_t>(
      std::chrono::ceil<std::chrono::milliseconds>(longest).count(), 1, INT32_MAX);
  wire_->queue("select set_config('lock_timeout', $1, true)", {std::to_string(limit)});
  impatient_ = true;
}

void Visit::forget_pages() noexcept {
  for (auto& [table, cursor] : cursors_) cursor.forget();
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
    known = {fetch(catalog_table, Request::all()), std::string{generation}};
  }
  cursor(catalog_table).adopt(known.page);
}

}  // namespace caret::storage::postgres
