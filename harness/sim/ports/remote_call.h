// A call to a store that is not one of the simulated processes.
#pragma once

#include <memory>

#include "harness/sim/ports/process.h"
#include "nodes/base/error.h"

namespace baton::sim {

// Runs `serve` at the store and gives its result to `done`. A call that fails may have had no effect, may
// have had it, or may have it later, whatever has become of the caller by then.
template <class T>
void remote_call(Process& caller, Host store, std::function<Result<T>()> serve, Done<T> done) {
  constexpr Duration kTimeout = std::chrono::milliseconds(200);
  constexpr Duration kLatest = std::chrono::seconds(2);
  World& world = caller.world();
  const bool is_meta = store == kStoreHost;
  const std::int64_t one_way =
      (is_meta ? world.conditions.store_latency : world.conditions.object_latency) / 2;
  const bool fails =
      world.random.chance(is_meta ? world.conditions.store_errors : world.conditions.object_errors);

  auto arrived = [&world, &caller, store, is_meta, one_way, fails, kTimeout, kLatest,
                  serve = std::move(serve), done = std::move(done)] {
    const bool unheard = world.link(caller.host(), store).cut;
    const bool unanswered = world.link(store, caller.host()).cut;
    if (!fails && !unheard && !unanswered) {
      const auto result = std::make_shared<Result<T>>(serve());
      return caller.arrive_after(world.delay(store, caller.host(), one_way),
                                 [result, done] { done(std::move(*result)); });
    }
    if (!unheard && (unanswered || world.random.chance(600))) {
      world.reach(is_meta ? "a failed metadata call took effect" : "a failed object call took effect");
      world.scheduler.after(world.random.chance(500) ? Duration() : world.random.up_to(kLatest),
                            [serve] { (void)serve(); });
    }
    caller.arrive_after(fails ? Duration(one_way) : kTimeout, [&world, store, done] {
      done(fail(Code::kUnavailable, "{} did not answer", world.hosts[store]));
    });
  };
  world.scheduler.after(world.delay(caller.host(), store, one_way), std::move(arrived));
}

}  // namespace baton::sim
