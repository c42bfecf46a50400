// How the commands print.
#pragma once

#include <string_view>

#include "nodes/base/error.h"
#include "nodes/commands/commands.h"

namespace baton::commands {

// Writes and flushes. A failure stays in the stream's error flag, for check_output().
void print(std::FILE* stream, std::string_view text);
// Fails if a result has been lost, as to a full disk.
Status check_output(const Console& console);

void print_error(const Console& console, const Error& error);

// Reports a failure, with `json` on the output too, and gives the exit code.
int conclude(const Console& console, bool json, const Status& outcome);

// "1 row", "2 rows".
std::string count_of(std::uint64_t count, std::string_view noun);

}  // namespace baton::commands
