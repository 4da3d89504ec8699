#include "storage/postgres/transaction.hpp"

#include <algorithm>
#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/binary.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/lock_plan.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_gathered = std::size_t{8} << 20U;
/// A seek may have to hop over every erased range, so only a few hundred are let gather.
constexpr std::size_t cost_of_erasing = most_gathered / 256;

}  // namespace

/// Two URLs may name one server, so all count as one.
bool holds_rows_on_this_thread() noexcept { return OpenWrite::on_this_thread(nullptr); }

RemoteTransaction::~RemoteTransaction() {
  if (holds_rows_) holds_rows_->end();
  if (turn_.empty()) return;
  visit_.end();
  try {  // A wait can fail just as it is granted.
    wire_->run(sql::drop_turn, {turn_});
  } catch (...) {
    wire_->close();
  }
}

RemoteTransaction::RemoteTransaction(Lease wire, Pool& pool, const Terms& terms)
    : wire_{std::move(wire)}, pool_{pool}, terms_{terms} {
  // What it would wait for may be that very transaction, which cannot end meanwhile.
  if (behind_own_thread_)
    terms_.timeout = std::min<std::chrono::nanoseconds>(terms.timeout.value_or(1s), 1s);
}

/// The turn is taken before the snapshot, and then tied to the transaction's end. All of it goes in
/// one sending, so that a failure stops the rest.
Lease RemoteTransaction::begin() {
  const auto limit_waits = [&] {
    if (!terms_.timeout) return;
    const auto limit = std::chrono::ceil<std::chrono::milliseconds>(*terms_.timeout).count();
    wire_->queue(sql::limit_waits, {std::to_string(std::clamp<std::int64_t>(limit, 1, INT32_MAX))});
  };
  if (!terms_.contended.empty() && !wire_->is_standby()) {
    turn_ = bigint(turn_key(terms_.contended));
    wire_->queue("begin");
    limit_waits();
    wire_->queue(sql::await_turn, {turn_});
    wire_->queue("commit");
  }
  wire_->queue("begin isolation level serializable");
  if (!turn_.empty()) wire_->queue(sql::keep_turn, {turn_});
  limit_waits();
  return wire_;
}

void RemoteTransaction::read_catalog(KnownCatalog& known) {
  script_.attempt([&] { visit_.read_catalog(known); });
  set_version(known.version());
  static_cast<void>(get(catalog_table, generation_key));  // It stands for the whole catalog.
}

void RemoteTransaction::assume_catalog(const KnownCatalog& known) {
  visit_.use([&](Wire& wire) {
    number_ = wire.queue(sql::confirm_generation, {generation_key, known.generation});
  });
  visit_.pages(catalog_table).adopt(known.page);
  set_version(known.version());
}

void RemoteTransaction::create_catalog(bool with_schema) {
  if (with_schema) execute({std::string{sql::create_schema}});
  execute({sql::create(catalog_table)});
}

void RemoteTransaction::settle() { execute({}); }

Cursor& RemoteTransaction::cursor(Table table) {
  visit_.check();
  WatchedCursor& cursor = cursors_.try_emplace(table, script_, visit_, table).first->second;
  const auto patched = patches_.find(table);
  cursor.start(patched == patches_.end() ? nullptr : &patched->second);
  return cursor;
}

void RemoteTransaction::put(Table table, std::string_view key, std::string_view value) {
  gathered(patches_[table].put(key, value));
}

void RemoteTransaction::erase(Table table, std::string_view key) {
  erase_range(table, key, std::string{key} + '\0');
}

void RemoteTransaction::erase_range(Table table, std::string_view low, std::string_view high) {
  cost_ += cost_of_erasing;
  gathered(patches_[table].erase_range(low, high));
}

/// This keeps the node's turn for no round trip. Any other value costs a second try.
bool RemoteTransaction::add(Table table, std::string_view key, std::int64_t step,
                            std::string& sum) {
  if (!number_) return false;
  added_ = visit_.use([&](Wire& wire) {
    return wire.queue(sql::add(table), {key, bigint(static_cast<std::uint64_t>(step))});
  });
  sum_ = &sum;
  return wrote_ = true;
}

/// TRUNCATE would be quicker, but would also empty the table in older snapshots.
void RemoteTransaction::reset_table(Table table) {
  execute({sql::create(table)});
  erase_range(table, {}, end_of_keys);
}

void RemoteTransaction::gathered(std::size_t cost) {
  visit_.check();
  wrote_ = true;
  cost_ += cost;
  bytes_ += cost;
  if (cost_ < most_gathered) return;
  send_patches();
  settle();
}

template <class Action>
void RemoteTransaction::explaining_waits(Action action) {
  try {
    action();
  } catch (const Failure& failure) {
    if (!behind_own_thread_ || !failure.is(state::lock_timeout)) throw;
    throw Error{Errc::command,
                "this write waited for a second, perhaps for the transaction that this thread has "
                "open in another Context"};
  }
}

void RemoteTransaction::send_patches() {
  if (patches_.empty()) return;
  cost_ = 0;
  const auto patches = std::make_shared<std::map<Table, Patch>>(std::exchange(patches_, {}));
  const auto send = [this, patches] {
    for (const auto& [table, patch] : *patches) {
      visit_.forget(table);
      sender_.send(patch, table);
    }
  };
  explaining_waits([&] { script_.perform(send, std::exchange(bytes_, 0)); });
}

void RemoteTransaction::execute(const std::vector<std::string>& statements) {
  if (wrote_ && !holds_rows_) holds_rows_ = OpenWrite::start(nullptr, [] {});
  const auto run = [this, statements] {
    visit_.use([&](Wire& wire) {
      for (const std::string& statement : statements) wire.queue(statement);
      wire.wait();
    });
  };
  explaining_waits([&] { script_.perform(run); });
}

void RemoteTransaction::nest() {
  send_patches();
  execute({"savepoint level"});
  ++savepoints_;
}

void RemoteTransaction::commit() {
  if (savepoints_ > 0) {
    --savepoints_;
    return execute({"release level"});
  }
  send_patches();
  const auto commit_all = [&](Wire& wire) {
    wire.check();  // Up to here, a broken connection has certainly committed nothing.
    if (!wrote_) return static_cast<void>(wire.run("commit"));
    commit_writes(wire, pool_, number_ ? number_ : wire.queue(sql::transaction_number));
  };
  explaining_waits([&] { script_.attempt([&] { visit_.use(commit_all); }); });
  turn_.clear();
  if (!added_) return;
  if (added_->get() == nullptr)
    throw Error{Errc::commit_unknown, "the connection broke before the sum came"};
  if (added_->rows() == 0) throw Error{Errc::conflict, "the value is no plain whole number"};
  *sum_ = added_->at(0, 0);
}

void RemoteTransaction::rollback() noexcept {
  patches_.clear();
  cost_ = bytes_ = 0;
  if (savepoints_ == 0) return visit_.end();
  --savepoints_;
  try {
    execute({"rollback to level", "release level"});
  } catch (...) {  // The visit keeps the failure for the next call.
  }
  visit_.forget_all();
}

}  // namespace caret::storage::postgres
