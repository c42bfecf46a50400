// Decides whether a history of reads, writes and compare-and-sets on registers is linearizable.
//
// Each key is a register that starts as null. Pure and deterministic; any thread may call it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace baton::history {

using Value = std::optional<std::int64_t>;  // None is null.

enum class Function { kRead, kWrite, kCas };

enum class Outcome {
  kOk,
  kFail,  // It had no effect.
  kInfo,  // It may take effect at any time after its invocation, or never.
};

struct Operation {
  std::int64_t process = 0;  // Only shown.
  std::string key;
  Function function = Function::kRead;
  Value expected;        // What a cas compares with.
  Value value;           // What a read returned, or what a write or a cas stores.
  bool swapped = false;  // What a cas with the outcome kOk answered.
  Outcome outcome = Outcome::kInfo;
  // On any one clock. An operation precedes those invoked strictly after it completed, so a counter of events
  // is stricter than a time that two events can share. `completed` matters only for kOk.
  std::int64_t invoked = 0;
  std::int64_t completed = 0;
};

struct Verdict {
  enum class Kind { kLinearizable, kViolated, kUndecided };

  Kind kind = Kind::kLinearizable;
  std::string key;  // Unless it is linearizable: the key at fault, or the one whose search ran out of steps.
  // For a violation: the indexes, in order of invocation, of operations that have no valid order even if each
  // of the others is free to take effect or not. None of them can be left out, unless the steps ran out.
  std::vector<std::size_t> conflict;
};

constexpr std::int64_t kDefaultSteps = 1'000'000'000;

// The operations may come in any order. `max_steps` bounds the work for each key.
Verdict check(std::span<const Operation> operations, std::int64_t max_steps = kDefaultSteps);

struct Wording {
  std::string clock = "time";            // What `invoked` and `completed` count.
  std::vector<std::string> value_names;  // If there are any, values are indexes of these.
};

// The verdict for a reader, in whole lines.
std::string describe(std::span<const Operation> operations, const Verdict& verdict,
                     const Wording& wording = {});

}  // namespace baton::history
