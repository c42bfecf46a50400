// The search for a linearization of one register's operations.
#pragma once

#include <cstdint>
#include <span>

#include "harness/history/history.h"

namespace baton::history {

struct Claim {
  const Operation* operation = nullptr;
  // If not, its answer is ignored, and a change that it made need not have happened.
  bool binding = true;
};

struct Finding {
  Verdict::Kind kind = Verdict::Kind::kLinearizable;
  std::int64_t time = 0;  // For a violation: the history up to here has it already.
};

// Takes the work that it does off `steps_left`.
Finding search(std::span<const Claim> claims, std::int64_t& steps_left);

}  // namespace baton::history
