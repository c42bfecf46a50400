// Cuts line protocol into requests, between points: a quoted string may hold a line break. One thread.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "nodes/commands/input.h"

namespace baton::commands {

using OnBatch = std::function<Status(std::string_view lines, std::uint64_t first_line)>;

// A batch passes `batch_bytes` only to hold a point that is larger. Stops at the first error.
Status for_each_batch(Input& input, std::size_t batch_bytes, const OnBatch& on_batch);

}  // namespace baton::commands
