#include "tests/cluster/paths.h"

namespace baton::testing {

std::filesystem::path baton_program() { return BATON_PROGRAM; }
std::filesystem::path source_directory() { return BATON_SOURCE_DIR; }
std::filesystem::path shared_data() { return source_directory().parent_path() / "shared" / "data"; }

}  // namespace baton::testing
