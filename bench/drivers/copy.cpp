// Binary COPY and plain SQL on a table of the same rows: the floor for CaretDB on a server.
#include "drivers/keyed.hpp"

#ifdef CARET_BENCH_POSTGRES
#include <arpa/inet.h>
#include <fmt/core.h>
#include <libpq-fe.h>

namespace caret::bench {
namespace {

// A binary COPY is this header, rows of a 16-bit field count and sized fields, and a count of -1.
constexpr std::string_view copy_header{"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", 19};
constexpr std::string_view two_fields{"\0\2", 2};
constexpr std::string_view copy_trailer{"\xff\xff"};

class Server {
 public:
  explicit Server(const std::string& url) : connection_{PQconnectdb(url.c_str())} {
    check(PQstatus(connection_.get()) == CONNECTION_OK);
  }

  std::string version() { return PQparameterStatus(connection_.get(), "server_version"); }

  void execute(const std::string& sql, ExecStatusType expected = PGRES_COMMAND_OK) {
    expect(PQexec(connection_.get(), sql.c_str()), expected);
  }

  /// Prepares it on first use. Returns the first field, or "". Parameters and results are binary.
  std::string query(const std::string& sql,
                    std::initializer_list<std::string_view> parameters = {}) {
    const auto [known, is_new] = names_.try_emplace(sql, "s" + std::to_string(names_.size()));
    const char* const name = known->second.c_str();
    if (is_new)
      expect(PQprepare(connection_.get(), name, sql.c_str(), 0, nullptr), PGRES_COMMAND_OK);
    std::vector<const char*> values;
    std::vector<int> sizes;
    for (const std::string_view parameter : parameters) {
      values.push_back(parameter.data());
      sizes.push_back(static_cast<int>(parameter.size()));
    }
    const std::vector<int> binary(values.size(), 1);
    const Handle<PGresult, PQclear> result{
        PQexecPrepared(connection_.get(), name, static_cast<int>(values.size()), values.data(),
                       sizes.data(), binary.data(), 1)};
    check(PQresultStatus(result.get()) != PGRES_FATAL_ERROR);
    if (PQntuples(result.get()) == 0) return "";
    return {PQgetvalue(result.get(), 0, 0),
            static_cast<std::size_t>(PQgetlength(result.get(), 0, 0))};
  }

  void copy_in(const std::string& table, std::string_view bytes) {
    execute(fmt::format("COPY {} FROM STDIN (FORMAT binary)", table), PGRES_COPY_IN);
    while (!bytes.empty()) {
      const std::string_view part = bytes.substr(0, 1U << 16U);
      check(PQputCopyData(connection_.get(), part.data(), static_cast<int>(part.size())) == 1);
      bytes.remove_prefix(part.size());
    }
    check(PQputCopyEnd(connection_.get(), nullptr) == 1);
    expect(PQgetResult(connection_.get()), PGRES_COMMAND_OK);
  }

  template <class Visit>
  void copy_out(const std::string& source, Visit visit) {
    execute(fmt::format("COPY {} TO STDOUT (FORMAT binary)", source), PGRES_COPY_OUT);
    char* bytes = nullptr;
    for (int size = 0; (size = PQgetCopyData(connection_.get(), &bytes, 0)) > 0;) {
      const Handle<char, PQfreemem> owner{bytes};
      std::string_view row{bytes, static_cast<std::size_t>(size)};
      if (row.starts_with(copy_header)) row.remove_prefix(copy_header.size());
      if (!row.starts_with(two_fields)) continue;
      row.remove_prefix(two_fields.size());
      const std::string_view key = take_field(row);
      visit(key, take_field(row));
    }
    expect(PQgetResult(connection_.get()), PGRES_COMMAND_OK);
  }

 private:
  static std::string_view take_field(std::string_view& row) {
    std::uint32_t size = 0;
    std::memcpy(&size, row.data(), sizeof size);
    const std::string_view field = row.substr(sizeof size, ntohl(size));
    row.remove_prefix(sizeof size + field.size());
    return field;
  }
  void expect(PGresult* result, ExecStatusType expected) {
    const Handle<PGresult, PQclear> owner{result};
    check(PQresultStatus(result) == expected);
  }
  void check(bool good) {
    if (!good) throw std::runtime_error{PQerrorMessage(connection_.get())};
  }

  Handle<PGconn, PQfinish> connection_;
  std::map<std::string, std::string> names_;
};

std::string encode_copy(const Records& records) {
  std::string bytes{copy_header};
  records.each([&](std::string_view key, std::string_view value) {
    bytes += two_fields;
    for (const std::string_view field : {key, value}) {
      const std::uint32_t size = htonl(static_cast<std::uint32_t>(field.size()));
      bytes.append(reinterpret_cast<const char*>(&size), sizeof size).append(field);
    }
  });
  return bytes += copy_trailer;
}

/// As a pgbench script would do it: prepared statements, one at a time, at the default isolation.
Tally write_in_sql(Server& server, const Job& job) {
  const std::string table = job.store.name;
  const std::string insert = fmt::format("INSERT INTO {} VALUES ($1, $2)", table);
  const auto add = [&](int step) {
    return fmt::format(
        "INSERT INTO {0} VALUES ($1, '{1}') ON CONFLICT (key) DO UPDATE SET value = "
        "(encode({0}.value, 'escape')::bigint + {1})::text::bytea RETURNING value",
        table, step);
  };
  const std::string last = fmt::format(
      "SELECT key FROM {} WHERE key > $1 AND key < $2 ORDER BY key DESC LIMIT 1", table);
  const auto key = [](const Ref& ref) { return std::string{ref.key()}; };
  for (std::int64_t k = 0; k < job.count(); ++k) {
    if (job.task == Task::numbered) {
      server.query(insert,
                   {key(global("b")(server.query(add(1), {key(global("next"))}))), Grid::value(0)});
      continue;
    }
    const std::string account = std::to_string(job.account(k));
    const Ref log = global("log")(account);
    server.query("SELECT pg_advisory_lock($1::text::bigint)", {account});
    server.query("BEGIN");
    server.query(add(5), {key(global("b")(account))});
    const std::string found = server.query(last, {key(log), key(log) + '\xFF'});
    server.query(
        insert,
        {key(log(Number::parse(found.empty() ? "" : Ref::from_key(found).subscript(2).str()) + 1)),
         "5"});
    server.query("COMMIT");
    server.query("SELECT pg_advisory_unlock($1::text::bigint)", {account});
  }
  return {job.count()};
}

class CopyDriver : public Driver {
 public:
  explicit CopyDriver(std::string url) : url_{std::move(url)} {}

  std::string version() const override {
    return in_child([&] {
      (void)Database::open(url_);  // Unlike libpq, it never quotes a malformed URL's password.
      const std::string full = Server{url_}.version();
      fmt::print("{}", full.substr(0, full.find(' ')));
    });
  }
  bool needs_source() const override { return true; }

  void create(const Job& job) const override {
    Server{url_}.execute(fmt::format(
        "CREATE TABLE {} (key bytea PRIMARY KEY, value bytea NOT NULL)", job.store.name));
  }

  void work(const Job& job) const override {
    Server server{url_};
    if (job.task == Task::numbered || job.task == Task::accounts)
      return timed([&] { return write_in_sql(server, job); });
    if (job.task == Task::load) {
      const Records records = Records::of(job);
      const std::string bytes = encode_copy(records);
      timed([&] {
        server.copy_in(job.store.name, bytes);
        return Tally{records.size()};
      });
      return;
    }
    const auto scan = [&] {
      Tally tally;
      server.copy_out(job.store.name, [&](auto /*key*/, auto value) { tally.add(value); });
      return tally;
    };
    scan();  // Warms the server's cache.
    timed(scan);
  }

  Tally digest(const Job& job) const override {
    Digest digest;
    Server{url_}.copy_out(fmt::format("(SELECT key, value FROM {} ORDER BY key)", job.store.name),
                          [&](auto key, auto value) { digest.add(key, value); });
    return digest.tally();
  }

  void drop(const Store& store) const override { Server{url_}.execute("DROP TABLE " + store.name); }

 private:
  std::string url_;
};

}  // namespace

std::unique_ptr<Driver> copy_driver(const std::string& url) {
  return url.empty() ? nullptr : std::make_unique<CopyDriver>(url);
}

}  // namespace caret::bench
#else
std::unique_ptr<caret::bench::Driver> caret::bench::copy_driver(const std::string& /*url*/) {
  return nullptr;
}
#endif
