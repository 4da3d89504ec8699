#pragma once

#include "results.hpp"

namespace caret::bench {

/// Times one job on a store that is ready for it. The tally of one that writes is left to digest().
Sample take_sample(const Driver& driver, const Job& job, int processes);

/// Driver::digest(), run in a child.
Tally digest(const Driver& driver, const Job& job);

}  // namespace caret::bench
