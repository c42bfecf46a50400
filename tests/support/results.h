// Matchers for Result.
#pragma once

#include <gmock/gmock.h>

#include <ostream>

#include "nodes/base/error.h"

namespace baton::testing {

template <class T>
::testing::AssertionResult ok(const Result<T>& result) {
  if (result) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure()
         << static_cast<int>(result.error().code) << ": " << result.error().message;
}

// Whether `result` is an error with this code, whose message holds `text`.
template <class T>
::testing::AssertionResult fails(const Result<T>& result, Code code, std::string_view text = "") {
  if (result) return ::testing::AssertionFailure() << "it succeeded";
  const Error& error = result.error();
  if (error.code == code && error.message.find(text) != std::string::npos)
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << static_cast<int>(error.code) << ": " << error.message;
}

}  // namespace baton::testing
