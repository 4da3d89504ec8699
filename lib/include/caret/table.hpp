// Presents any global as rows and columns. Link with Caret::formats. The general rules in caret.hpp
// apply here too.
#pragma once

#include <caret/export.h>

#include <caret/context.hpp>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

namespace detail {
class Rows;
}

/// One value in a row.
struct Cell {
  /// The kinds of cell.
  enum class Type : std::uint8_t {
    absent,  ///< Padding in a short row, or an omitted list item.
    text,    ///< Any bytes. A nested list appears as its $lb(...) text.
    number,  ///< A numeric subscript or list item. Delimited pieces are always text.
  };
  std::string_view text{};   ///< The cell's contents.
  Type type = Type::absent;  ///< Whether it is absent, text or a number.
};

/// A column whose cells are computed from each row's node.
struct Column {
  std::string name;                                   ///< The column's heading.
  std::function<std::string(const Node& node)> cell;  ///< Computes one cell.
};

/// Which rows and columns a Table has. The callbacks may read through the Context, and may be
/// called more than once for a node.
struct TableOptions {
  /// The delimiter at which a value that is not a $LIST is split. If empty, the value is not split.
  std::string delimiter = "^";
  /// The maximum number of columns that a value is split into. The last column gets the rest of the
  /// value. The default stays under the 16,384 columns that spreadsheets allow.
  std::size_t max_parts = 16'000;
  /// If not empty, these columns replace the columns of the value's parts.
  std::vector<Column> columns{};
  std::function<bool(const Node& node)> where{};  ///< If set, selects the rows.
  std::uint64_t limit = UINT64_MAX;               ///< The maximum number of rows.
  /// `selection.exact` is ignored and treated as true.
  SelectOptions selection{};
};

/// A table with one row for each node that matches a pattern exactly. Its columns are, in order:
/// `global`, if the pattern can match several globals; the subscripts that the pattern does not
/// fix, named `s1`, `s2` and so on by level; and the value's parts, named `v1`, `v2` and so on.
///
/// A Table holds a Snapshot of its Context, and the Context must outlive it. It scans the snapshot
/// twice, because it must first find the widest row. Memory use does not depend on the number of
/// rows.
class CARET_API Table {
 public:
  /// Throws Errc::function if two columns have the same name.
  Table(Context& context, const Pattern& pattern, TableOptions options = {});
  Table(Table&& other) noexcept;             ///< Takes over the table.
  Table& operator=(Table&& other) noexcept;  ///< Takes over the table.
  ~Table();                                  ///< Releases the snapshot.

  /// Returns the columns' names.
  [[nodiscard]] const std::vector<std::string>& columns() const noexcept;
  /// Advances to the next row. The first call moves to the first row. Returns false at the end.
  bool next();
  /// Returns one cell for each column. They are valid until the next call to next() or rewind().
  [[nodiscard]] std::span<const Cell> row() const noexcept;
  /// Returns the current row's node, which is valid as long as row().
  [[nodiscard]] const Node& node() const noexcept;
  /// Goes back to before the first row.
  void rewind();

 private:
  friend class detail::Rows;
  std::unique_ptr<detail::Rows> rows_;
};

/// The formats in which a table can be written.
enum class TableFormat : std::uint8_t {
  csv,    ///< RFC 4180.
  tsv,    ///< Quoted like CSV, but with tabs between cells and line feeds between rows.
  jsonl,  ///< An object for each row, in which an absent cell is null.
};

/// All options except `format` apply only to CSV and TSV.
struct TableWriteOptions {
  TableFormat format = TableFormat::csv;  ///< The output format.
  bool header = true;                     ///< Writes the columns' names first.
  /// Disables two kinds of escaping. By default, a cell that a spreadsheet would run as a formula
  /// is prefixed with ', and a cell that has a NUL or is not UTF-8 is written as an M literal. A
  /// formula starts with =, +, - or @, also in full width or after spaces, or with a tab or a line
  /// end.
  bool raw = false;
  /// Starts the output with a byte-order mark, which Excel needs to recognize UTF-8.
  bool excel = false;
};

/// Writes the remaining rows, and returns how many it wrote. Files, descriptors and streams are
/// treated as they are by Writer.
CARET_API std::uint64_t write_table(Table& table, const std::filesystem::path& file,
                                    const TableWriteOptions& options = {});
/// Writes them to a descriptor.
CARET_API std::uint64_t write_table(Table& table, int descriptor,
                                    const TableWriteOptions& options = {});
/// Writes them to a stream.
CARET_API std::uint64_t write_table(Table& table, std::ostream& stream,
                                    const TableWriteOptions& options = {});

}  // namespace caret
