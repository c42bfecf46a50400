// RapidCheck with a fixed seed. A test program that uses it links `rapidcheck`.
#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <cstdlib>
#include <sstream>

namespace baton::testing {

// Whether `property` holds in the same `cases` cases on every run; if not, the shrunk counterexample. Setting
// RC_PARAMS, as in "seed=7 max_success=10000", tries others.
template <class Property>
::testing::AssertionResult holds(int cases, Property property) {
  rc::detail::TestParams params{.seed = 1, .maxSuccess = cases};
  if (const char* chosen = std::getenv("RC_PARAMS")) {
    params = rc::detail::configFromString(chosen, {.testParams = params}).testParams;
  }
  rc::detail::TestListenerAdapter silent;
  const auto result =
      rc::detail::checkProperty(rc::detail::toProperty(std::move(property)), {}, params, silent, {});
  if (result.template is<rc::detail::SuccessResult>()) return ::testing::AssertionSuccess();
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  return ::testing::AssertionFailure() << message.str();
}

}  // namespace baton::testing
