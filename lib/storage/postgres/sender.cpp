#include "storage/postgres/sender.hpp"

#include "storage/postgres/binary.hpp"
#include "storage/postgres/failure.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t rows_worth_a_copy = 200;

/// False, with nothing changed, if one of the keys exists. Looking first would count as a read, and
/// make loads of different globals conflict.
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
  rows_.clear();
  patch.apply(*this, table);
  visit_.use([&](Wire& wire) {
    if (rows_.size() >= rows_worth_a_copy) return copy_rows(wire, table);
    const std::string upsert = sql::upsert(table);
    for (const auto& [key, value] : rows_) wire.queue(upsert, {key, value});
  });
}

void Sender::put(Table /*table*/, std::string_view key, std::string_view value) {
  rows_.emplace_back(key, value);
}

void Sender::erase(Table table, std::string_view key) {
  erase_range(table, key, std::string{key} + '\0');
}

void Sender::erase_range(Table table, std::string_view low, std::string_view high) {
  visit_.use([&](Wire& wire) { wire.queue(sql::delete_range(table), {low, high}); });
}

void Sender::copy_rows(Wire& wire, Table table) {
  std::string data{copy_header};
  for (const auto& [key, value] : rows_) append_copy_row(data, key, value);
  data += copy_trailer;
  if (!replacing_ && copy_if_new(wire, table, data)) return;

  replacing_ = true;
  Array keys{Array::Of::bytea};
  for (const auto& [key, value] : rows_) keys.add(key);
  wire.queue(sql::delete_keys(table), {keys.bytes()});
  wire.copy(sql::copy(table), data);
}

}  // namespace caret::storage::postgres
