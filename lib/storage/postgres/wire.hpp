#pragma once

#include <caret/error.hpp>
#include <chrono>
#include <deque>
#include <exception>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "storage/core/cancel.hpp"
#include "storage/postgres/address.hpp"
#include "storage/postgres/parent_only_socket.hpp"
#include "system/fork_guard.hpp"

namespace caret::storage::postgres {

/// The rows that a statement returned. Fields are in binary format.
class Result {
 public:
  Result() = default;
  explicit Result(PGresult* result) noexcept : result_{result} {}

  [[nodiscard]] const PGresult* get() const noexcept { return result_.get(); }
  [[nodiscard]] int rows() const noexcept { return pq().PQntuples(get()); }
  [[nodiscard]] bool is_null(int row, int column) const noexcept {
    return pq().PQgetisnull(get(), row, column) != 0;
  }
  [[nodiscard]] bool is_true(int row, int column) const noexcept { return at(row, column) == "\1"; }
  [[nodiscard]] std::string_view at(int row, int column) const noexcept {
    return {pq().PQgetvalue(get(), row, column),
            static_cast<std::size_t>(pq().PQgetlength(get(), row, column))};
  }

 private:
  struct Clear {
    void operator()(PGresult* result) const noexcept { pq().PQclear(result); }
  };
  std::unique_ptr<PGresult, Clear> result_;
};

/// Receives a queued statement's result. It is valid once Wire::wait() has returned.
using Reply = std::shared_ptr<Result>;
using Parameters = std::initializer_list<std::string_view>;

/// Returns how many round trips this process has made. Tests compare it with the table in
/// docs/scaling.md.
std::uint64_t round_trips() noexcept;

/// One server session: a libpq connection in pipeline mode. Statements are prepared on first use,
/// and any number of queued statements cost one round trip. After the connection breaks, every use
/// throws Errc::disconnected.
///
/// The connection is in blocking mode. The pipeline deadlock that libpq's manual warns of cannot
/// occur, because libpq reads input while it waits to send.
class Wire {
 public:
  /// A pooler with no free session keeps a new client waiting. This throws Errc::busy if that lasts
  /// longer than `timeout`.
  explicit Wire(const Address& address, std::optional<std::chrono::seconds> timeout = std::nullopt);
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;
  ~Wire();

  /// Sets the check that is polled during waits for results. If it returns true, the server is
  /// asked to cancel the running statement, which can be any statement in the pipeline. The check
  /// is not polled while libpq blocks in a send.
  void set_cancel_check(CancelCheck check) noexcept { cancel_ = std::move(check); }

  Reply queue(std::string_view sql, Parameters parameters = {});
  /// Sends the queued statements and a sync point, without waiting for the results.
  void send();
  /// Makes the server flush the results so far before it runs the next statement.
  void request_results();
  /// Calls send(), and returns whether any response arrives within `time`.
  [[nodiscard]] bool answers_within(std::chrono::milliseconds time);
  /// Returns whether a notification with this payload arrives within `time`.
  [[nodiscard]] bool await_notification(std::string_view payload, std::chrono::milliseconds time);
  /// Calls send(), receives all pending results, and throws the first Failure among them. The
  /// server skips the statements between a failure and the next sync point.
  void wait();
  /// Like wait(), but ignores the cancel check. It is for statements that never wait for a lock and
  /// must not fail, such as those that release locks.
  void wait_without_cancel();
  /// Sends no cancel request until the results of everything queued so far have arrived. The server
  /// buffers results, so this needs a sync point or request_results() after those statements.
  void protect_queued_from_cancel() noexcept;
  Result run(std::string_view sql, Parameters parameters = {});
  /// Runs a COPY FROM STDIN on all of `data`.
  void copy(const std::string& sql, std::string_view data);

  [[nodiscard]] bool is_standby() const noexcept;
  [[nodiscard]] bool is_pooled() const noexcept { return pooled_; }
  /// Returns the backend process ID that was announced when the connection was made.
  [[nodiscard]] int announced_pid() { return pq().PQbackendPID(connection()); }
  /// See sql::server_incarnation.
  [[nodiscard]] const std::string& server_incarnation() const noexcept {
    return server_incarnation_;
  }
  /// Returns whether, since the previous call, a commit's wait for a synchronous standby has been
  /// cancelled.
  [[nodiscard]] bool take_unconfirmed() noexcept { return std::exchange(unconfirmed_, false); }
  /// Waits for pending results first, unless only the rollback from abandon() is pending.
  [[nodiscard]] bool in_transaction();
  /// Whether a failed statement has left a transaction that still needs a rollback. It returns
  /// false while results are pending.
  [[nodiscard]] bool in_failed_transaction() const noexcept;
  /// Discards pending results and rolls back any transaction, without waiting for the rollback.
  void abandon() noexcept;
  /// Returns false if the session is known to have ended. This needs no round trip.
  [[nodiscard]] bool alive() noexcept;
  /// Throws Errc::disconnected unless alive().
  void check();
  void close() noexcept;

 private:
  /// A result that has not been received yet. `reply` is set for a statement, `preparing` holds the
  /// SQL of a prepare, and neither is set for a sync point.
  struct PendingResult {
    Reply reply{};
    std::string preparing{};
    bool cancellable = true;
  };

  PGconn* connection();
  const std::string& prepared(std::string_view sql);
  void receive(const PendingResult& pending, std::exception_ptr& failure);
  Result next_result(bool cancellable = true);
  void await_result(CancelPoll& cancel);
  void request_cancel();
  void require(int success);
  [[noreturn]] void disconnect(std::string_view reason);

  os::ForkGuard fork_guard_;
  Handle connection_;
  std::optional<ParentOnlySocket> socket_;
  CancelCheck cancel_;
  std::string server_incarnation_;
  bool pooled_ = false;
  bool unconfirmed_ = false;
  // Maps the SQL of each prepared statement to its name.
  std::map<std::string, std::string, std::less<>> names_;
  std::deque<PendingResult> pending_;
  bool unsent_ = false;     // Statements have been queued since the last sync point.
  bool abandoned_ = false;  // abandon() has sent a rollback, and nothing has been queued since.
};

}  // namespace caret::storage::postgres
