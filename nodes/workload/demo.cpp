#include "nodes/workload/demo.h"

#include <csignal>

#include "nodes/local/admin.h"
#include "nodes/local/waiting.h"
#include "nodes/workload/bulk_load.h"
#include "nodes/workload/load.h"
#include "nodes/workload/say.h"
#include "nodes/workload/scratch_cluster.h"

namespace baton::workload {
namespace {

using namespace std::chrono_literals;

constexpr const char* kTable = "demo";
constexpr LoadOptions kLoad{.writers = 2, .readers = 1};
constexpr BulkOptions kBulk{.first_writer = kLoad.writers, .senders = 3};
constexpr auto kBulkLead = 1s;  // Of bulk ingest before its move.
constexpr auto kCalm = 500ms;   // Between two acts.

class Demo {
 public:
  Demo(LocalCluster& cluster, Connect connect, std::int64_t region)
      : cluster_(cluster),
        admin_(cluster.layout().grpc_address),
        connect_(std::move(connect)),
        load_(connect_, kLoad),
        region_(region) {}

  Status run() {
    for (const auto act : {&Demo::warm_up, &Demo::move, &Demo::roll_back, &Demo::fail_over}) {
      BATON_TRY(find_leader());
      BATON_TRY((this->*act)());
      BATON_TRY(rest(kCalm));
    }
    return move_in_bulk();
  }

 private:
  Status warm_up() {
    say("\n1. Write without a break: {} writers and {} reader on region {}, which datanode {} leads",
        kLoad.writers, kLoad.readers, region_, leader_);
    const auto start = load_.await_writes();
    BATON_TRY(start);
    BATON_TRY(rest(kCalm));
    return report("With no move", *start);
  }

  Status move() {
    say("\n2. Move the region from datanode {} to datanode {}", leader_, target());
    BATON_TRY(show_move());
    return {};
  }

  Result<pb::Procedure> show_move() {
    const auto start = Clock::now();
    auto procedure = admin_.move(region_, leader_, target());
    BATON_TRY(procedure);
    show_steps(*procedure);
    BATON_TRY(report("Done", start));
    return procedure;
  }

  Status roll_back() {
    // On a crowded machine the move can end before the kill lands, so try again with a longer hold.
    for (const auto hold : {300ms, 1200ms, 4800ms}) {
      say("\n3. Force a rollback: start a move to datanode {}, with each step held for {} ms", target(),
          hold.count());
      const std::int64_t victim = target();
      const auto start = Clock::now();
      const auto procedure = kill_target_mid_move(hold);
      BATON_TRY(procedure);
      show_steps(*procedure);
      const bool rolled_back = procedure->status() == pb::Procedure::FAILED;
      BATON_TRY(find_leader(victim));
      BATON_TRY(
          report(fmt::format("{}, and datanode {} leads", rolled_back ? "Rolled back" : "Too late", leader_),
                 start));
      if (rolled_back)
        say("   The rollback's two held steps account for {} ms of that pause", 2 * hold.count());
      BATON_TRY(restart(victim));
      if (rolled_back) return {};
    }
    return fail(Code::kInternal, "the move never rolled back");
  }

  Result<pb::Procedure> kill_target_mid_move(std::chrono::milliseconds hold) {
    const auto started = admin_.start_move(region_, leader_, target(), hold);
    BATON_TRY(started);
    const auto held = admin_.await_procedure(started->id(), [](const pb::Procedure& procedure) {
      return current_step(procedure) == "UpgradeCandidate";
    });
    BATON_TRY(held);
    if (held->status() == pb::Procedure::FAILED)
      return fail(Code::kInternal, "the move failed by itself in {}: {}", current_step(*held), held->error());
    BATON_TRY(load_.await_writes());
    cluster_.signal_datanode(target(), SIGKILL);
    say("   kill -9 datanode {} in UpgradeCandidate, when it already leads and has taken writes", target());
    return admin_.await_procedure(started->id());
  }

  Status fail_over() {
    say("\n4. kill -9 the leader, datanode {}", leader_);
    const auto start = Clock::now();
    const std::int64_t victim = leader_;
    cluster_.signal_datanode(victim, SIGKILL);
    BATON_TRY(find_leader(victim));
    const auto procedure = admin_.last_procedure(region_);
    BATON_TRY(procedure);
    show_steps(*procedure);
    BATON_TRY(report(fmt::format("Failed over to datanode {}", leader_), start));
    return restart(victim);
  }

  Status move_in_bulk() {
    say("\n5. Move it to datanode {} under bulk ingest: {} senders of line protocol, {} lines a request",
        target(), kBulk.senders, kBulk.batch_lines);
    BulkLoad bulk(cluster_.layout().grpc_address, kTable, kBulk);
    BATON_TRY(bulk.await_requests());
    const auto before = with_rate(bulk, [&]() -> Status {
      const auto start = Clock::now();
      BATON_TRY(rest(kBulkLead));
      return report("With no move", start);
    });
    BATON_TRY(before);
    Result<pb::Procedure> procedure;
    const auto during = with_rate(bulk, [&]() -> Status {
      procedure = show_move();
      BATON_TRY(procedure);
      return bulk.await_requests();
    });
    BATON_TRY(during);
    say("   Points a second: {:.0f} before the move, and {:.0f} through it", *before, *during);
    const std::chrono::microseconds pause(procedure->write_pause_us());
    const std::chrono::microseconds pace(procedure->write_pace_us());
    say("   The move reports a write pause of {:.1f} ms, and {}", in_ms(pause),
        pace.count() > 0
            ? fmt::format("held each bulk write for up to {:.1f} ms so that its target caught up",
                          in_ms(pace))
            : "no pacing of bulk writes");
    BATON_TRY(bulk.stop());
    return check(bulk);
  }

  // The points a second that are acknowledged meanwhile.
  static Result<double> with_rate(const BulkLoad& bulk, const std::function<Status()>& act) {
    const auto start = Clock::now();
    const std::int64_t before = bulk.points();
    BATON_TRY(act());
    return static_cast<double>(bulk.points() - before) /
           std::chrono::duration<double>(Clock::now() - start).count();
  }

  Status restart(std::int64_t victim) {
    BATON_TRY(admin_.await_datanodes(kScratchDatanodes - 1));
    BATON_TRY(cluster_.restart_datanode(victim));
    BATON_TRY(admin_.await_datanodes(kScratchDatanodes));
    say("   Datanode {} is restarted", victim);
    return {};
  }

  Status check(const BulkLoad& bulk) {
    say("\n6. Check every acknowledged row");
    const auto tally = load_.finish();
    BATON_TRY(tally);
    say("   {} rows from {}", tally->rows, tally->summary());
    const auto points = bulk.check(*connect_());
    BATON_TRY(points);
    say("   {} points from {} requests of lines: {} lost, {} repeated, {} wrong", points->rows,
        points->writes, points->lost_writes, points->repeated_writes, points->wrong_rows);
    for (const Tally& each : {*tally, *points}) {
      if (!each.clean()) return fail(Code::kInternal, "the demo found a fault: {}", each.first_fault);
    }
    say("\nEvery acknowledged write is there, once, and no client saw an error.");
    return {};
  }

  std::int64_t target() const { return leader_ % kScratchDatanodes + 1; }

  Status find_leader(std::int64_t former = 0) {
    return admin_.await_leader(region_, former).map([this](std::int64_t leader) { leader_ = leader; });
  }

  static void show_steps(const pb::Procedure& procedure) {
    for (const auto& step : procedure.steps()) {
      const std::chrono::microseconds offset(step.start_time_us() - procedure.start_time_us());
      say("   {:>8.1f} ms  {}", in_ms(offset), step.name());
    }
  }

  Status report(std::string_view outcome, Clock::time_point start) {
    const auto end = load_.await_writes();
    BATON_TRY(end);
    const Tally tally = load_.tally();
    say("   {}. Longest pause between a writer's acknowledgements: {:.1f} ms. Errors: {}, in {} writes so "
        "far.",
        outcome, in_ms(load_.longest_gap(start, *end)), tally.errors, tally.writes);
    return {};
  }

  LocalCluster& cluster_;
  Admin admin_;
  const Connect connect_;
  Load load_;
  std::int64_t region_;
  std::int64_t leader_ = 0;
};

}  // namespace

Status run_demo() {
  say("Starting a log service, a metasrv, {} datanodes and a frontend", kScratchDatanodes);
  return with_scratch_cluster([](LocalCluster& cluster) -> Status {
    const std::string& address = cluster.layout().grpc_address;
    auto connect = create_table(address, kTable);
    BATON_TRY(connect);
    const auto regions = Admin(address).regions_of(kTable);
    BATON_TRY(regions);
    return Demo(cluster, std::move(*connect), regions->front()).run();
  });
}

}  // namespace baton::workload
