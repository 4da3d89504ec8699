#pragma once

#include "formats/read/table_rows.hpp"

namespace caret::formats {

/// A notice about one cell.
struct CellRemark {
  enum class Kind : std::uint8_t { kept, notation };
  Kind kind;
  std::string text;
};

struct EditedValue {
  std::string value;
  std::vector<CellRemark> remarks;
};

/// Returns the `stored` value with the pieces or list items that differ in `row` replaced. The
/// others keep their bytes. Errors are Errc::format, and have no position.
[[nodiscard]] EditedValue edit_value(const std::optional<std::string>& stored, bool is_list,
                                     const InputRow& row, const StoreOptions& options);

}  // namespace caret::formats
