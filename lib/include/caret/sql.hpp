// Read-only SQL on globals, run by SQLite. Link with Caret::sql. The general rules in caret.hpp
// apply here too. docs/sql.md describes the tables and the functions.
#pragma once

#include <caret/export.h>

#include <caret/table.hpp>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

struct ArrowArrayStream;

namespace caret {

namespace sql {
class Connection;
}  // namespace sql

/// Binary data in an SqlValue.
struct Blob {
  std::string_view bytes;                                      ///< Not owned.
  friend bool operator==(const Blob&, const Blob&) = default;  ///< Compares the bytes.
};

/// NULL, an integer, a real, text or a BLOB. It does not own its bytes.
using SqlValue = std::variant<std::monostate, std::int64_t, double, std::string_view, Blob>;

/// Formats a value for display. NULL is empty, and a BLOB that is a $LIST becomes $lb(...).
[[nodiscard]] CARET_API std::string sql_text(const SqlValue& value);

/// Where tables come from, and how to read them.
struct SqlOptions {
  /// Caché and IRIS class definitions: .cls files, XML exports, and folders of either. A property
  /// of an unknown type becomes a column of type `any`.
  std::vector<std::filesystem::path> classes{};
  /// Files of table declarations.
  std::vector<std::filesystem::path> schemas{};
  /// The encoding of stored text that is not UTF-8. The default is Latin-1.
  std::string encoding{};
  /// Called when a definition or a value cannot be read. The message should be shown to the user.
  std::function<void(std::string_view message)> notice{};
  /// Called periodically during a query or an export. If it returns true, that call throws
  /// Errc::busy. An exception from either callback also aborts the call.
  std::function<bool()> cancelled{};
};

/// One statement, which produces its rows on demand. It keeps the snapshot of its Sql open.
class CARET_API Query {
 public:
  Query(Query&& other) noexcept;             ///< Takes over the statement.
  Query& operator=(Query&& other) noexcept;  ///< Takes over the statement.
  ~Query();                                  ///< Finalizes the statement.

  /// Returns the columns' names. There are none if the statement has only comments.
  [[nodiscard]] const std::vector<std::string>& columns() const noexcept;
  /// The parameters' names, such as ":id". A plain ? has an empty name.
  [[nodiscard]] std::vector<std::string> parameters() const;
  /// Starts the query again with a copy of these values, one for each parameter.
  void bind(const std::vector<SqlValue>& values);
  /// Makes each run of the query end after at most this many rows.
  void set_limit(std::uint64_t rows) noexcept;
  /// Advances to the next row. The first call moves to the first row. Returns false at the end.
  bool next();
  /// The current row, which is valid until the next call to next() or bind().
  [[nodiscard]] std::span<const SqlValue> row() const noexcept;

 private:
  friend class Sql;
  struct State;
  explicit Query(std::unique_ptr<State> state) noexcept;
  std::unique_ptr<State> state_;
};

/// The rows of a query, which can be read many times and no longer depend on the database. Beyond
/// 1 MiB, they are kept in an unnamed file under $TMPDIR. A copy shares the rows, starts before
/// the first, and may be used on another thread.
class CARET_API QueryResult {
 public:
  /// Reads the remaining rows of `query`.
  explicit QueryResult(Query& query);
  QueryResult(const QueryResult& other);             ///< Shares the rows of `other`.
  QueryResult& operator=(const QueryResult& other);  ///< Shares the rows of `other`.
  ~QueryResult();                                    ///< Frees the rows, unless a copy shares them.

  /// Returns the columns' names.
  [[nodiscard]] const std::vector<std::string>& columns() const noexcept;
  [[nodiscard]] std::uint64_t size() const noexcept;             ///< Returns the number of rows.
  bool next();                                                   ///< As in Query::next().
  [[nodiscard]] std::span<const SqlValue> row() const noexcept;  ///< As in Query::row().
  /// Goes back to before the first row.
  void rewind();
  /// Initializes `stream`, of Arrow's C stream interface, with all rows. The caller must release
  /// it. Each column gets the narrowest of int64, double, string and binary that holds all its
  /// values exactly. A column of only NULLs is a string.
  void to_arrow(ArrowArrayStream& stream) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The tables of a Context's current namespace. An Sql holds a Snapshot of the Context, which must
/// outlive it and its queries, and must not change its namespace meanwhile.
class CARET_API Sql {
 public:
  /// Loads libsqlite3, and throws Errc::unimplemented if that is missing. Throws Errc::format for
  /// an error in a declaration.
  explicit Sql(Context& context, SqlOptions options = {});

  /// Prepares one statement. Throws Errc::syntax, with an offset if SQLite gives one, or
  /// Errc::protect if the statement is not a query.
  [[nodiscard]] Query query(std::string_view statement);
  /// Returns the sorted names of the tables that match any of the patterns, which may contain the
  /// wildcards * and ?. A reference such as ^LAB(60) matches the tables that are stored there, and
  /// no pattern means every table. Throws Errc::not_found if one matches none.
  [[nodiscard]] std::vector<std::string> tables(const std::vector<std::string>& patterns = {});
  /// Writes the tables that `patterns` match to an SQLite database, and returns the number of rows.
  /// `file` is created or replaced atomically, and is readable only by its owner. `progress` is
  /// called every few thousand rows with the number written.
  std::uint64_t export_to(const std::filesystem::path& file,
                          const std::vector<std::string>& patterns = {},
                          const std::function<void(std::uint64_t rows)>& progress = {});

  /// Returns the size of the first statement of `script` with its semicolon, or 0 if no semicolon
  /// ends a statement.
  [[nodiscard]] static std::size_t statement_size(std::string_view script);

 private:
  std::shared_ptr<sql::Connection> connection_;
};

/// Writes the remaining rows to a file, like write_table() for a Table.
CARET_API std::uint64_t write_table(Query& query, const std::filesystem::path& file,
                                    const TableWriteOptions& options = {});
/// Writes them to a descriptor.
CARET_API std::uint64_t write_table(Query& query, int descriptor,
                                    const TableWriteOptions& options = {});
/// Writes them to a stream.
CARET_API std::uint64_t write_table(Query& query, std::ostream& stream,
                                    const TableWriteOptions& options = {});

}  // namespace caret
