// Where the build has put things.
#pragma once

#include <filesystem>

namespace baton::testing {

std::filesystem::path baton_program();
std::filesystem::path source_directory();
// Public test data beside the checkout. It may be missing.
std::filesystem::path shared_data();

}  // namespace baton::testing
