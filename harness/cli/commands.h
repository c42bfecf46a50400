// The subcommands. To add one, declare it here and list it in cli.cpp.
#pragma once

#include "harness/cli/command.h"

namespace baton::verify {

Command prove_command();

}  // namespace baton::verify
