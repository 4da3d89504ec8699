#include "storage/postgres/transaction.hpp"

#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::size_t most_gathered = std::size_t{8} << 20U;
/// A seek may have to hop over every erased range, so only a few hundred are let gather.
constexpr std::size_t cost_of_erasing = most_gathered / 256;

}  // namespace

RemoteTransaction::RemoteTransaction(Lease wire, Timeout timeout)
    : visit_{std::move(wire), "begin isolation level serializable"} {
  if (timeout) visit_.limit_waits(*timeout);
}

void RemoteTransaction::read_catalog(KnownCatalog& known) {
  visit_.read_catalog(known);
  set_version(known.version());
}

void RemoteTransaction::assume_catalog(const KnownCatalog& known) {
  visit_.use([&](Wire& wire) {
    wire.queue(sql::confirm_generation, {generation_key, known.generation});
  });
  visit_.cursor(catalog_table).adopt(known.page);
  set_version(known.version());
}

void RemoteTransaction::create_catalog(bool with_schema) {
  visit_.use([&](Wire& wire) {
    if (with_schema) wire.queue(sql::create_schema);
    wire.run(sql::create(catalog_table));
  });
}

void RemoteTransaction::settle() {
  visit_.use([](Wire& wire) { wire.wait(); });
}

Cursor& RemoteTransaction::cursor(Table table) {
  visit_.check();
  Cursor& stored = visit_.cursor(table);
  const auto patched = patches_.find(table);
  if (patched == patches_.end()) return stored;
  patched->second.cover(stored);
  return patched->second;
}

void RemoteTransaction::put(Table table, std::string_view key, std::string_view value) {
  gathered(patches_[table].put(key, value));
}

void RemoteTransaction::erase(Table table, std::string_view key) {
  erase_range(table, key, std::string{key} + '\0');
}

void RemoteTransaction::erase_range(Table table, std::string_view low, std::string_view high) {
  gathered(patches_[table].erase_range(low, high) + cost_of_erasing);
}

/// TRUNCATE would be quicker, but would also empty the table in older snapshots.
void RemoteTransaction::reset_table(Table table) {
  visit_.use([&](Wire& wire) { wire.run(sql::create(table)); });
  erase_range(table, {}, end_of_keys);
}

void RemoteTransaction::gathered(std::size_t cost) {
  visit_.check();
  wrote_ = true;
  cost_ += cost;
  if (cost_ < most_gathered) return;
  send_patches();
  settle();
}

void RemoteTransaction::send_patches() {
  cost_ = 0;
  for (const auto& [table, patch] : std::exchange(patches_, {})) {
    visit_.cursor(table).forget();
    sender_.send(patch, table);
  }
}

void RemoteTransaction::nest() {
  send_patches();
  visit_.use([](Wire& wire) { wire.run("savepoint level"); });
  ++savepoints_;
}

void RemoteTransaction::commit() {
  if (savepoints_ == 0) return commit_outermost();
  --savepoints_;
  visit_.use([](Wire& wire) { wire.run("release level"); });
}

void RemoteTransaction::commit_outermost() {
  send_patches();
  visit_.use([&](Wire& wire) {
    wire.check();  // Up to here, a broken connection has certainly committed nothing.
    try {
      wire.run("commit");
    } catch (const Error& error) {
      if (error.code() != Errc::disconnected || !wrote_) throw;
      throw Error{Errc::commit_unknown,
                  "the commit may or may not have happened: " + std::string{error.detail()}};
    }
  });
}

void RemoteTransaction::rollback() noexcept {
  patches_.clear();
  cost_ = 0;
  visit_.forget_pages();
  try {
    visit_.use([&](Wire& wire) {
      if (savepoints_ == 0) return wire.abandon();
      --savepoints_;
      wire.queue("rollback to level");
      wire.run("release level");
    });
  } catch (...) {
    // The visit keeps the failure for the next call.
  }
}

}  // namespace caret::storage::postgres
