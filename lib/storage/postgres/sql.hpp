// The SQL for sessions, transactions and tables. A table's number is the only value that is ever
// interpolated into a statement.
#pragma once

#include <string>
#include <string_view>

#include "storage/core/store.hpp"

namespace caret::storage::postgres::sql {

/// The planner settings force every statement to use the primary key, whatever the statistics say,
/// because a sequential scan would also conflict with all other writers. The keepalives and the
/// connection check release a dead client's locks. Idle timeouts are off, because a session that
/// looks idle may hold the locks or the transaction of a program that is busy computing or using
/// another session.
inline constexpr std::string_view configure_session = R"(
  select pg_catalog.set_config(name, value, false) from (values
    ('search_path', 'pg_catalog'), ('client_min_messages', 'warning'),
    ('idle_session_timeout', '0'), ('idle_in_transaction_session_timeout', '0'),
    ('default_transaction_isolation', 'read committed'),
    ('plan_cache_mode', 'force_generic_plan'), ('jit', 'off'),
    ('enable_seqscan', 'off'), ('enable_bitmapscan', 'off'), ('enable_sort', 'off'),
    ('max_parallel_workers_per_gather', '0'),
    ('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '3'),
    ('client_connection_check_interval', '1s'),
    ('synchronous_commit',
     pg_catalog.replace(pg_catalog.current_setting('synchronous_commit'), 'off', 'on'))
  ) as settings (name, value))";

/// Returns an identifier that changes whenever the server restarts, including an automatic restart
/// after a crash.
inline constexpr std::string_view server_incarnation = R"(
  select left(md5(extract(epoch from pg_postmaster_start_time())::text
                  || coalesce(pg_last_wal_replay_lsn()::text, '')), 12))";

inline constexpr std::string_view commit_asynchronously =
    "select set_config('synchronous_commit', 'off', true)";
/// Writes a WAL record and changes no data. Its commit waits until all earlier commits are durable.
inline constexpr std::string_view write_to_wal =
    "select pg_logical_emit_message(true, 'caret', '')";

inline constexpr std::string_view limit_waits = "select set_config('lock_timeout', $1, true)";
// A node's writer lock (see writer_lock_key()) is acquired at session level, so that the wait comes
// before the transaction's snapshot. It is then exchanged for a transaction-level lock.
inline constexpr std::string_view acquire_writer_lock = "select pg_advisory_lock($1::bigint)";
inline constexpr std::string_view release_writer_lock = "select pg_advisory_unlock($1::bigint)";
inline constexpr std::string_view bind_writer_lock_to_transaction =
    "select pg_try_advisory_xact_lock($1::bigint), pg_advisory_unlock($1::bigint)";

/// Returns no row if the schema is missing. Otherwise the columns say whether the schema is empty,
/// and whether it has a catalog table.
inline constexpr std::string_view schema_state = R"(
  select count(c.oid) = 0, count(*) filter (where c.relname = 'catalog') = 1
  from pg_namespace n left join pg_class c on c.relnamespace = n.oid
  where n.nspname = 'caret' group by n.oid)";

inline constexpr std::string_view total_size = R"(
  select sum(pg_total_relation_size(oid))::text from pg_class
  where relnamespace = 'caret'::regnamespace and relkind = 'r')";

inline constexpr std::string_view create_schema = R"(create schema "caret")";

inline constexpr std::string_view catalog_entry =
    R"(select "value" from "caret"."catalog" where "key" = $1::bytea)";

inline constexpr std::string_view transaction_id = "select pg_current_xact_id()::text";

/// Fails with a division by zero, which aborts the pipeline, unless catalog entry $1 has the value
/// $2. Its first column is the transaction ID, as in transaction_id.
inline constexpr std::string_view confirm_generation =
    R"(select pg_current_xact_id()::text, 1 / count(*)
  from "caret"."catalog" where "key" = $1 and "value" = $2)";

inline std::string name_of(Table table) {
  return table == catalog_table ? R"("caret"."catalog")"
                                : R"("caret"."nodes_)" + std::to_string(table) + '"';
}

inline std::string create(Table table) {
  // The catalog must not exist yet, so that only one of two clients creating a database succeeds.
  return (table == catalog_table ? "create table " : "create table if not exists ") +
         name_of(table) + R"( ("key" bytea primary key, "value" bytea not null))";
}

/// Selects up to $3 rows from key $1 up to, not including, $2. A value longer than $4 bytes is
/// returned as null.
inline std::string select(Table table, bool forward) {
  return R"(select "key", case when octet_length("value") <= $4::bigint then "value" end from )" +
         name_of(table) + R"( where "key" >= $1::bytea and "key" < $2::bytea order by "key")" +
         (forward ? "" : " desc") + " limit $3";
}

inline std::string upsert(Table table) {
  return "insert into " + name_of(table) +
         R"( values ($1, $2) on conflict ("key") do update set "value" = excluded."value")";
}

/// Adds $2 to a node that is absent or holds a plain integer of at most 16 characters, and returns
/// the sum. For any other value it changes nothing and returns no row.
inline std::string add(Table table) {
  return "insert into " + name_of(table) +
         R"( as node values ($1, $2::bigint::text::bytea) on conflict ("key")
    do update set "value" = (encode(node."value", 'escape')::bigint + $2)::text::bytea
    where octet_length(node."value") < 17 and encode(node."value", 'escape') ~ '^-?[0-9]+$' returning "value")";
}

inline std::string copy(Table table) {
  return "copy " + name_of(table) + " from stdin (format binary)";
}

inline std::string delete_range(Table table) {
  return "delete from " + name_of(table) + R"( where "key" >= $1 and "key" < $2)";
}

inline std::string delete_keys(Table table) {
  return "delete from " + name_of(table) + R"( where "key" = any($1::bytea[]))";
}

}  // namespace caret::storage::postgres::sql
