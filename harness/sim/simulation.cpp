#include "harness/sim/simulation.h"

#include <algorithm>

#include "harness/steps/rows.h"
#include "nodes/base/names.h"
#include "nodes/router/router.h"
#include "nodes/rpc/procedures.h"

namespace baton::sim {
namespace {

constexpr std::int64_t kMostTasksInAnInstant = 1'000'000;
constexpr Duration kPollInterval = std::chrono::milliseconds(50);

std::int64_t count_serving(const pb::Description& description) {
  return std::ranges::count_if(description.nodes(), [](const pb::NodeInfo& node) {
    return node.role() == pb::NodeInfo::DATANODE && node.alive() && node.duty() == pb::NodeInfo::SERVING;
  });
}

bool is_fair(const Conditions& weather) {
  constexpr std::int64_t kSlowCall = 100'000;
  return std::max({weather.spikes, weather.loss, weather.duplicates, weather.store_errors,
                   weather.object_errors}) == 0 &&
         std::max({weather.latency * 10, weather.store_latency, weather.object_latency}) <= kSlowCall;
}

bool at_rest(const pb::Description& description, const std::vector<RegionFacts>& regions) {
  const auto matters = [&](std::int64_t region) {
    // An operation waits for as long as there is nowhere to go, or a region cannot move.
    if (region == 0)
      return count_serving(description) > 0 && std::ranges::none_of(regions, &RegionFacts::damaged);
    return !std::ranges::find(regions, RegionId{region}, &RegionFacts::id)->damaged;
  };
  return std::ranges::none_of(
             description.procedures(),
             [&](const pb::Procedure& each) { return each.end_time_us() == 0 && matters(each.region()); }) &&
         std::ranges::none_of(description.regions(), [&](const pb::RegionState& each) {
           return matters(each.route().region()) && (each.route().status() != pb::Route::ACTIVE ||
                                                     !each.has_statistics() || each.down_us() > 0);
         });
}

}  // namespace

Simulation::Simulation(const Settings& given, Journal* journal)
    : settings(given),
      world(given.seed, {.sabotage = given.sabotage}, given.host_names()),
      watch(world, journal),
      cluster(world, settings, watch),
      clients(world, settings, cluster, regions, journal),
      subscribers(world, settings, cluster, regions),
      lockers(world, settings, cluster, regions),
      unanswered_(world.hosts.size()) {
  cluster.on_crash = [this](Host host) {
    unanswered_[host] = 0;
    clients.frontend_crashed(host);
    subscribers.frontend_crashed(host);
    lockers.frontend_crashed(host);
  };
  cluster.on_procedure_end = [this](const pb::Procedure& ended) { check_ended(ended); };
  watch.on_row = [this](RegionId id, std::size_t row) {
    const bool stirs = steps::all_rows()[row].changes_state;
    if (!stirs && !on_row_) return;
    const auto region = indexes_.find(id);
    if (region == indexes_.end()) return;
    if (stirs) clients.stir(region->second);
    if (on_row_) on_row_(region->second, row);
  };
}

void Simulation::check_ended(const pb::Procedure& procedure) {
  if (procedure.cancel_token() != 0) {
    world.reach("a procedure was cancelled");
    if (procedure.status() == pb::Procedure::DONE)
      world.violate({"cancelled", "a procedure that was cancelled has ended as Done"});
  } else if (is_calm && procedure.type() == pb::Procedure::MIGRATION) {
    watch.moves.check(procedure, watch.route({procedure.region()}).epoch, settings);
  }
  if (procedure.type() == pb::Procedure::REBALANCE && procedure.moves_done() > 0)
    world.reach("the balancer moved a region");
  if (procedure.type() != pb::Procedure::DRAIN || procedure.status() != pb::Procedure::DONE) return;
  ++drains;
  if (procedure.moves_done() > 0) world.reach("a drain emptied a datanode");
  for (const RegionFacts& region : regions) {
    const steps::Record route = watch.route(region.id);
    const bool is_coming =
        !route.step.is(core::procedure::Idle::kStored) && route.candidate.node.value == procedure.from_node();
    if (!region.dropped && (route.leader.node.value == procedure.from_node() || is_coming))
      world.violate({"drained",
                     fmt::format("the drain of d{} is done, and it has a region", procedure.from_node()),
                     region.id});
  }
}

void Simulation::end_maintenance() {
  pb::MetaRequest request;
  request.set_set_maintenance(false);
  const auto is_off = [&](const pb::Description& description) {
    if (description.maintenance()) ask(request, [](const Result<pb::MetaResponse>&) {});
    return !description.maintenance();
  };
  if (has_set_maintenance && !(await_answers() && poll_until(is_off)))
    world.violate({"never-stuck", "the cluster was healed, but maintenance does not end"});
}

void Simulation::begin() {
  run_until(kPollInterval * 3, [] { return false; });
  for (std::int64_t table = 0; table < settings.tables && !world.violation; ++table) create_table(table);
  forget();
  set_weather();
  if (world.violation) return;
  clients.start();
  subscribers.start();
  lockers.start();
}

void Simulation::set_weather() {
  world.conditions = static_cast<const Conditions&>(settings);
  is_calm = is_calm && is_fair(settings);
}

void Simulation::create_table(std::int64_t number) {
  pb::MetaRequest request;
  pb::Table& table = *request.mutable_create_table()->mutable_table();
  table.set_database(kDefaultDatabase);
  table.set_name(fmt::format("t{}", number));
  for (std::int64_t region = 0; region < settings.regions; ++region) table.add_partition_rules();
  (*table.mutable_options())[kStandbysOption] = std::to_string(settings.standbys);
  const std::size_t before = regions.size();
  ask(std::move(request), [this](const Result<pb::MetaResponse>& response) {
    if (!response) return;
    for (const pb::Route& route : response->catalog().routes()) {
      indexes_[{route.region()}] = regions.size();
      regions.push_back({{route.region()}});
    }
  });
  if (!run_until(kPatience, [&] { return regions.size() > before; }))
    world.violate({"never-stuck", "a table was not created"});
}

void Simulation::end() {
  if (world.violation) return;
  world.conditions = {.sabotage = settings.sabotage};
  for (Processor& processor : world.processors) processor.apply_speed.reset();
  heal();
  cluster.mend_log();
  for (const char role : {'l', 'm', 'd', 'f'}) bring_back(role, settings.stay_down == 0);
  clients.stop();
  subscribers.hurry();
  lockers.wind_down();
  end_maintenance();
  if (!settle())
    world.violate(
        {"never-stuck", "the cluster was healed, but a procedure does not end or a region has no leader"});
  visit_regions(Clients::Action::kWrite);
  if (!run_until(kPatience, [this] { return lockers.have_stopped(); }))
    world.violate({"never-stuck", "the cluster was healed, but a lock is never granted"});
  if (!run_until(kPatience, [this] { return subscribers.have_everything(); }))
    world.violate({"never-stuck", "the cluster was healed, but a subscriber does not catch up"});
  subscribers.stop();
  lockers.check_commits();
  expect_standbys();
  expect_no_strays();
  if (world.violation) return;

  is_calm = false;
  for (Host host = kLogHost; host < world.hosts.size(); ++host) cluster.crash(host);
  for (const char role : {'l', 'm', 'd', 'f'}) bring_back(role, true);
  visit_regions(Clients::Action::kScan);
  if (!world.violation) clients.check_history();
}

void Simulation::bring_back(char role, bool all) {
  for (const Host host : cluster.hosts(role)) {
    const auto runs = [this](Host each) {
      return cluster.process(each) != nullptr && !cluster.process(each)->paused();
    };
    if (!all && std::ranges::any_of(cluster.hosts(role), runs)) return;
    if (Process* process = cluster.process(host)) {
      process->resume();
    } else {
      cluster.restart(host);
    }
  }
}

void Simulation::visit_regions(Clients::Action action) {
  // A request can outlive this call.
  const auto left = std::make_shared<std::set<std::size_t>>();
  const auto failed = std::make_shared<std::vector<std::size_t>>();
  for (std::size_t region = 0; region < regions.size(); ++region) {
    if (!regions[region].written_off()) left->insert(region);
  }
  failed->assign(left->begin(), left->end());
  const bool served = run_until(kPatience, [&] {
    for (const std::size_t region : std::exchange(*failed, {})) {
      clients.request(any_frontend().value_or(0), region, action, [left, failed, region](bool ok) {
        ok ? void(left->erase(region)) : failed->push_back(region);
      });
    }
    return left->empty();
  });
  if (!served) {
    world.violate({"never-stuck",
                   fmt::format("the cluster was healed, but r{} takes no {}", *left->begin(),
                               action == Clients::Action::kWrite ? "write" : "read"),
                   regions[*left->begin()].id});
  }
}

void Simulation::expect_standbys() {
  const auto have_them = [&](const pb::Description& description) {
    const auto serving = std::ranges::count_if(cluster.hosts('d'), [&](Host host) {
      return cluster.process(host) != nullptr && !cluster.process(host)->paused() &&
             std::ranges::none_of(description.nodes(), [&](const pb::NodeInfo& node) {
               return node.id() == cluster.id_of(host).value && node.duty() != pb::NodeInfo::SERVING;
             });
    });
    const std::int64_t wanted = std::min<std::int64_t>(settings.standbys, serving - 1);
    return std::ranges::all_of(description.regions(), [&](const pb::RegionState& each) {
      return each.route().followers_size() >= wanted ||
             std::ranges::find(regions, RegionId{each.route().region()}, &RegionFacts::id)->written_off();
    });
  };
  if (settings.standbys > 0 && !poll_until(have_them))
    world.violate({"never-stuck", "a lost standby is not replaced"});
}

// A region keeps its leader and the followers that were asked for, and a dropped one nothing.
void Simulation::expect_no_strays() {
  std::optional<RegionId> stray;
  const auto none_left = [&](const pb::Description& description) {
    for (const RegionFacts& region : regions) {
      const auto state = std::ranges::find(description.regions(), region.id.value,
                                           [](const pb::RegionState& each) { return each.route().region(); });
      std::int64_t extra = state == description.regions().end() ? 0 : -1 - state->route().followers_size();
      for (const Host host : cluster.hosts('d')) {
        const Process* process = cluster.process(host);
        if (process != nullptr && !process->paused()) extra += cluster.engines(host)->open_engines(region.id);
      }
      stray = region.id;
      if (extra > 0 && !region.damaged) return false;
    }
    return true;
  };
  if (!poll_until(none_left)) world.violate({"no-strays", "a replica that no route names stays open", stray});
}

bool Simulation::run_until(Duration longest, const std::function<bool()>& done) {
  const Duration deadline = world.scheduler.now() + longest;
  while (!done()) {
    if (world.violation || !world.scheduler.run_next(deadline)) return false;
    if (world.scheduler.tasks_this_instant() > kMostTasksInAnInstant) {
      world.violate({"never-stuck", world.hosts[world.running] + " spins without waiting"});
    }
  }
  return true;
}

bool Simulation::run_until_row(Duration longest, std::size_t region, const std::vector<std::size_t>& rows) {
  bool reached = false;
  on_row_ = [&](std::size_t in, std::size_t row) {
    reached = reached || (in == region && std::ranges::count(rows, row) > 0);
  };
  run_until(longest, [&] { return reached; });
  on_row_ = nullptr;
  return reached;
}

bool Simulation::await_answers() {
  return run_until(kPatience, [this] {
    return std::ranges::all_of(cluster.hosts('f'), [this](Host host) {
      return unanswered_[host] == 0 || cluster.process(host)->paused();
    });
  });
}

bool Simulation::settle(Duration longest) {
  return await_answers() &&
         poll_until([this](const pb::Description& description) { return at_rest(description, regions); },
                    longest);
}

bool Simulation::poll_until(const std::function<bool(const pb::Description&)>& wanted, Duration longest) {
  const Duration deadline = world.scheduler.now() + longest;
  while (!world.violation && world.scheduler.now() < deadline) {
    pb::MetaRequest request;
    request.mutable_describe()->set_regions(true);
    request.mutable_describe()->set_procedures(true);
    request.mutable_describe()->set_nodes(true);
    const auto answer = std::make_shared<std::optional<Result<pb::MetaResponse>>>();
    ask(std::move(request), [answer](Result<pb::MetaResponse> response) { *answer = std::move(response); });
    run_until(deadline - world.scheduler.now(), [&] { return answer->has_value(); });
    if (const auto& got = *answer; got && *got && wanted((*got)->description())) return true;
    run_until(kPollInterval, [] { return false; });
  }
  return false;
}

void Simulation::ask(pb::MetaRequest request, Done<pb::MetaResponse> done) {
  const auto frontend = any_frontend();
  if (!frontend) return;
  ++unanswered_[*frontend];
  cluster.process(*frontend)->post(
      [this, host = *frontend, request = std::move(request), done = std::move(done)] {
        cluster.router(host)->meta(request, [this, host, done](Result<pb::MetaResponse> response) {
          --unanswered_[host];
          done(std::move(response));
        });
      });
}

std::optional<Host> Simulation::any_frontend() {
  std::vector<Host> running = cluster.hosts('f');
  std::erase_if(running, [this](Host host) {
    return cluster.process(host) == nullptr || cluster.process(host)->paused();
  });
  return running.empty() ? std::nullopt : std::optional(running[world.random.index(running.size())]);
}

void Simulation::heal() {
  for (Host from = 0; from < world.hosts.size(); ++from) {
    for (Host to = 0; to < world.hosts.size(); ++to) world.link(from, to) = {};
  }
  cluster.network().release_held();
}

std::optional<Host> Simulation::resolve(const HostName& name) const {
  using enum HostName::Part;
  if (name.part == kItself) return name.index;
  if (name.part == kOffice) return cluster.office();
  const steps::Record route = watch.route(regions[name.index].id);
  NodeId node = name.part == kCandidate ? route.candidate.node : route.leader.node;
  if (name.part == kFormer) node = route.old_leader.node;
  if (name.part == kSpare) {
    const bool moving = !route.step.is(core::procedure::Idle::kStored);
    node = {node.value % settings.datanodes + 1};
    if (moving && node == route.candidate.node) node = {node.value % settings.datanodes + 1};
  }
  return node.value > 0 ? std::optional(cluster.datanode(node)) : std::nullopt;
}

std::int64_t Simulation::measure(const Counter& counter) {
  using enum Counter::Gauge;
  if (counter.gauge == kRefusals) return refusals;
  if (counter.gauge == kDrains) return drains;
  const auto host = counter.host ? std::optional(resolve(*counter.host).value_or(kStoreHost)) : std::nullopt;
  if (counter.gauge == kMemory) return peak_memory(host);
  std::int64_t sum = 0;
  for (std::size_t index = 0; index < regions.size(); ++index) {
    if (counter.region.value_or(index) != index) continue;
    const RegionFacts& region = regions[index];
    if (counter.gauge == kMark) sum += watch.count(host, region.id, counter.rows);
    if (counter.gauge == kAcks) sum += region.acks;
    if (counter.gauge == kBulk) sum += region.bulk_acks;
    if (counter.gauge == kReopened) sum += region.reopened_scans;
    if (counter.gauge == kPace) sum += watch.moves.pace(region.id).count();
    if (counter.gauge == kErrors) sum += region.errors;
    if (counter.gauge == kDamaged) sum += region.damage_reports;
    if (counter.gauge == kChanges) sum += region.changes;
    if (counter.gauge == kGone) sum += region.gone;
    if (counter.gauge == kGrants) sum += region.grants;
    if (counter.gauge == kSwaps) sum += region.swaps;
    if (counter.gauge == kLeader) sum += watch.route(region.id).leader.node.value;
    if (counter.gauge == kLeads && (!host || cluster.datanode(watch.route(region.id).leader.node) == *host))
      ++sum;
    if (counter.gauge == kEpoch) sum += watch.route(region.id).epoch.value;
    if (counter.gauge == kObjects)
      sum += std::ranges::count(cluster.objects().list(object_prefix(region.id)), false,
                                [](const auto& name) { return marked_reach(name).has_value(); });
    for (const Host each : counter.gauge == kReplicas ? cluster.hosts('d') : std::vector<Host>()) {
      if (host.value_or(each) == each && cluster.engines(each) != nullptr)
        sum += cluster.engines(each)->open_engines(region.id);
    }
  }
  return sum;
}

std::int64_t Simulation::peak_memory(std::optional<Host> host) const {
  std::int64_t peak = 0;
  for (const Host each : cluster.hosts('d')) {
    if (host.value_or(each) == each && cluster.engines(each) != nullptr)
      peak = std::max(peak, cluster.engines(each)->memory().peak());
  }
  return peak;
}

void Simulation::forget() {
  for (const Host host : cluster.hosts('d')) {
    if (SimEngines* engines = cluster.engines(host)) engines->memory().forget_peak();
  }
  watch.forget();
  refusals = drains = 0;
  for (RegionFacts& region : regions)
    region = {.id = region.id,
              .dropped = region.dropped,
              .damaged = region.damaged,
              .last_write = region.last_write,
              .is_recovering = region.is_recovering};
}

}  // namespace baton::sim
