// A subcommand's report, for CI systems and scripts.
#pragma once

#include "harness/cli/command.h"

namespace baton::verify {

std::string junit_report(const std::string& command, const Report& report);
std::string json_report(const std::string& command, const Report& report);

}  // namespace baton::verify
