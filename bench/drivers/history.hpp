#pragma once

#include "driver.hpp"

namespace caret::bench {

/// Switches history on in a new database, and fills it if the task needs that.
void prepare_history(const Job& job, Context& m);
/// False, with nothing done, unless the task is one that only history can do.
bool work_on_history(const Job& job);

}  // namespace caret::bench
