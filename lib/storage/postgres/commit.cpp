#include "storage/postgres/commit.hpp"

#include <thread>

#include "storage/postgres/failure.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view ticket_start = "caret-commit:";

/// Whether the commits that this server has made have reached its synchronous standbys. Returns
/// true if it is not configured to wait for any.
bool is_replicated(Wire& wire) {
  const Result standbys = wire.run(R"(
    select current_setting('synchronous_standby_names') = '' or current_setting('synchronous_commit') = 'local',
           exists (select from pg_stat_replication))");
  const bool needs_no_standby = standbys.is_true(0, 0);
  const bool has_standby = standbys.is_true(0, 1);
  if (needs_no_standby) return true;
  if (!has_standby) return false;
  // The WAL is replicated in order, so a standby that confirms a new commit has all earlier ones.
  wire.queue(sql::write_to_wal);
  if (!wire.answers_within(2s)) {
    wire.close();
    return false;
  }
  wire.wait();
  return !wire.take_unconfirmed();
}

std::string transaction_status(Wire& wire, std::string_view id) try {
  return std::string{wire.run("select pg_xact_status($1::text::xid8)", {id}).at(0, 0)};
} catch (const Failure& failure) {
  if (!failure.is(state::invalid_parameter)) throw;
  // The ID is "in the future", so the transaction was lost in a crash or a failover.
  return "aborted";
}

/// Looks up a ticket of the form "ID:INCARNATION". Returns nullopt if the transaction is still in
/// progress.
std::optional<CommitStatus> query_commit_status(Pool& pool, std::string_view ticket) {
  const std::string_view id = ticket.substr(0, ticket.find(':'));
  const Lease wire = pool.lease();
  if (wire->is_standby()) return CommitStatus::unknown;
  const std::string status = transaction_status(*wire, id);
  if (status == "aborted") return CommitStatus::not_committed;
  // After a crash or a failover, the ID of a lost transaction can be assigned to another one.
  if (ticket.substr(id.size()) != ':' + wire->server_incarnation()) return CommitStatus::unknown;
  if (status == "in progress") return std::nullopt;
  return status == "committed" && is_replicated(*wire) ? CommitStatus::committed
                                                       : CommitStatus::unknown;
}

/// Polls for the outcome of a commit for up to two seconds.
CommitStatus resolve_commit(Pool& pool, std::string_view ticket) try {
  const auto deadline = std::chrono::steady_clock::now() + 2s;
  for (; std::chrono::steady_clock::now() < deadline; std::this_thread::sleep_for(20ms)) {
    if (const std::optional<CommitStatus> status = query_commit_status(pool, ticket))
      return *status;
  }
  return CommitStatus::unknown;
} catch (const Error&) {
  return CommitStatus::unknown;
}

}  // namespace

void commit_writes(Wire& wire, Pool& pool, const Reply& id) {
  // Have the ID sent ahead of the commit, in case the connection breaks during it.
  wire.request_results();
  const auto ticket = [&] { return std::string{id->at(0, 0)} + ':' + wire.server_incarnation(); };
  const auto unknown_outcome = [&](std::string_view cause) {
    const std::string advice =
        id->rows() > 0 ? "; ask later with the ticket " + std::string{ticket_start} + ticket() : "";
    return Error{Errc::commit_unknown,
                 "the outcome of the commit is unknown: " + std::string{cause} + advice};
  };
  try {
    wire.run("commit");
  } catch (const Error& error) {
    if (error.code() == Errc::commit_unknown) throw unknown_outcome(error.detail());
    if (error.code() != Errc::disconnected) throw;
    const CommitStatus status =
        id->rows() > 0 ? resolve_commit(pool, ticket()) : CommitStatus::unknown;
    if (status == CommitStatus::unknown) throw unknown_outcome(error.detail());
    if (status == CommitStatus::not_committed) throw Error{Errc::disconnected, error.detail()};
  }
  if (wire.take_unconfirmed())
    throw unknown_outcome("the server committed locally, but its wait for a standby was cancelled");
}

void AsyncCommits::record_commit(const Wire& wire) {
  const std::lock_guard guard{mutex_};
  server_incarnation_ = wire.server_incarnation();
}

void AsyncCommits::check(const Wire& wire) {
  const std::lock_guard guard{mutex_};
  if (server_incarnation_.empty() || server_incarnation_ == wire.server_incarnation()) return;
  server_incarnation_.clear();
  throw Error{Errc::commit_unknown,
              "the server has restarted, and may have lost the last deferred commits"};
}

void AsyncCommits::sync(Pool& pool) {
  if (const std::lock_guard guard{mutex_}; server_incarnation_.empty()) return;
  const Lease wire = pool.lease();
  check(*wire);
  const std::lock_guard guard{mutex_};
  wire->run(sql::write_to_wal);
  if (wire->take_unconfirmed()) {
    throw Error{
        Errc::commit_unknown,
        "the deferred commits may not survive a failover: the wait for a standby was cancelled"};
  }
  server_incarnation_.clear();
}

CommitStatus status_of_commit(Pool& pool, std::string_view text) {
  const std::size_t start = text.find(ticket_start);
  if (start == std::string_view::npos) return CommitStatus::unknown;
  text.remove_prefix(start + ticket_start.size());
  text = text.substr(0, text.find_first_not_of("0123456789abcdef:"));
  // A ticket that was truncated inside its ID would identify a different transaction.
  const std::size_t digits = text.find_first_not_of("0123456789");
  if (digits == 0 || digits == std::string_view::npos || text[digits] != ':')
    return CommitStatus::unknown;
  return query_commit_status(pool, text).value_or(CommitStatus::unknown);
}

}  // namespace caret::storage::postgres
