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
  if (registration_) registration_->end();
  if (writer_lock_.empty()) return;
  server_transaction_.end();
  try {  // Unlock even if the wait failed, because the lock may have been granted at the same time.
    wire_->queue(sql::release_writer_lock, {writer_lock_});
    wire_->wait_without_cancel();
  } catch (...) {
    wire_->close();
  }
}

RemoteTransaction::RemoteTransaction(Lease wire, Pool& pool, const Config& config)
    : wire_{std::move(wire)}, pool_{pool}, config_{config} {
  track_reads();
  if (config_.async != nullptr) config_.async->check(*wire_);
  // This thread has another transaction that holds row locks. Waiting for those would never end, so
  // limit each wait to one second.
  if (thread_holds_row_locks_)
    config_.timeout = std::min<std::chrono::nanoseconds>(config.timeout.value_or(1s), 1s);
}

/// Queues the start of the transaction. The writer lock is acquired before the snapshot is taken,
/// and then bound to the transaction so that its end releases the lock. Everything is sent before
/// one sync point, so that a failure skips the remaining statements.
Lease RemoteTransaction::begin() {
  const auto limit_waits = [&] {
    if (!config_.timeout) return;
    const auto limit = std::chrono::ceil<std::chrono::milliseconds>(*config_.timeout).count();
    wire_->queue(sql::limit_waits, {std::to_string(std::clamp<std::int64_t>(limit, 1, INT32_MAX))});
  };
  if (!config_.contended.empty() && !wire_->is_standby()) {
    writer_lock_ = bigint(writer_lock_key(config_.contended));
    wire_->queue("begin");
    limit_waits();
    wire_->queue(sql::acquire_writer_lock, {writer_lock_});
    wire_->queue("commit");
  }
  wire_->queue("begin isolation level serializable");
  if (!writer_lock_.empty()) wire_->queue(sql::bind_writer_lock_to_transaction, {writer_lock_});
  if (config_.async != nullptr) wire_->queue(sql::commit_asynchronously);
  limit_waits();
  return wire_;
}

void RemoteTransaction::read_catalog(CachedCatalog& cached) {
  log_.attempt([&] { server_transaction_.read_catalog(cached); });
  set_version(cached.version());
  // Record the generation as read, so that a replay detects any change to the catalog.
  static_cast<void>(get(catalog_table, generation_key));
}

void RemoteTransaction::assume_catalog(const CachedCatalog& cached) {
  server_transaction_.use([&](Wire& wire) {
    transaction_id_ = wire.queue(sql::confirm_generation, {generation_key, cached.generation});
  });
  server_transaction_.pages(catalog_table).adopt(cached.page);
  set_version(cached.version());
}

void RemoteTransaction::create_catalog(bool with_schema) {
  if (with_schema) execute({std::string{sql::create_schema}});
  execute({sql::create(catalog_table)});
}

void RemoteTransaction::wait_for_queued() { execute({}); }

Cursor& RemoteTransaction::cursor(Table table) {
  check();
  RecordingCursor& cursor =
      cursors_.try_emplace(table, log_, server_transaction_, buffer(), table).first->second;
  cursor.start();
  return cursor;
}

/// Adds on the server, in the commit's pipeline, so that the node's writer lock is not held across
/// a round trip. If the value is not a plain integer, the commit throws Errc::conflict and the
/// retry computes the sum on the client.
bool RemoteTransaction::try_increment(Table table, std::string_view key, std::int64_t step,
                                      std::string& sum) {
  if (!transaction_id_) return false;
  added_ = server_transaction_.use([&](Wire& wire) {
    return wire.queue(sql::add(table), {key, bigint(static_cast<std::uint64_t>(step))});
  });
  sum_ = &sum;
  wrote_ = true;
  return true;
}

/// TRUNCATE would be faster, but would also empty the table in older snapshots.
void RemoteTransaction::reset_table(Table table) {
  execute({sql::create(table)});
  erase_range(table, {}, end_of_keys);
}

bool RemoteTransaction::is_large(const WriteBatch& batch) {
  constexpr std::size_t max_buffered = std::size_t{8} << 20U;
  return batch.bytes() >= max_buffered ||
         std::ranges::any_of(batch.patches(), [](const auto& entry) {
           return entry.second.tombstones().size() >= RecordingCursor::max_tombstones;
         });
}

void RemoteTransaction::spill() {
  send_outermost();
  wait_for_queued();
}

template <class Action>
void RemoteTransaction::detect_self_deadlock(Action action) {
  try {
    action();
  } catch (const Failure& failure) {
    if (!thread_holds_row_locks_ || !failure.is(state::lock_timeout)) throw;
    throw Error{Errc::command,
                "this write waited for a second, perhaps for the transaction that this thread has "
                "open in another Context"};
  }
}

void RemoteTransaction::send(const WriteBatch& batch) {
  for (const auto& [table, patch] : batch.patches()) {
    if (patch.empty()) continue;
    wrote_ = true;
    server_transaction_.forget(table);
    sender_.send(patch, table);
  }
}

void RemoteTransaction::send_outermost() {
  if (buffer().outermost().empty()) return;
  const std::shared_ptr<const WriteBatch> batch =
      buffer().exchange_outermost(std::make_unique<WriteBatch>());
  detect_self_deadlock([&] { log_.perform([this, batch] { send(*batch); }, batch->bytes()); });
}

void RemoteTransaction::apply(const WriteBatch& batch) {
  detect_self_deadlock([&] { log_.perform([&] { send(batch); }); });
}

void RemoteTransaction::execute(const std::vector<std::string>& statements) {
  if (wrote_ && !registration_) registration_ = TransactionRegistration::start(any_server, [] {});
  const auto run = [this, statements] {
    server_transaction_.use([&](Wire& wire) {
      for (const std::string& statement : statements) wire.queue(statement);
      wire.wait();
    });
  };
  detect_self_deadlock([&] { log_.perform(run); });
}

/// Sends the outermost level's writes first, so their rows are locked from here on.
void RemoteTransaction::begin_nested() {
  if (!buffer().nested() && !buffer().outermost().empty()) poison_on_error([&] { spill(); });
  BufferedTransaction::begin_nested();
}

void RemoteTransaction::commit_outermost() {
  send_outermost();
  const auto commit_all = [&](Wire& wire) {
    wire.check();  // If the connection is already broken, nothing can have been committed.
    if (!wrote_) {
      wire.run("commit");
      return;
    }
    commit_writes(wire, pool_, transaction_id_ ? transaction_id_ : wire.queue(sql::transaction_id));
    if (config_.async != nullptr) config_.async->record_commit(wire);
  };
  detect_self_deadlock([&] { log_.attempt([&] { server_transaction_.use(commit_all); }); });
  writer_lock_.clear();
  if (!added_) return;
  if (added_->get() == nullptr)
    throw Error{Errc::commit_unknown,
                "the increment was committed, but the connection broke before its result arrived"};
  if (added_->rows() == 0)
    throw Error{Errc::conflict, "cannot increment on the server: the value is not a plain integer"};
  *sum_ = added_->at(0, 0);
}

}  // namespace caret::storage::postgres
