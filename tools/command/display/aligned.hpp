#pragma once

#include <caret/table.hpp>

#include "system/output.hpp"

namespace caret::cli {

struct AlignOptions {
  bool header;
  bool for_terminal;  ///< Cuts the widest cells so that lines fit, if they can.
};

/// Writes a table for people, a line for each row, and returns how many rows.
std::uint64_t write_aligned(Table& table, os::Output& output, AlignOptions options);

}  // namespace caret::cli
