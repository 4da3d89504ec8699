// Rows and columns out of any global. Link Caret::formats. The rules of caret.hpp hold here too.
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

struct Cell {
  enum class Type : std::uint8_t {
    absent,  ///< Padding, or a list's omitted item.
    text,    ///< Any bytes. A list within a list is its $lb(...).
    number,  ///< A subscript or a list's item that is one. A piece never is.
  };
  std::string_view text{};
  Type type = Type::absent;
};

struct Column {
  std::string name;
  std::function<std::string(const Node& node)> cell;
};

/// The functions may read through the Context, and are called for a node more than once.
struct TableOptions {
  /// Parts a value that is not a $LIST. "" leaves it whole.
  std::string delimiter = "^";
  /// The last of so many parts takes the rest of the value too. Spreadsheets stop at 16,384
  /// columns.
  std::size_t max_parts = 16'000;
  /// If there are any, they take the place of the value's parts.
  std::vector<Column> columns{};
  std::function<bool(const Node& node)> where{};
  std::uint64_t limit = UINT64_MAX;
  /// Always `exact`.
  SelectOptions selection{};
};

/// A row for each node that matches a pattern exactly. The columns are `global` if the pattern
/// names several; the subscripts that it leaves open, as `s1`, `s2` by level; and the value's
/// parts, as `v1`, `v2`.
///
/// It holds a Snapshot of its Context, which must outlive it, and reads that twice: first to find
/// the widest row. Its memory does not grow with the rows.
class CARET_API Table {
 public:
  /// Errc::function if two columns have one name.
  Table(Context& context, const Pattern& pattern, TableOptions options = {});
  Table(Table&& other) noexcept;
  Table& operator=(Table&& other) noexcept;
  ~Table();

  [[nodiscard]] const std::vector<std::string>& columns() const noexcept;
  /// Steps to the next row, or at first to the first. False at the end.
  bool next();
  /// That row's cells, one for each column, and its node. Both last until the next step.
  [[nodiscard]] std::span<const Cell> row() const noexcept;
  [[nodiscard]] const Node& node() const noexcept;
  /// Goes back to before the first row.
  void rewind();

 private:
  friend class detail::Rows;
  std::unique_ptr<detail::Rows> rows_;
};

enum class TableFormat : std::uint8_t {
  csv,    ///< RFC 4180.
  tsv,    ///< Quoted in the same way, with tabs and line feeds.
  jsonl,  ///< An object for each row, in which an absent cell is null.
};

/// All but `format` are for CSV and TSV.
struct TableWriteOptions {
  TableFormat format = TableFormat::csv;
  bool header = true;
  /// Unless this is set, a cell that a spreadsheet would run gets a ' before it, and one that has a
  /// NUL or is not UTF-8 is written as M's literal for it.
  bool raw = false;
  /// Starts with the byte-order mark by which Excel knows UTF-8.
  bool excel = false;
};

/// Writes the rows that are left, and returns how many. The targets are those of a Writer.
CARET_API std::uint64_t write_table(Table& table, const std::filesystem::path& file,
                                    const TableWriteOptions& options = {});
CARET_API std::uint64_t write_table(Table& table, int descriptor,
                                    const TableWriteOptions& options = {});
CARET_API std::uint64_t write_table(Table& table, std::ostream& stream,
                                    const TableWriteOptions& options = {});

}  // namespace caret
