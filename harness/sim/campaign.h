// Many generated runs, on several threads.
#pragma once

#include <functional>

#include "harness/sim/run.h"

namespace baton::sim {

struct CampaignPlan {
  std::int64_t first_seed = 1;
  std::int64_t seeds = 1;             // At most this many.
  std::optional<Duration> real_time;  // No run starts after this much.
  std::int64_t threads = 1;
  std::int64_t most_failures = 1;
  std::function<void(std::int64_t runs, std::int64_t failures)> on_progress;  // Calls never overlap.
};

struct Campaign {
  std::int64_t runs = 0;
  std::map<std::int64_t, Violation> failures;  // By seed.
  Duration simulated{};
  Duration processor_time{};
  std::int64_t acks = 0;
  std::uint64_t digest = 0;  // Of all the runs, whatever their order.
  // In how many runs each was reached.
  std::vector<std::int64_t> rows;
  std::map<std::string_view, std::int64_t> rare_paths;
};

Campaign run_campaign(const CampaignPlan& plan);

// From now on, a crash of this process first names the seed that its thread was running.
void name_seed_on_crash();

}  // namespace baton::sim
