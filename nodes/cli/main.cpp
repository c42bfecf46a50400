#include <unistd.h>

#include <cstdio>

#include "nodes/cli/commands.h"
#include "nodes/cli/invocation.h"

int main(int argc, char** argv) {
  constexpr int kBadUsage = 2;
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) variables.emplace_back(*variable);

  const auto commands = baton::cli::all_commands();
  const auto invocation = baton::cli::prepare(commands, {argv + 1, argv + argc}, variables);
  if (!invocation) {
    baton::cli::complain(invocation.error().message);
    return kBadUsage;
  }
  for (const std::string& warning : invocation->warnings) baton::cli::complain(warning);
  if (invocation->command != nullptr) return invocation->command->run();
  std::fputs(invocation->answer.c_str(), stdout);
  return 0;
}
