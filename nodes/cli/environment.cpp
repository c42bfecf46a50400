#include <algorithm>

#include "nodes/cli/sources.h"
#include "nodes/cli/spelling.h"
#include "nodes/commands/commands.h"

namespace baton::cli {
namespace {

constexpr const char* kConfigVariable = "BATON_CONFIG";

std::vector<std::string> all_variables(const std::vector<Command>& commands) {
  std::vector<std::string> names{kConfigVariable};
  for (const Command& command : commands) {
    for (const Setting& setting : command.settings) {
      if (command.is_role || setting.has_variable) names.push_back(setting.variable());
    }
  }
  return names;
}

bool is_from_lock(const std::string& name) {
  return name == kLockTokenVariable || name == kLockNameVariable || name == kLockRegionVariable;
}

}  // namespace

Result<Environment> read_environment(const std::vector<Command>& commands, const Command& command,
                                     const std::vector<std::string>& variables) {
  const std::vector<std::string> known = all_variables(commands);
  Environment environment;
  for (const std::string& variable : variables) {
    const std::size_t equals = variable.find('=');
    if (!variable.starts_with("BATON_") || equals == std::string::npos || equals + 1 == variable.size())
      continue;
    const std::string name = variable.substr(0, equals);
    const std::string value = variable.substr(equals + 1);
    const auto own = std::ranges::find(command.settings, name, &Setting::variable);
    if (own != command.settings.end() && (command.is_role || own->has_variable)) {
      environment.assignments.push_back({&*own, value, name});
    } else if (name == kConfigVariable) {
      if (command.is_role) environment.config = value;
    } else if (std::ranges::find(known, name) == known.end() && !is_from_lock(name)) {
      if (const std::string hint = suggestion(name, known); !hint.empty())
        return fail(Code::kInvalidArguments, "the variable {} is not a setting{}", name, hint);
      if (command.is_role) environment.foreign.push_back(name);
    }
  }
  return environment;
}

}  // namespace baton::cli
