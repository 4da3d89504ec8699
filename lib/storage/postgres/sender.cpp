#include "storage/postgres/sender.hpp"

#include "storage/postgres/binary.hpp"
#include "storage/postgres/failure.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t rows_worth_a_copy = 200;

/// Inserts rows with COPY. Returns false, with nothing changed, if one of the keys exists. Checking
/// first would count as a read, and make loads of different globals conflict.
bool copy_if_new(Wire& wire, Table table, std::string_view data) {
  bool copied = true;
  wire.run("savepoint copying");
  try {
    wire.copy(sql::copy(table), data);
  } catch (const Failure& failure) {
    if (!failure.is(state::unique_violation)) throw;
    wire.run("rollback to copying");
    copied = false;
  }
  wire.queue("release copying");
  return copied;
}

}  // namespace

void Sender::send(const Patch& patch, Table table) {
  server_transaction_.use([&](Wire& wire) {
    for (const RangeTombstone& erased : patch.tombstones())
      wire.queue(sql::delete_range(table), {erased.low, erased.high});
    std::size_t rows = 0;
    for (auto put = patch.puts().scan(); !put.done(); put.advance()) {
      if (++rows == rows_worth_a_copy) return copy_rows(wire, table, patch);
    }
    const std::string upsert = sql::upsert(table);
    for (auto put = patch.puts().scan(); !put.done(); put.advance())
      wire.queue(upsert, {put.key(), put.value()});
  });
}

void Sender::copy_rows(Wire& wire, Table table, const Patch& patch) {
  std::string data{copy_header};
  for (auto put = patch.puts().scan(); !put.done(); put.advance())
    append_copy_row(data, put.key(), put.value());
  data += copy_trailer;
  if (!replacing_ && copy_if_new(wire, table, data)) return;

  replacing_ = true;
  Array keys{Array::Of::bytea};
  for (auto put = patch.puts().scan(); !put.done(); put.advance()) keys.add(put.key());
  wire.queue(sql::delete_keys(table), {keys.bytes()});
  wire.copy(sql::copy(table), data);
}

}  // namespace caret::storage::postgres
