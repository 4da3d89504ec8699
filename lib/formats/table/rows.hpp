// The implementation of Table: it chooses the columns, and iterates over the nodes that are rows.
#pragma once

#include "formats/table/cells.hpp"

namespace caret::detail {

class Rows {
 public:
  Rows(Context& context, Pattern pattern, TableOptions options);
  static Rows& of(Table& table) { return *table.rows_; }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const formats::RowShape& shape() const { return shape_; }

  /// Advances to the next row's node, and returns false at the end. It does not update the cells:
  /// fill() does.
  bool step();
  void fill();
  void rewind() { nodes_.reset(); }
  [[nodiscard]] const Node& node() const { return *node_; }
  [[nodiscard]] std::span<const Cell> row() const { return row_; }

 private:
  formats::RowShape compute_shape();

  Context& context_;
  Pattern pattern_;
  TableOptions options_;
  Snapshot snapshot_{context_};
  std::optional<Range<Node>> nodes_;
  Range<Node>::iterator node_;
  std::uint64_t count_ = 0;

  std::vector<std::string> names_;
  formats::RowShape shape_ = compute_shape();
  formats::RowSplitter splitter_{shape_};
  std::vector<std::string> computed_;
  std::span<Cell> row_;
};

}  // namespace caret::detail
