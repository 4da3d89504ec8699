// Results as text.
#pragma once

#include "results.hpp"

namespace caret::bench {

/// Ratios, then space, then cost at each size.
std::string to_tables(const Results& results, bool markdown);
std::string to_json(const Results& results);
/// A bar for each row that has a target against GT.M.
std::string to_svg(const Results& results);

/// Three significant digits, or all that lie before the point.
std::string rounded(double value);

}  // namespace caret::bench
