// The list of mutants that nothing catches, each with the reason. survivors.txt shows the format.
#pragma once

#include "spec/variant.h"

namespace baton::mutants {

struct Survivor {
  int line;
  spec::Removal removal;
  std::vector<spec::Site> sites;  // None if the tables no longer have it.
  std::string reason;
};

// An error names its line.
Result<std::vector<Survivor>> parse_survivors(std::string_view text);

// survivors.txt, as it was when this was built.
std::string_view built_in_survivors();

}  // namespace baton::mutants
