// From a node to its row.
#pragma once

#include <caret/table.hpp>

#include "base/bytes.hpp"

namespace caret::formats {

struct RowShape {
  bool has_global_column = false;
  std::vector<bool> is_open;  ///< For each level.
  std::string delimiter;
  std::size_t parts = 0;  ///< Of the value.
  std::size_t width = 0;  ///< Any cells beyond all those are the caller's to fill.
};

[[nodiscard]] std::size_t count_parts(std::string_view value, std::string_view delimiter);

class RowSplitter {
 public:
  explicit RowSplitter(const RowShape& shape);

  /// They last until the next call, if the key and the value do.
  std::span<Cell> split(std::string_view key, std::string_view value);

 private:
  struct Level {
    bool is_open = false;
    // Neighbouring rows mostly have the same subscript here.
    detail::KeyBuffer encoded;
    detail::KeyBuffer text;
    Cell cell;
  };
  Cell* fill_subscripts(Cell* cell, std::string_view key);
  Cell* fill_pieces(Cell* cell, std::string_view rest);
  Cell* fill_items(Cell* cell, std::string_view rest);

  RowShape shape_;
  std::vector<Level> levels_;
  std::vector<Cell> cells_;
  std::vector<std::string> cell_storage_;  // For the cells that do not lie in the node.
};

}  // namespace caret::formats
