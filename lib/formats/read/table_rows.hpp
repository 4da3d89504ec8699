// Reads the rows of a table, from CSV, TSV or JSON Lines.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "formats/read/input.hpp"
#include "formats/read/table_header.hpp"

namespace caret::formats {

struct InputCell {
  enum class Type : std::uint8_t {
    untyped,  ///< A cell of CSV or TSV.
    missing,  ///< A cell that a short row of CSV or TSV lacks.
    string,   ///< These three are from JSON.
    number,
    null,
  };
  TableColumn column;
  Type type = Type::untyped;
  std::string text{};
};

/// No two cells have the same column.
using InputRow = std::vector<InputCell>;
using RowSink = std::function<void(const InputRow& row, FilePosition position)>;

/// Reads CSV or TSV that has this header. Rows whose cells are all empty are skipped.
void read_csv_rows(Input& input, const TableHeader& header, const RowSink& sink);
/// Reads an object for each row. They may also be in one array.
void read_json_rows(Input& input, const RowSink& sink);

/// Returns the column that `name` names, and adds it to `used`. Throws if it is unknown or used.
TableColumn claim_column(const Input& input, FilePosition position, std::string_view name,
                         std::vector<bool>& used);

}  // namespace caret::formats
