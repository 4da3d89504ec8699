#pragma once

#include <caret/table.hpp>

#include "system/output.hpp"

namespace caret::cli {

struct AlignOptions {
  bool header;
  bool for_terminal;  ///< Truncates the widest cells so that lines fit the terminal, if possible.
};

/// Writes a table as aligned text, one line for each row, and returns the number of rows. It reads
/// the table twice, the first time to measure the columns.
std::uint64_t write_aligned(Table& table, os::Output& output, AlignOptions options);

}  // namespace caret::cli
