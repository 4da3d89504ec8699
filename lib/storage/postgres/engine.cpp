// The PostgreSQL engine. A database is the schema "caret", which has one SQL table of keys and
// values for each storage Table.
#include "storage/core/engine.hpp"
#include "base/remedy.hpp"

#include "storage/core/format.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/connection.hpp"
#include "storage/postgres/sql.hpp"
#include "storage/postgres/transaction.hpp"

namespace caret::storage::postgres {
namespace {

class ServerEngine final : public Engine {
 public:
  ServerEngine(const std::string& url, const Options& options, const Initializer& initialize)
      : pool_{url} {
    if (options.max_size != 0)
      throw Error{Errc::unimplemented, "max_size applies only to a file, not to PostgreSQL"};
    try {
      create_if_missing(options, initialize);
    } catch (const Error& error) {
      if (error.code() != Errc::conflict) throw;
      create_if_missing(options,
                        // Another client was creating the database at the same time, so use that
                        // one.
                        initialize);
    }
    const Result format = pool_.lease()->run(sql::catalog_entry, {format_key});
    check_format(format.rows() > 0 ? std::optional{format.at(0, 0)} : std::nullopt, schema, 1);
  }

  std::unique_ptr<Connection> connect(WaitPolicy policy) override {
    return std::make_unique<RemoteConnection>(pool_, policy);
  }
  [[nodiscard]] bool can_conflict() const noexcept override { return true; }
  [[nodiscard]] const void* write_scope() const noexcept override { return any_server; }
  void require_history() const override {
    throw Error{Errc::unimplemented,
                "history is for files: on PostgreSQL, use the server's own point-in-time recovery"};
  }
  CommitStatus status_of_commit(std::string_view text) override {
    return postgres::status_of_commit(pool_, text);
  }

  void backup(const std::filesystem::path& /*to*/, const BackupOptions& /*options*/,
              std::optional<std::uint64_t> /*as_of*/) override {
    throw RemediableError{Errc::unimplemented,
                          "only a file can be backed up, and this database is on a server",
                          Remedy::copy_to_file};
  }
  /// The server does not report the free space in its tables, so all of it counts as used.
  Space space() override {
    const std::uint64_t total =
        std::stoull(std::string{pool_.lease()->run(sql::total_size).at(0, 0)});
    return {.total = total, .used = total};
  }
  std::vector<LockState> locks() override {
    throw Error{Errc::unimplemented,
                "cannot list locks on PostgreSQL, which stores only hashes of their names: use "
                "select * from pg_locks where locktype = 'advisory'"};
  }
  std::vector<Activity> activity() override {
    throw Error{
        Errc::unimplemented,
        "a server has many writers at once: to see them, use select * from pg_stat_activity"};
  }

 private:
  static constexpr std::string_view schema = "the schema \"caret\"";

  /// Creates the database if it is missing and `options` allow that.
  void create_if_missing(const Options& options, const Initializer& initialize) {
    const Lease wire = pool_.lease();
    const Result schema_state = wire->run(sql::schema_state);
    const bool has_schema = schema_state.rows() > 0;
    const bool has_catalog = has_schema && schema_state.is_true(0, 1);
    const bool is_empty = !has_schema || schema_state.is_true(0, 0);
    if (has_catalog) return;
    if (!is_empty) check_format(std::nullopt, schema);  // Throws Errc::damaged.
    if (!options.create || options.read_only) {
      throw Error{Errc::not_found,
                  "no such database: the server has nothing in " + std::string{schema}};
    }
    RemoteTransaction transaction{wire, pool_, {}};
    transaction.create_catalog(!has_schema);
    transaction.put(catalog_table, format_key, "1");
    initialize(transaction);
    transaction.commit();
  }

  Pool pool_;
};

std::shared_ptr<Engine> open_url(const std::string& url, const Options& options,
                                 const Initializer& initialize) {
  return std::make_shared<ServerEngine>(url, options, initialize);
}

/// Runs before ordinary static initializers, because they may open a database.
[[gnu::constructor(101)]] void register_engine() { register_server(open_url); }

}  // namespace
}  // namespace caret::storage::postgres
