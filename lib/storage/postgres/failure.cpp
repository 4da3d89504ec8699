#include "storage/postgres/failure.hpp"

#include <algorithm>
#include <array>

#include "storage/postgres/pooler.hpp"

namespace caret::storage::postgres {
namespace {

struct ErrorMapping {
  std::string_view state;  ///< A SQLSTATE, or a prefix of one.
  Errc code;
  std::string_view prefix;
};

constexpr std::string_view conflict_prefix =
    "the transaction conflicted with another, so run it again: ";
constexpr std::string_view invalid_schema_prefix =
    "the schema \"caret\" is not a valid CaretDB database: ";
constexpr std::string_view row_wait_prefix =
    "gave up waiting for another transaction that has written the same nodes (pg_stat_activity "
    "shows whose it is): ";
constexpr std::string_view rejected_prefix = "PostgreSQL rejected the statement: ";

/// The first matching entry applies.
constexpr auto error_mappings = std::to_array<ErrorMapping>({
    {"40003", Errc::commit_unknown, ""},
    {"08007", Errc::commit_unknown, ""},
    {"40", Errc::conflict, conflict_prefix},
    // A prepared statement already exists or is missing, so the session has changed.
    {"42P05", Errc::unimplemented, pooler_message},
    {"26000", Errc::unimplemented, pooler_message},
    // Two transactions created the same key, schema, table or row type at the same time.
    {state::unique_violation, Errc::conflict, conflict_prefix},
    {"42P06", Errc::conflict, conflict_prefix},
    {"42P07", Errc::conflict, conflict_prefix},
    {"42710", Errc::conflict, conflict_prefix},
    {state::division_by_zero, Errc::conflict, conflict_prefix},  // See sql::confirm_generation.
    {state::lock_timeout, Errc::busy, row_wait_prefix},
    {"42501", Errc::protect, rejected_prefix},
    {"25006", Errc::protect, rejected_prefix},
    {"0A000", Errc::protect, "the server is a read-only standby: "},
    {"42", Errc::damaged, invalid_schema_prefix},
    {"3F", Errc::damaged, invalid_schema_prefix},
    {"XX001", Errc::damaged, invalid_schema_prefix},
    {"XX002", Errc::damaged, invalid_schema_prefix},
    {"53100", Errc::file_full, rejected_prefix},
    {state::out_of_memory, Errc::store, rejected_prefix},
    {"57014", Errc::busy, "PostgreSQL cancelled the statement: "},
    {"57", Errc::busy, rejected_prefix},
    {"", Errc::io, "PostgreSQL failed: "},
});

std::string_view field(const PGresult* result, int name) noexcept {
  const char* text = pq().PQresultErrorField(result, name);
  return text != nullptr ? text : "";
}

Error error_in(const PGresult* result) {
  const std::string_view state = field(result, PG_DIAG_SQLSTATE);
  const ErrorMapping& mapping =
      *std::find_if(error_mappings.begin(), error_mappings.end(),
                    [&](const ErrorMapping& m) { return state.starts_with(m.state); });
  return {mapping.code,
          std::string{mapping.prefix} + excerpt(field(result, PG_DIAG_MESSAGE_PRIMARY))};
}

}  // namespace

Failure::Failure(const PGresult* result)
    : Error{error_in(result)}, state_{field(result, PG_DIAG_SQLSTATE)} {}

bool is_fatal(const PGresult* result) noexcept {
  return field(result, PG_DIAG_SEVERITY_NONLOCALIZED) != "ERROR";
}

std::string one_line(std::string_view message) {
  std::string joined;
  while (!message.empty()) {
    const std::string_view line = message.substr(0, message.find('\n'));
    message.remove_prefix(std::min(line.size() + 1, message.size()));
    if (line.empty() || line.starts_with('\t')) continue;
    joined.append(joined.empty() ? "" : "; ").append(excerpt(line));
  }
  return joined;
}

}  // namespace caret::storage::postgres
