#pragma once

#include "browse/views/api_call.hpp"

namespace caret::browse {

/// Returns one page of `stored` in each form: text, hex, pieces and list items. The parameters
/// `item`, such as 2.1, and `piece` select a part of the value. `offset` is the first byte to show,
/// and `first` is the number of the first piece or item.
[[nodiscard]] Json value_in_all_forms(const ApiCall& call, std::string stored);

}  // namespace caret::browse
