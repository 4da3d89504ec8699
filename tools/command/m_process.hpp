// What the verbs that run M have in common.
#pragma once

#include <caret/context.hpp>
#include <functional>
#include <vector>

#include "command/verb.hpp"

namespace caret::cli {

/// DB, then a verb's `own` parameters, then the options of run_m_process() and --routines.
[[nodiscard]] std::vector<Parameter> m_process_parameters(const std::vector<Parameter>& own);

/// Opens DB, which may be missing or an export, and gives `body` a Context on it. Afterwards it
/// ends as an M process does, but aloud. Returns the exit status; `body` tells whether it went
/// well.
int run_m_process(const Arguments& arguments, const std::function<bool(Context&)>& body);

}  // namespace caret::cli
