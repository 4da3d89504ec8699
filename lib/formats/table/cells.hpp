// Splits a node into the cells of its row.
#pragma once

#include <caret/list.hpp>
#include <caret/table.hpp>

#include "base/bytes.hpp"

namespace caret::formats {

struct RowShape {
  bool has_global_column = false;
  std::vector<bool> is_open;  ///< For each subscript level, whether it has a column.
  std::string delimiter;
  std::size_t parts = 0;  ///< The number of columns for the value's parts.
  /// The total number of columns. The caller fills any that follow the parts.
  std::size_t width = 0;
};

/// Returns the number of list items or delimited pieces in `value`, which is at least 1.
[[nodiscard]] std::size_t count_parts(std::string_view value, std::string_view delimiter);

/// These return the type and the text of a list item's cell.
[[nodiscard]] Cell::Type cell_type(const ListItem& item);
[[nodiscard]] std::string cell_text(const ListItem& item);

class RowSplitter {
 public:
  explicit RowSplitter(const RowShape& shape);

  /// Returns the row's cells. They are valid until the next call, and may point into `key` and
  /// `value`.
  std::span<Cell> split(std::string_view key, std::string_view value);

 private:
  struct Level {
    bool is_open = false;
    // The previous row's subscript is cached, because adjacent rows usually share it.
    detail::KeyBuffer encoded;
    detail::KeyBuffer text;
    Cell cell;
  };
  // Each of these fills cells starting at `cell`, and returns the next cell to fill.
  Cell* fill_subscripts(Cell* cell, std::string_view key);
  Cell* fill_pieces(Cell* cell, std::string_view rest);
  Cell* fill_items(Cell* cell, std::string_view rest);

  RowShape shape_;
  std::vector<Level> levels_;
  std::vector<Cell> cells_;
  std::vector<std::string> cell_storage_;  // Text of the cells that do not point into the node.
};

}  // namespace caret::formats
