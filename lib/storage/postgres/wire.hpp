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

/// The rows that a statement returned, with each field in binary.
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

/// Where a queued statement's result will be, once Wire::wait() has returned.
using Reply = std::shared_ptr<Result>;
using Parameters = std::initializer_list<std::string_view>;

/// How often this process has waited for a server's answer. Tests hold the manual's table to it.
std::uint64_t round_trips() noexcept;

/// One session on the server. Statements are prepared on first use and travel in a pipeline, so
/// that any number cost one round trip. Once it has broken, every use is Errc::disconnected.
/// It can block without the deadlock that libpq's manual warns of, as libpq reads while it waits to
/// send.
class Wire {
 public:
  /// A pooler whose sessions are all taken keeps a client waiting: Errc::busy after `timeout`.
  explicit Wire(const Address& address, std::optional<std::chrono::seconds> timeout = std::nullopt);
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;
  ~Wire();

  /// While it is set, a wait for a result asks the server to cancel the statement on request.
  void set_cancel_check(CancelCheck check) noexcept { cancel_ = std::move(check); }

  Reply queue(std::string_view sql, Parameters parameters = {});
  /// Sets the server to work on what is queued, without waiting for it.
  void send();
  /// Has the server send the results so far before it goes on to the next statement.
  void request_results();
  /// Sends, and returns whether an answer has begun to come in that time.
  [[nodiscard]] bool answers_within(std::chrono::milliseconds time);
  /// Returns whether a notification with this payload comes in that time.
  [[nodiscard]] bool await_notification(std::string_view payload, std::chrono::milliseconds time);
  /// Sends, takes in all results, and throws the first Failure. What followed that was skipped.
  void wait();
  Result run(std::string_view sql, Parameters parameters = {});
  /// Runs a COPY FROM STDIN on all of `data`.
  void copy(const std::string& sql, std::string_view data);

  [[nodiscard]] bool is_standby() const noexcept;
  [[nodiscard]] bool is_pooled() const noexcept { return pooled_; }
  /// The server's process id, as it was given when the connection was made.
  [[nodiscard]] int announced_pid() { return pq().PQbackendPID(connection()); }
  [[nodiscard]] const std::string& server_incarnation() const noexcept {
    return server_incarnation_;
  }
  /// Whether a commit, since the last such call, has stopped waiting for its synchronous standby.
  [[nodiscard]] bool take_unconfirmed() noexcept { return std::exchange(unconfirmed_, false); }
  /// It waits for what is under way, unless that is only abandon()'s rollback.
  [[nodiscard]] bool in_transaction();
  /// Drops what is under way and rolls back, without waiting for that.
  void abandon() noexcept;
  /// False if the session is known to be over. It costs no round trip.
  [[nodiscard]] bool alive() noexcept;
  /// Errc::disconnected unless alive().
  void check();
  void close() noexcept;

 private:
  /// A result to come: a statement's, a preparation's, or with neither the end of a sending.
  struct PendingResult {
    Reply reply{};
    std::string preparing{};
  };

  PGconn* connection();
  const std::string& prepared(std::string_view sql);
  void receive(const PendingResult& pending, std::exception_ptr& failure);
  Result next_result();
  void await_result(CancelPoll& cancel);
  void require(int success);
  [[noreturn]] void disconnect(std::string_view reason);

  os::ForkGuard fork_guard_;
  Handle connection_;
  std::optional<ParentOnlySocket> socket_;
  CancelCheck cancel_;
  std::string server_incarnation_;
  bool pooled_ = false;
  bool unconfirmed_ = false;
  std::map<std::string, std::string, std::less<>> names_;  // Of the prepared statements.
  std::deque<PendingResult> pending_;
  bool unsent_ = false;
  bool abandoned_ = false;  // Nothing has been queued since.
};

}  // namespace caret::storage::postgres
