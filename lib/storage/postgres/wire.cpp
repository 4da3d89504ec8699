#include "storage/postgres/wire.hpp"

#include <poll.h>

#include <array>
#include <boost/container/static_vector.hpp>
#include <utility>

#include "storage/postgres/failure.hpp"
#include "storage/postgres/pooler.hpp"
#include "storage/postgres/sql.hpp"

namespace caret::storage::postgres {
namespace {

constexpr int binary_format = 1;
std::atomic<std::uint64_t> trips{0};

[[noreturn]] void throw_disconnected(std::string_view reason) {
  throw Error{Errc::disconnected, "the connection to PostgreSQL was lost" +
                                      (reason.empty() ? "" : ": " + one_line(reason))};
}

}  // namespace

std::uint64_t round_trips() noexcept { return trips; }

Wire::Wire(const Address& address, std::optional<std::chrono::seconds> timeout) {
  // If another thread forks before the socket is registered, the child inherits it, so reconnect.
  for (int attempts = 3; attempts > 0; --attempts) {
    const unsigned forks = ParentOnlySocket::forks();
    connection_ = address.connect();
    socket_.emplace(pq().PQsocket(connection()));
    if (ParentOnlySocket::forks() == forks) break;
  }
  // Detect the warning that a wait for a synchronous standby was cancelled. It has no SQLSTATE of
  // its own and its text may be translated, so match the server function that raises it.
  const auto on_notice = [](void* unconfirmed, const PGresult* notice) {
    const char* const source = pq().PQresultErrorField(notice, PG_DIAG_SOURCE_FUNCTION);
    if (source != nullptr && std::string_view{source} == "SyncRepWaitForLSN")
      *static_cast<bool*>(unconfirmed) = true;
  };
  pq().PQsetNoticeReceiver(connection(), on_notice, &unconfirmed_);
  if (pq().PQserverVersion(connection()) < 14'00'00) {
    throw Error{Errc::version, "CaretDB needs PostgreSQL 14 or later"};
  }
  require(pq().PQenterPipelineMode(connection()));
  queue(sql::configure_session);
  const Reply incarnation = queue(sql::server_incarnation);
  if (timeout && !answers_within(*timeout)) throw Error{Errc::busy, std::string{full_pool_message}};
  pooled_ = mark_session_and_detect_pooler(*this);
  server_incarnation_ = incarnation->at(0, 0);
}

Wire::~Wire() { close(); }

void Wire::close() noexcept {
  // After fork(), the session and its encryption state belong to the parent, so leak the handle
  // instead of calling PQfinish().
  if (fork_guard_.inherited()) std::ignore = connection_.release();
  connection_.reset();
}

PGconn* Wire::connection() {
  fork_guard_.check();
  if (!connection_) throw_disconnected({});
  return connection_.get();
}

bool Wire::is_standby() const noexcept {
  const char* const standby = pq().PQparameterStatus(connection_.get(), "in_hot_standby");
  return standby != nullptr && std::string_view{standby} == "on";
}

const std::string& Wire::prepared(std::string_view sql) {
  if (const auto known = names_.find(sql); known != names_.end()) return known->second;
  const std::string text{sql};
  // The name is a hash of the text, so that a pooler that mixes up sessions cannot make this run a
  // different statement.
  const std::string name = "caret" + std::to_string(std::hash<std::string>{}(text));
  require(pq().PQsendPrepare(connection(), name.c_str(), text.c_str(), 0, nullptr));
  pending_.push_back({.preparing = text});
  return names_[text] = name;
}

Reply Wire::queue(std::string_view sql, Parameters parameters) {
  constexpr std::size_t max_parameters = 4;
  boost::container::static_vector<const char*, max_parameters> values;
  boost::container::static_vector<int, max_parameters> sizes;
  const boost::container::static_vector<int, max_parameters> formats(max_parameters, binary_format);
  for (const std::string_view parameter : parameters) {
    // A null pointer would mean SQL NULL.
    values.push_back(parameter.empty() ? "" : parameter.data());
    sizes.push_back(static_cast<int>(parameter.size()));
  }
  const std::string& name = prepared(sql);
  require(pq().PQsendQueryPrepared(connection(), name.c_str(), static_cast<int>(values.size()),
                                   values.data(), sizes.data(), formats.data(), binary_format));
  unsent_ = true;
  abandoned_ = false;
  return pending_.emplace_back(PendingResult{.reply = std::make_shared<Result>()}).reply;
}

void Wire::send() {
  if (!unsent_) return;
  unsent_ = false;
  require(pq().PQpipelineSync(connection()));
  pending_.emplace_back();
}

void Wire::request_results() { require(pq().PQsendFlushRequest(connection())); }

bool Wire::answers_within(std::chrono::milliseconds time) {
  send();
  pollfd answer{.fd = pq().PQsocket(connection()), .events = POLLIN, .revents = 0};
  return poll(&answer, 1, static_cast<int>(time.count())) > 0;
}

bool Wire::await_notification(std::string_view payload, std::chrono::milliseconds time) {
  using Clock = std::chrono::steady_clock;
  for (const Clock::time_point deadline = Clock::now() + time; Clock::now() < deadline;) {
    if (!answers_within(std::chrono::milliseconds{50})) continue;
    require(pq().PQconsumeInput(connection()));
    using Notification = std::unique_ptr<PGnotify, void (*)(void*)>;
    while (const Notification next{pq().PQnotifies(connection()), pq().PQfreemem}) {
      if (next->extra == payload) return true;
    }
  }
  return false;
}

void Wire::wait() {
  connection();
  send();
  if (!pending_.empty()) trips.fetch_add(1, std::memory_order_relaxed);
  std::exception_ptr failure;
  for (; !pending_.empty(); pending_.pop_front()) receive(pending_.front(), failure);
  if (failure) std::rethrow_exception(failure);
}

void Wire::wait_without_cancel() {
  send();
  protect_queued_from_cancel();
  wait();
}

void Wire::protect_queued_from_cancel() noexcept {
  for (PendingResult& pending : pending_) pending.cancellable = false;
}

void Wire::receive(const PendingResult& pending, std::exception_ptr& failure) {
  Result result = next_result(pending.cancellable);
  const ExecStatusType status = pq().PQresultStatus(result.get());
  if (!pending.reply && pending.preparing.empty()) {
    if (status != PGRES_PIPELINE_SYNC) disconnect(pq().PQresultErrorMessage(result.get()));
    return;
  }
  const Result terminator{pq().PQgetResult(connection())};
  if (status == PGRES_FATAL_ERROR && !failure) {
    failure = std::make_exception_ptr(Failure{result.get()});
  }
  if (pending.reply) {
    *pending.reply = std::move(result);
  } else if (status != PGRES_COMMAND_OK) {
    names_.erase(pending.preparing);
  }
}

/// Blocks until the server has signalled the backend, so the request cannot affect statements that
/// are sent later.
void Wire::request_cancel() {
  const std::unique_ptr<PGcancel, void (*)(PGcancel*)> request{pq().PQgetCancel(connection()),
                                                               pq().PQfreeCancel};
  std::array<char, 256> ignored_error{};
  if (request) pq().PQcancel(request.get(), ignored_error.data(), ignored_error.size());
}

/// Returns when PQgetResult() will not block. The statement must have been flushed, because
/// PQconsumeInput() sends nothing in blocking mode. The server ignores a cancel request that
/// arrives between two statements, so the request is repeated for as long as the wait lasts, even
/// if the check returned true only once.
void Wire::await_result(CancelPoll& cancel) {
  using Clock = CancelPoll::Clock;
  bool cancelled = false;
  Clock::time_point next_request;
  // The first timeouts are short, because poll() cannot see bytes that TLS has already buffered.
  for (std::chrono::milliseconds timeout{1}; pq().PQisBusy(connection()) != 0;) {
    if (!cancelled) cancelled = cancel.cancelled();
    if (cancelled && Clock::now() >= next_request) {
      request_cancel();
      next_request = Clock::now() + CancelPoll::interval;
    }
    pollfd answer{.fd = pq().PQsocket(connection()), .events = POLLIN, .revents = 0};
    const bool readable = poll(&answer, 1, static_cast<int>(timeout.count())) > 0;
    timeout = readable ? std::chrono::milliseconds{1} : std::min(2 * timeout, CancelPoll::interval);
    if (pq().PQconsumeInput(connection()) == 0) return;  // PQgetResult() reports the failure.
  }
}

Result Wire::next_result(bool cancellable) {
  if (CancelPoll cancel{cancel_}; cancellable && cancel.enabled()) await_result(cancel);
  Result result{pq().PQgetResult(connection())};
  if (result.get() == nullptr) disconnect(pq().PQerrorMessage(connection()));
  if (pq().PQresultStatus(result.get()) == PGRES_FATAL_ERROR && is_fatal(result.get())) {
    disconnect(pq().PQresultErrorMessage(result.get()));
  }
  return result;
}

Result Wire::run(std::string_view sql, Parameters parameters) {
  const Reply reply = queue(sql, parameters);
  wait();
  return std::move(*reply);
}

void Wire::copy(const std::string& sql, std::string_view data) {
  wait();
  require(pq().PQexitPipelineMode(connection()));
  require(pq().PQsendQuery(connection(), sql.c_str()));
  // One round trip starts the COPY, and another returns its result.
  trips.fetch_add(2, std::memory_order_relaxed);
  Result result = next_result();
  if (pq().PQresultStatus(result.get()) == PGRES_COPY_IN) {
    constexpr std::size_t piece = std::size_t{64} << 10U;
    for (std::size_t done = 0; done < data.size(); done += piece) {
      const std::string_view part = data.substr(done, piece);
      require(pq().PQputCopyData(connection(), part.data(), static_cast<int>(part.size())));
    }
    require(pq().PQputCopyEnd(connection(), nullptr));
    result = next_result();
  }
  const Result terminator{pq().PQgetResult(connection())};
  require(pq().PQenterPipelineMode(connection()));
  if (pq().PQresultStatus(result.get()) != PGRES_COMMAND_OK) throw Failure{result.get()};
}

bool Wire::in_transaction() {
  if (abandoned_) return false;
  wait();
  return pq().PQtransactionStatus(connection_.get()) != PQTRANS_IDLE;
}

bool Wire::in_failed_transaction() const noexcept {
  return pq().PQtransactionStatus(connection_.get()) == PQTRANS_INERROR;
}

void Wire::abandon() noexcept {
  try {
    try {
      wait();
    } catch (const Failure&) {
      // The results are being discarded, so their errors do not matter.
    }
    if (!in_transaction()) return;
    queue("rollback");
    send();
    protect_queued_from_cancel();  // The session's next user receives this result.
    abandoned_ = true;
  } catch (...) {
    close();
  }
}

bool Wire::alive() noexcept {
  if (!connection_ || fork_guard_.inherited()) return false;
  pollfd hangup{.fd = pq().PQsocket(connection_.get()), .events = POLLRDHUP, .revents = 0};
  if (pq().PQstatus(connection_.get()) != CONNECTION_OK || poll(&hangup, 1, 0) > 0) close();
  return connection_ != nullptr;
}

void Wire::check() {
  if (!alive()) throw_disconnected({});
}

void Wire::require(int success) {
  if (success != 1) disconnect(pq().PQerrorMessage(connection()));
}

void Wire::disconnect(std::string_view reason) {
  const Handle ended = std::move(connection_);  // `reason` may point into the connection.
  throw_disconnected(reason);
}

}  // namespace caret::storage::postgres
