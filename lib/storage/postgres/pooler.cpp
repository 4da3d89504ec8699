#include "storage/postgres/pooler.hpp"

#include <random>

#include "storage/postgres/wire.hpp"

namespace caret::storage::postgres {
namespace {

[[noreturn]] void reject_pooler(std::string_view evidence) {
  throw Error{Errc::unimplemented, std::string{pooler_message}.append(evidence)};
}

}  // namespace

bool mark_session_and_detect_pooler(Wire& wire) {
  // In session mode a pooler resets the session between clients, which clears caret.claimed.
  const Reply session =
      wire.queue("select current_setting('caret.claimed', true) = 'on', pg_backend_pid()::text");
  wire.run("select set_config('caret.claimed', 'on', false)");
  if (session->is_true(0, 0)) reject_pooler("another client has used its session");
  // A pooler announces a made-up process ID, so that it can route cancel requests itself.
  return session->at(0, 1) != std::to_string(wire.announced_pid());
}

void require_session_mode(Wire& idle, Wire& other) {
  using namespace std::chrono_literals;
  const std::string token = std::to_string(std::random_device{}());
  idle.run("listen caret_session_probe");
  other.run("select pg_notify('caret_session_probe', $1)", {token});
  const bool reached = idle.await_notification(token, 3s);
  idle.run("unlisten caret_session_probe");
  if (!reached) reject_pooler("it reassigns idle connections, which would drop their locks");
}

}  // namespace caret::storage::postgres
