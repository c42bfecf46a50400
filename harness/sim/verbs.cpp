#include "harness/sim/verbs.h"

#include <algorithm>
#include <array>

#include "harness/sim/scenario.h"
#include "harness/sim/simulation.h"
#include "nodes/base/names.h"
#include "nodes/router/router.h"

namespace baton::sim {

// A step's words, counted from the one after the verb.
class Arguments {
 public:
  Arguments(const Simulation& simulation, const Step& step) : sim_(simulation), step_(step) {}

  bool has(std::size_t index) const { return index + 1 < step_.words.size(); }
  const std::string& word(std::size_t index) const { return step_.words.at(index + 1); }
  std::int64_t number(std::size_t index) const { return parse_size(word(index), 0, kLargestSize).value(); }
  Duration span(std::size_t index) const { return has(index) ? parse_span(word(index)).value() : Duration(); }
  std::size_t region(std::size_t index) const { return parse_region(word(index), sim_.settings).value(); }
  RegionId region_id(std::size_t index) const { return sim_.regions[region(index)].id; }
  Host host(std::size_t index) const {
    return sim_.resolve(parse_host(word(index), sim_.settings).value()).value_or(kLogHost);
  }
  Violation unmet(const std::string& what) const {
    return {"expectation", fmt::format("line {}, `{}`: {}", step_.line, step_.text(), what)};
  }

 private:
  const Simulation& sim_;
  const Step& step_;
};

namespace {

void wait(Simulation& sim, const Arguments& args) {
  if (args.has(1)) {
    sim.run_until_row(args.span(0), args.region(1), parse_mark(args.word(2)).value());
  } else if (args.span(0) > Duration::zero()) {
    sim.run_until(args.span(0), [] { return false; });
  }
}

void await(Simulation& sim, const Arguments& args) {
  if (!sim.run_until_row(Simulation::kPatience, args.region(0), parse_mark(args.word(1)).value())) {
    sim.world.violate(args.unmet("it never happened"));
  }
}

void settle(Simulation& sim, const Arguments& args) {
  if (args.has(0)) return void(sim.settle(args.span(0)));
  if (!sim.settle()) sim.world.violate(args.unmet("the cluster did not come to rest"));
}

void expect(Simulation& sim, const Arguments& args) {
  const std::int64_t value = sim.measure(parse_counter(args.word(0), sim.settings).value());
  const std::int64_t bound = args.number(2);
  if ((value < bound && args.word(1) != "<=") || (value > bound && args.word(1) != ">=")) {
    sim.world.violate(args.unmet(fmt::format("it is {}", value)));
  }
}

void set(Simulation& sim, const Arguments& args) {
  const Setting& setting = *find_setting(args.word(0)).value();
  sim.settings.*setting.field = setting.parse(args.word(1)).value();
  sim.set_weather();
}

void ask(Simulation& sim, pb::MetaRequest request) {
  sim.ask(std::move(request), [&sim](const Result<pb::MetaResponse>& response) {
    sim.refusals += response ? 0 : 1;
    if (response && response->has_procedure()) sim.last_procedure = response->procedure().id();
    if (response && response->has_plan()) sim.last_procedure = response->plan().procedure();
  });
}

template <bool kKeepOldLeader>
void migrate(Simulation& sim, const Arguments& args) {
  pb::MetaRequest request;
  pb::Migrate& migrate = *request.mutable_migrate();
  migrate.set_region(args.region_id(0).value);
  migrate.set_from_node(sim.watch.route(args.region_id(0)).leader.node.value);
  migrate.set_to_node(sim.cluster.id_of(args.host(1)).value);
  migrate.set_timeout_us(args.span(2).count());
  migrate.set_step_delay_us(args.span(3).count());
  migrate.set_keep_old_leader(kKeepOldLeader);
  ask(sim, std::move(request));
}

template <bool kRemove>
void change_follower(Simulation& sim, const Arguments& args) {
  pb::MetaRequest request;
  pb::ChangeFollower& change = *request.mutable_change_follower();
  change.set_region(args.region_id(0).value);
  change.set_node(sim.cluster.id_of(args.host(1)).value);
  change.set_remove(kRemove);
  ask(sim, std::move(request));
}

template <bool kDrain>
void change_duty(Simulation& sim, const Arguments& args) {
  const std::int64_t node = sim.cluster.id_of(args.host(0)).value;
  pb::MetaRequest request;
  kDrain ? request.set_drain_node(node) : request.set_resume_node(node);
  ask(sim, std::move(request));
}

void rebalance(Simulation& sim, const Arguments&) {
  pb::MetaRequest request;
  request.mutable_rebalance();
  ask(sim, std::move(request));
}

void cancel(Simulation& sim, const Arguments&) {
  pb::MetaRequest request;
  request.set_cancel_procedure(sim.last_procedure);
  ask(sim, std::move(request));
}

void maintenance(Simulation& sim, const Arguments& args) {
  pb::MetaRequest request;
  request.set_set_maintenance(args.word(0) == "on");
  sim.has_set_maintenance = true;
  ask(sim, std::move(request));
}

void terminate(Simulation& sim, const Arguments& args) { sim.cluster.terminate(args.host(0), args.span(1)); }

template <bool kCompact>
void flush(Simulation& sim, const Arguments& args) {
  const auto frontend = sim.any_frontend();
  if (!frontend) return;
  sim.cluster.process(*frontend)->post([router = sim.cluster.router(*frontend), region = args.region_id(0)] {
    router->maintain(region, kCompact, [](const Status&) {});
  });
}

template <Clients::Action kAction>
void request(Simulation& sim, const Arguments& args) {
  const auto frontend = args.has(1) ? args.host(1) : sim.any_frontend();
  if (frontend) sim.clients.request(*frontend, args.region(0), kAction, nullptr);
}

void drop(Simulation& sim, const Arguments& args) {
  for (RegionFacts& region : sim.regions) {
    if (table_id_of(region.id) != table_id_of(args.region_id(0))) continue;
    region.dropped = true;
    sim.cluster.objects().note_dropped(region.id);
  }
  pb::MetaRequest request;
  pb::TableName& table = *request.mutable_drop_table()->mutable_table();
  table.set_database(kDefaultDatabase);
  table.set_name(fmt::format("t{}", args.region(0) / sim.settings.regions));
  sim.ask(std::move(request), [](const Result<pb::MetaResponse>&) {});
}

void damage(Simulation& sim, const Arguments& args) {
  RegionFacts& region = sim.regions[args.region(0)];
  region.damaged = !region.last_write.empty() && sim.cluster.damage_log(region.last_write);
  if (!region.damaged) sim.world.violate(args.unmet("the log holds no write of the region"));
}

void isolate(Simulation& sim, const Arguments& args) {
  const Host host = args.host(0);
  for (Host other = 0; other < sim.world.hosts.size(); ++other) {
    if (other != host) sim.world.link(host, other).cut = sim.world.link(other, host).cut = true;
  }
}

void heal(Simulation& sim, const Arguments& args) {
  if (!args.has(0)) return sim.heal();
  sim.world.link(args.host(0), args.host(1)) = {};
  sim.cluster.network().release_held();
}

template <void (Process::*kAction)()>
void signal(Simulation& sim, const Arguments& args) {
  if (Process* process = sim.cluster.process(args.host(0))) (process->*kAction)();
}

void drift(Simulation& sim, const Arguments& args) {
  if (Process* process = sim.cluster.process(args.host(0))) process->set_drift(std::stoll(args.word(1)));
}

void speed(Simulation& sim, const Arguments& args) {
  sim.world.processors[args.host(0)].apply_speed = args.number(1);
}

void fail_region(Simulation& sim, const Arguments& args) {
  if (SimEngines* engines = sim.cluster.engines(args.host(0))) engines->fail_region(args.region_id(1));
}

void crash(Simulation& sim, const Arguments& args) { sim.cluster.crash(args.host(0)); }
void restart(Simulation& sim, const Arguments& args) { sim.cluster.restart(args.host(0)); }
void relocate(Simulation& sim, const Arguments& args) {
  sim.cluster.restart(args.host(0), datanode_address(args.word(1)));
}
void revive(Simulation& sim, const Arguments&) {
  for (const char role : {'l', 'm', 'd', 'f'}) sim.bring_back(role, true);
}
void resign(Simulation& sim, const Arguments&) { sim.cluster.resign(); }
void tear(Simulation& sim, const Arguments& args) {
  sim.cluster.tear_log(static_cast<int>(std::min<std::int64_t>(args.number(0), 1 << 30)));
}
void limit_log(Simulation& sim, const Arguments& args) { sim.cluster.limit_log(args.number(0)); }
void cut(Simulation& sim, const Arguments& args) { sim.world.link(args.host(0), args.host(1)).cut = true; }
void mute(Simulation& sim, const Arguments& args) { sim.world.link(args.host(0), args.host(1)).muted = true; }
void slow(Simulation& sim, const Arguments& args) {
  sim.world.link(args.host(0), args.host(1)).extra_delay = args.span(2);
}
void break_streams(Simulation& sim, const Arguments& args) {
  sim.cluster.network().break_streams(args.host(0), args.host(1));
}
void copy(Simulation& sim, const Arguments& args) { sim.backups.copy(args.host(0)); }
void put_back(Simulation& sim, const Arguments& args) { sim.backups.put_back(args.host(0)); }
void recovered(Simulation& sim, const Arguments&) { sim.backups.recovered(); }
void forget(Simulation& sim, const Arguments&) { sim.forget(); }

constexpr bool kFault = true;

// clang-format off
constexpr std::array kVerbs{
    Verb{"wait", "SPAN [REGION MARK]", "let time pass, at most until the mark", wait},
    Verb{"await", "REGION MARK", "run until just after a row with the mark, which must come", await},
    Verb{"settle", "[SPAN]", "run until no procedure is running and every region has a live leader, or at most this long", settle},
    Verb{"expect", "COUNTER RELATION NUMBER", "fail unless it holds now", expect},
    Verb{"forget", "", "start the counters again from 0", forget},
    Verb{"set", "SETTING VALUE", "change a setting", set},
    Verb{"migrate", "REGION DATANODE [TIMEOUT [STEP-DELAY]]", "ask for a move", migrate<false>},
    Verb{"migrate-keeping", "REGION DATANODE [TIMEOUT [STEP-DELAY]]", "ask for a move that keeps the old leader as a follower", migrate<true>},
    Verb{"add-follower", "REGION DATANODE", "ask for a follower", change_follower<false>},
    Verb{"remove-follower", "REGION DATANODE", "ask for its end", change_follower<true>},
    Verb{"drain", "DATANODE", "ask for its drain", change_duty<true>},
    Verb{"refill", "DATANODE", "ask for its resume_node", change_duty<false>},
    Verb{"rebalance", "", "ask for a rebalancing", rebalance},
    Verb{"cancel", "", "cancel the last procedure that a step has been answered with", cancel},
    Verb{"maintenance", "SWITCH", "turn it on or off", maintenance},
    Verb{"flush", "REGION", "ask for a checkpoint", flush<false>},
    Verb{"compact", "REGION", "ask for a checkpoint that replaces every object", flush<true>},
    Verb{"write", "REGION [FRONTEND]", "send one write", request<Clients::Action::kWrite>},
    Verb{"write-large", "REGION [FRONTEND]", "send one write of 16 MiB", request<Clients::Action::kLargeWrite>},
    Verb{"read", "REGION [FRONTEND]", "send one scan", request<Clients::Action::kScan>},
    Verb{"drop", "REGION", "drop the region's table", drop, kFault},
    Verb{"crash", "NODE", "kill it; the log loses what it had not synced", crash, kFault},
    Verb{"terminate", "DATANODE TIMEOUT", "have it drain and stop, as SIGTERM does", terminate, kFault},
    Verb{"restart", "NODE", "kill it if it runs, and start it again", restart, kFault},
    Verb{"relocate", "DATANODE PLACE", "restart it at the address of a place; each starts at its own name", relocate, kFault},
    Verb{"pause", "NODE", "stop it, as SIGSTOP does", signal<&Process::pause>, kFault},
    Verb{"resume", "NODE", "let it go on", signal<&Process::resume>},
    Verb{"revive", "", "resume every paused node, and start every dead one", revive},
    Verb{"drift", "NODE PERMILLE", "make its clock gain, or lose", drift},
    Verb{"speed", "DATANODE SPEED", "set what it applies in a second, until the final healing", speed},
    Verb{"resign", "", "end the metasrv's office", resign, kFault},
    Verb{"fail", "DATANODE REGION", "the region's engine there fails at its next write", fail_region, kFault},
    Verb{"tear", "NUMBER", "the log loses power after this many more writes and syncs", tear, kFault},
    Verb{"log-disk", "NUMBER", "the log's disk holds this many bytes, until the final healing", limit_log, kFault},
    Verb{"damage", "REGION", "flip a bit of the region's last write on the log's disk", damage, kFault},
    Verb{"copy", "STORE", "back up the log, or the metadata store", copy},
    Verb{"put-back", "STORE", "restore that copy; for the metadata, it also kills all nodes but the log", put_back, kFault},
    Verb{"recovered", "", "from here on, clients must again be served and lose nothing", recovered},
    Verb{"cut", "HOST HOST", "hold back what the first sends to the second", cut, kFault},
    Verb{"mute", "NODE NODE", "cut only the streams that the first opened, such as its heartbeats", mute, kFault},
    Verb{"isolate", "HOST", "cut it from every other, both ways", isolate, kFault},
    Verb{"slow", "HOST HOST SPAN", "delay what the first sends to the second", slow, kFault},
    Verb{"break", "HOST HOST", "break the streams between them", break_streams, kFault},
    Verb{"heal", "[HOST HOST]", "end one cut or delay, or all of them", heal},
};
// clang-format on

}  // namespace

std::span<const Verb> all_verbs() { return kVerbs; }

const Verb* find_verb(std::string_view name) {
  const auto* found = std::ranges::find(kVerbs, name, &Verb::name);
  return found != kVerbs.end() ? found : nullptr;
}

void take_step(Simulation& simulation, const Step& step) {
  for (const std::string& word : step.words) {
    const auto host = parse_host(word, simulation.settings);
    if (host && !simulation.resolve(*host)) return;
  }
  const Verb& verb = *find_verb(step.words.front());
  simulation.is_calm = simulation.is_calm && !verb.is_fault;
  verb.run(simulation, Arguments(simulation, step));
}

}  // namespace baton::sim
