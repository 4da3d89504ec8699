#pragma once

#include <caret/context.hpp>
#include <memory>

#include "m/data/locals.hpp"

namespace caret::m {

/// Returns the public variables that M code shares with `context`. The first call moves the
/// Context's locals into them, and from then on the Context reads and writes them in place. So
/// nothing is copied when a program calls M, however many locals there are.
[[nodiscard]] std::shared_ptr<Symbols> shared_locals(Context& context);

}  // namespace caret::m
