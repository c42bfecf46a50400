// The work of `baton-verify history FILE`.
#pragma once

#include <iosfwd>
#include <string>

namespace baton::history {

// Returns the exit code: 0 if the history is linearizable, 1 if it is not, 2 for bad input or no verdict.
int check_file(const std::string& path, std::ostream& out, std::ostream& errors);

}  // namespace baton::history
