// Suggestions for misspelt names.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace baton::cli {

// As in "; did you mean --lease?". Empty if none of `known` is near `given`.
std::string suggestion(std::string_view given, const std::vector<std::string>& known);

}  // namespace baton::cli
