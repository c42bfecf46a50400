#include "harness/sim/moves.h"

#include "baton/v1/cluster.pb.h"

namespace baton::sim {
namespace {

namespace replica = core::replica;

// A move that is given less may run out of time.
constexpr Duration kAmpleTimeout = std::chrono::seconds(20);

}  // namespace

void Moves::see(const steps::Taken<steps::ReplicaTable>& taken) {
  const auto& context = taken.after.context;
  const Duration now = world_.time_at(world_.running);
  if (taken.after.in<replica::Freezing>())
    regions_[taken.region].frozen_at.try_emplace(context.next_epoch, now);
  if (!taken.after.in<replica::Leader>()) return;
  Region& region = regions_[taken.region];
  if (region.epoch > context.epoch) return;
  region.epoch = context.epoch;
  region.pace = Duration(context.pace.value);
  region.led_at.try_emplace(context.epoch, now);
}

void Moves::check(const v1::Procedure& ended, Epoch epoch, const Settings& settings) {
  const RegionId id{ended.region()};
  if (ended.status() != v1::Procedure::DONE) {
    if (Duration(ended.deadline_us() - ended.start_time_us()) >=
        kAmpleTimeout + 10 * Duration(ended.step_delay_us()))
      world_.violate({"moves-converge", "a move in calm weather failed: " + ended.error(), id});
    return;
  }
  const Region& region = regions_[id];
  if (!region.frozen_at.contains(epoch) || !region.led_at.contains(epoch)) return;
  world_.reach("a move's pause was checked");
  const Duration pause = region.led_at.at(epoch) - region.frozen_at.at(epoch);
  // The metasrv cannot know how long the old leader's word was on its way.
  const Duration least = pause * (1000 - settings.drift) / 1000 - Duration(2 * settings.latency);
  if (const Duration reported(ended.write_pause_us()); reported < least) {
    world_.violate({"true-pause",
                    fmt::format("writes waited for {}, and the move reports {}", format_span(pause),
                                format_span(reported)),
                    id});
  }
}

Duration Moves::pace(RegionId region) const {
  const auto found = regions_.find(region);
  return found != regions_.end() ? found->second.pace : Duration();
}

}  // namespace baton::sim
