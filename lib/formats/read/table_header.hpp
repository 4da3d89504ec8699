// The columns of the tables that write_table() writes, and finding their header in CSV or TSV.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace caret::formats {

struct TableColumn {
  enum class Kind : std::uint8_t { global, subscript, part };
  Kind kind = Kind::global;
  std::size_t number = 0;  ///< The level of a subscript, or the position of a piece or list item.

  /// Parses "global", "s1" or "v1", in any case and with any blanks around it.
  [[nodiscard]] static std::optional<TableColumn> parse(std::string_view name);
  [[nodiscard]] std::string name() const;
  friend bool operator==(const TableColumn&, const TableColumn&) = default;
};

struct TableHeader {
  std::size_t offset = 0;
  std::uint64_t line = 1;
  char separator = '\n';   ///< A line feed if there is only one column.
  bool padded = false;     ///< Whether a space follows each separator, as when it is typed by hand.
  bool has_title = false;  ///< Whether there is text above it.
  std::uint64_t row_above = 0;  ///< The first line above it that looks like a row, or 0.
};

/// Finds the first line of `start` that has the names of two columns, or failing that of one.
[[nodiscard]] std::optional<TableHeader> find_table_header(std::string_view start);

/// Whether a file that is not an export seems to be CSV or TSV, with any columns.
[[nodiscard]] bool looks_like_table(std::string_view start, std::string_view file_name);

}  // namespace caret::formats
