#include "tests/cluster/paths.h"

namespace baton::testing {

std::filesystem::path baton_program() { return BATON_PROGRAM; }
std::filesystem::path shared_data() { return BATON_SHARED_DATA; }

}  // namespace baton::testing
