#include "harness/sim/campaign.h"

#include <unistd.h>

#include <array>
#include <csignal>
#include <ctime>
#include <mutex>
#include <thread>

#include "harness/sim/generate.h"
#include "harness/steps/rows.h"

namespace baton::sim {
namespace {

// Written beforehand, since a signal handler can format nothing.
thread_local std::array<char, 128> last_words;
thread_local std::size_t last_words_size = 0;

void say_last_words(int signal) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, last_words.data(), last_words_size);
  (void)std::signal(signal, SIG_DFL);
  (void)std::raise(signal);
}

RunResult run_seed(std::int64_t seed) {
  last_words_size =
      fmt::format_to_n(last_words.data(), last_words.size(), "Seed {} crashed the simulation.\n", seed).size;
  RunResult result = run(generate(seed));
  last_words_size = 0;
  return result;
}

void add(Campaign& campaign, std::int64_t seed, const RunResult& result) {
  ++campaign.runs;
  if (result.violation) campaign.failures.emplace(seed, *result.violation);
  campaign.simulated += result.simulated;
  campaign.acks += result.acks;
  campaign.digest ^= result.digest;
  for (std::size_t row = 0; row < result.rows.size(); ++row)
    campaign.rows[row] += result.rows[row] > 0 ? 1 : 0;
  for (const auto& [path, count] : result.rare_paths) ++campaign.rare_paths[path];
}

}  // namespace

Campaign run_campaign(const CampaignPlan& plan) {
  const auto started = std::chrono::steady_clock::now();
  const std::clock_t processor_at_start = std::clock();
  Campaign campaign{.rows = std::vector<std::int64_t>(steps::all_rows().size())};
  std::mutex mutex;
  std::int64_t begun = 0;
  const auto work = [&] {
    std::unique_lock lock(mutex);
    while (begun < plan.seeds && std::ssize(campaign.failures) < plan.most_failures) {
      if (begun > 0 && plan.real_time && std::chrono::steady_clock::now() - started >= *plan.real_time)
        return;
      const std::int64_t seed = plan.first_seed + begun++;
      lock.unlock();
      const RunResult result = run_seed(seed);
      lock.lock();
      add(campaign, seed, result);
      if (plan.on_progress) plan.on_progress(campaign.runs, std::ssize(campaign.failures));
    }
  };
  std::vector<std::jthread> threads;
  threads.reserve(plan.threads);
  for (std::int64_t thread = 0; thread < plan.threads; ++thread) threads.emplace_back(work);
  threads.clear();
  campaign.processor_time = Duration((std::clock() - processor_at_start) * std::micro::den / CLOCKS_PER_SEC);
  return campaign;
}

void name_seed_on_crash() {
  for (const int signal : {SIGABRT, SIGSEGV, SIGBUS, SIGFPE}) (void)std::signal(signal, say_last_words);
}

}  // namespace baton::sim
