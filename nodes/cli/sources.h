// The three places that settings come from. A flag beats a variable, which beats the file.
//
// Each reader refuses a name that it does not know, and suggests the nearest one.
#pragma once

#include <string>
#include <vector>

#include "nodes/cli/setting.h"

namespace baton::cli {

struct Assignment {
  const Setting* setting;
  std::string value;
  std::string origin;  // As in "--lease", "BATON_LEASE" or "node.toml:3: lease".
};
using Assignments = std::vector<Assignment>;

struct CommandLine {
  const Command* command = nullptr;  // Null if there is only `answer` to print.
  std::string answer;                // The help or the version.
  Assignments assignments;
  std::string config;
};

// `words` follow the program's name.
Result<CommandLine> read_command_line(const std::vector<Command>& commands,
                                      const std::vector<std::string>& words);

struct Environment {
  Assignments assignments;
  std::string config;
  // BATON_ variables that resemble no setting. They are no error, since a container platform sets its own.
  std::vector<std::string> foreign;
};

// `variables` are NAME=VALUE. An empty one counts as unset, and one for another command is passed over.
Result<Environment> read_environment(const std::vector<Command>& commands, const Command& command,
                                     const std::vector<std::string>& variables);

// The keys at the top of a TOML file, then those of the role's own table. The tables of the other roles are
// only checked for spelling.
Result<Assignments> read_config(const std::vector<Command>& commands, const Command& command,
                                const std::string& path);

}  // namespace baton::cli
