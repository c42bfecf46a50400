// From a program's words and variables to a command that is ready to run.
#pragma once

#include <string>
#include <vector>

#include "nodes/cli/setting.h"

namespace baton::cli {

struct Invocation {
  const Command* command = nullptr;  // With its fields set. Null if there is only `answer` to print.
  std::string answer;
  std::vector<std::string> warnings;
};

// `words` follow the program's name, and `variables` are NAME=VALUE.
Result<Invocation> prepare(const std::vector<Command>& commands, const std::vector<std::string>& words,
                           const std::vector<std::string>& variables);

// Whether each of the roles would accept the file. It assigns their fields.
Status check_config(const std::vector<Command>& roles, const std::string& path);

}  // namespace baton::cli
