#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace caret::test {

/// Checks a RapidCheck property on a fixed seed, so that a failure can be repeated.
template <class Property>
void for_all(int cases, Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = cases;
  const auto result =
      rc::detail::checkTestable(std::move(property), rc::detail::TestMetadata{}, parameters);
  if (result.template is<rc::detail::SuccessResult>()) return;
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  ADD_FAILURE() << message.str();
}

}  // namespace caret::test
