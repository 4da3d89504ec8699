// Code shared by the verbs that run M: `shell` and `run`.
#pragma once

#include <caret/context.hpp>
#include <functional>
#include <vector>

#include "command/verb.hpp"

namespace caret::cli {

/// Returns DB, then the verb's `own` parameters, then --routines and the options that
/// run_m_process() reads.
[[nodiscard]] std::vector<Parameter> m_process_parameters(const std::vector<Parameter>& own);

/// Opens DB, which may be missing or an export, and calls `body` with a Context on it. `body`
/// returns the exit status. Afterwards an open transaction is rolled back, as when an M
/// process exits, but that is reported as an error. Returns the exit status.
int run_m_process(const Arguments& arguments, const std::function<int(Context&)>& body);

}  // namespace caret::cli
