#pragma once

#include <caret/formats.hpp>

#include "python/convert.hpp"

namespace caret::python {

/// Returns options with which Ctrl-C interrupts the read and warnings are appended to `notices`.
ReadOptions read_options(Any encoding, std::vector<std::string>& notices);

}  // namespace caret::python
