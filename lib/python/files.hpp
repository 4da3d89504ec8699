#pragma once

#include <caret/formats.hpp>

#include "python/convert.hpp"

namespace caret::python {

/// Ctrl-C ends a read with these, and what it has to say goes to `notices`.
ReadOptions read_options(Any encoding, std::vector<std::string>& notices);

}  // namespace caret::python
