// baton-verify, apart from its process.
#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace baton::verify {

// `arguments` are those after the program's name. Returns the exit code.
int run(const std::vector<std::string>& arguments, std::ostream& out, std::ostream& err);

}  // namespace baton::verify
