#include "storage/postgres/transaction.hpp"

#include <algorithm>
#include <utility>

#include "storage/core/format.hpp"
#include "storage/postgres/binary.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/lock_plan.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
using namespace std::chrono_literals;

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
  track_reads();
  if (terms_.async != nullptr) terms_.async->check(*wire_);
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
  if (terms_.async != nullptr) wire_->queue(sql::commit_asynchronously);
  limit_waits();
  return wire_;
}

void RemoteTransaction::read_catalog(KnownCatalog& known) {
  log_.attempt([&] { visit_.read_catalog(known); });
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
  check();
  WatchedCursor& cursor = cursors_.try_emplace(table, log_, visit_, buffer(), table).first->second;
  cursor.start();
  return cursor;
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

bool RemoteTransaction::is_large(const WriteBatch& batch) {
  constexpr std::size_t most_buffered = std::size_t{8} << 20U;
  return batch.bytes() >= most_buffered ||
         std::ranges::any_of(batch.patches(), [](const auto& entry) {
           return entry.second.tombstones().size() >= WatchedCursor::most_tombstones;
         });
}

void RemoteTransaction::spill() {
  send_outermost();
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

void RemoteTransaction::send(const WriteBatch& batch) {
  for (const auto& [table, patch] : batch.patches()) {
    if (patch.empty()) continue;
    wrote_ = true;
    visit_.forget(table);
    sender_.send(patch, table);
  }
}

void RemoteTransaction::send_outermost() {
  if (buffer().outermost().empty()) return;
  const std::shared_ptr<const WriteBatch> batch =
      buffer().exchange_outermost(std::make_unique<WriteBatch>());
  explaining_waits([&] { log_.perform([this, batch] { send(*batch); }, batch->bytes()); });
}

void RemoteTransaction::apply(const WriteBatch& batch) {
  explaining_waits([&] { log_.perform([&] { send(batch); }); });
}

void RemoteTransaction::execute(const std::vector<std::string>& statements) {
  if (wrote_ && !holds_rows_) holds_rows_ = OpenWrite::start(any_server, [] {});
  const auto run = [this, statements] {
    visit_.use([&](Wire& wire) {
      for (const std::string& statement : statements) wire.queue(statement);
      wire.wait();
    });
  };
  explaining_waits([&] { log_.perform(run); });
}

/// The rows that the outermost level has written are locked from here on.
void RemoteTransaction::nest() {
  if (!buffer().nested() && !buffer().outermost().empty()) poison_on_error([&] { spill(); });
  BufferedTransaction::nest();
}

void RemoteTransaction::commit_outermost() {
  send_outermost();
  const auto commit_all = [&](Wire& wire) {
    wire.check();  // Up to here, a broken connection has certainly committed nothing.
    if (!wrote_) return static_cast<void>(wire.run("commit"));
    commit_writes(wire, pool_, number_ ? number_ : wire.queue(sql::transaction_number));
    if (terms_.async != nullptr) terms_.async->note(wire);
  };
  explaining_waits([&] { log_.attempt([&] { visit_.use(commit_all); }); });
  turn_.clear();
  if (!added_) return;
  if (added_->get() == nullptr)
    throw Error{Errc::commit_unknown, "the connection broke before the sum came"};
  if (added_->rows() == 0) throw Error{Errc::conflict, "the value is no plain whole number"};
  *sum_ = added_->at(0, 0);
}

}  // namespace caret::storage::postgres
