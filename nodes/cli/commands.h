// The commands of `baton`, with their settings.
#pragma once

#include <memory>
#include <vector>

#include "nodes/cli/setting.h"

namespace baton::cli {

// up, demo and bench.
std::vector<Command> local_commands();
std::vector<Command> client_commands();
std::vector<Command> role_commands();
// In the order of the help.
std::vector<Command> all_commands();

// Prints a line for the user on standard error.
void complain(const std::string& message);
// Runs something that ends cleanly on SIGINT and SIGTERM. Prints its error, and gives the exit code.
int run_stoppable(const std::function<Status()>& run);

template <class Options>
std::function<int()> stoppable(Status (*run)(const Options&), std::shared_ptr<Options> options) {
  return [run, options] { return run_stoppable([&] { return run(*options); }); };
}

}  // namespace baton::cli
