#include <algorithm>
#include <map>
#include <string_view>

#include "harness/history/history.h"
#include "harness/history/search.h"
#include "nodes/base/error.h"

namespace baton::history {
namespace {

// Frees ever smaller runs of the claims, for as long as a violation remains. The earliest go first, so that
// those which stay lie close to the end.
void narrow(std::vector<Claim>& claims, std::int64_t& steps_left) {
  std::vector<Claim*> bound;
  for (Claim& claim : claims) {
    if (claim.binding) bound.push_back(&claim);
  }
  for (std::size_t run = bound.size(); run > 1;) {
    run = (run + 1) / 2;
    for (std::size_t start = 0; start < bound.size() && steps_left >= 0; start += run) {
      const auto freed = std::span(bound).subspan(start, std::min(run, bound.size() - start));
      for (Claim* claim : freed) claim->binding = false;
      if (search(claims, steps_left).kind == Verdict::Kind::kViolated) continue;
      for (Claim* claim : freed) claim->binding = true;
    }
    std::erase_if(bound, [](const Claim* claim) { return !claim->binding; });
  }
}

// Of claims that are violated by `time`.
std::vector<Claim> find_conflict(std::vector<Claim> claims, std::int64_t time, std::int64_t steps_left) {
  std::erase_if(claims, [time](const Claim& claim) { return claim.operation->invoked > time; });
  std::ranges::stable_sort(claims, {}, [](const Claim& claim) { return claim.operation->invoked; });
  for (Claim& claim : claims) {
    claim.binding = claim.operation->outcome == Outcome::kOk && claim.operation->completed <= time;
  }
  narrow(claims, steps_left);
  std::erase_if(claims, [](const Claim& claim) { return !claim.binding; });
  return claims;
}

}  // namespace

// Linearizability is local: a history has it exactly when each register's part does.
Verdict check(std::span<const Operation> operations, std::int64_t max_steps) {
  std::map<std::string_view, std::vector<Claim>> registers;
  for (const Operation& operation : operations) {
    BATON_CHECK(operation.outcome != Outcome::kOk || operation.invoked <= operation.completed);
    registers[operation.key].push_back({.operation = &operation});
  }
  Verdict verdict;
  for (auto& [key, claims] : registers) {
    std::int64_t steps_left = max_steps;
    const Finding finding = search(claims, steps_left);
    if (finding.kind == Verdict::Kind::kLinearizable) continue;
    verdict = {.kind = finding.kind, .key = std::string(key)};
    if (finding.kind == Verdict::Kind::kUndecided) continue;
    for (const Claim& claim : find_conflict(std::move(claims), finding.time, steps_left)) {
      verdict.conflict.push_back(claim.operation - operations.data());
    }
    break;
  }
  return verdict;
}

}  // namespace baton::history
