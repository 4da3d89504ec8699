#pragma once

#include "driver.hpp"

namespace caret::bench {

/// Times the requests for pages of children that the page of `program browse` makes.
void work_on_pages(const Job& job, const std::string& program);

}  // namespace caret::bench
