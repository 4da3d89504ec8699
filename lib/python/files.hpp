#pragma once

#include <caret/formats.hpp>

#include "python/convert.hpp"

namespace caret::python {

/// Ctrl-C ends a read with these, and what it has to say goes to `notices`.
ReadOptions read_options(Any encoding, std::vector<std::string>& notices);
/// caret::load(), with its advice in Python's words.
std::uint64_t load_exports(Context& m, const std::vector<Source>& sources,
                           const ReadOptions& options);

}  // namespace caret::python
