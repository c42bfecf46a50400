// What every back end of the Log port must do. Instantiate LogContract with a function that starts one.
#pragma once

#include <gtest/gtest.h>

#include "tests/logservice/log_client.h"

namespace baton::testing {

using StartLogBackend = std::unique_ptr<LogBackend> (*)();

class LogContract : public ::testing::TestWithParam<StartLogBackend> {
 protected:
  std::unique_ptr<LogBackend> backend_ = GetParam()();
  LogClient client_{*backend_};
};

}  // namespace baton::testing
