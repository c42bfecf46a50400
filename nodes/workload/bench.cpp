#include "nodes/workload/bench.h"

#include <csignal>
#include <nlohmann/json.hpp>

#include "nodes/local/admin.h"
#include "nodes/local/waiting.h"
#include "nodes/workload/load.h"
#include "nodes/workload/say.h"
#include "nodes/workload/scratch_cluster.h"
#include "nodes/workload/statistics.h"

namespace baton::workload {
namespace {

using namespace std::chrono_literals;

constexpr auto kWarmUp = 500ms;
constexpr auto kLatencyWindow = 1s;
constexpr auto kBetweenWindows = 20ms;
// A failure detector needs some heartbeats from a node that has come back.
constexpr auto kBeforeFailure = 1s;

struct Measure {
  const char* key;
  const char* label;
  std::vector<Clock::duration> samples;
};

class Bench {
 public:
  Bench(const BenchOptions& options, Admin& admin, Connect connect, std::int64_t region)
      : options_(options), admin_(admin), load_(std::move(connect), {}), region_(region) {}

  // With no `cluster` there is no process to signal.
  Status run(LocalCluster* cluster) {
    BATON_TRY(load_.await_writes());
    BATON_TRY(rest(kWarmUp));
    const auto start = Clock::now();
    BATON_TRY(rest(kLatencyWindow));
    latency_.samples = load_.latencies(start, Clock::now());
    BATON_TRY(measure_moves());
    for (int i = 0; cluster != nullptr && i < options_.failures; ++i) {
      BATON_TRY(measure_failure(*cluster, SIGKILL, after_kill_));
      BATON_TRY(measure_failure(*cluster, SIGSTOP, after_stop_));
    }
    const auto tally = load_.finish();
    BATON_TRY(tally);
    options_.json ? print_json(*tally) : print_table(*tally);
    if (!tally->clean()) return fail(Code::kInternal, "the load found a fault: {}", tally->first_fault);
    return {};
  }

 private:
  Status measure_moves() {
    const auto nodes = admin_.live_datanodes();
    BATON_TRY(nodes);
    if (nodes->size() < 2)
      return fail(Code::kInvalidArguments, "a move needs two live datanodes; start another");
    auto leader = admin_.await_leader(region_);
    BATON_TRY(leader);
    for (int i = 0; i < options_.moves; ++i) {
      const auto next = std::ranges::upper_bound(*nodes, *leader);
      const std::int64_t target = next == nodes->end() ? nodes->front() : *next;
      BATON_TRY(measure_move(std::exchange(*leader, target), target));
    }
    return {};
  }

  Status measure_move(std::int64_t from, std::int64_t to) {
    BATON_TRY(rest(kBetweenWindows));
    const auto start = Clock::now();
    const auto procedure = admin_.move(region_, from, to);
    BATON_TRY(procedure);
    const auto end = load_.await_writes();
    BATON_TRY(end);
    pause_.samples.push_back(load_.longest_gap(start, *end));
    duration_.samples.emplace_back(
        std::chrono::microseconds(procedure->end_time_us() - procedure->start_time_us()));
    BATON_TRY(rest(kBetweenWindows));
    return measure_quiet_window(*end - start, procedure->id());
  }

  // It polls as a move's window does, so that the two differ only by the move.
  Status measure_quiet_window(Clock::duration length, const std::string& procedure) {
    const auto start = Clock::now();
    while (Clock::now() < start + length) {
      BATON_TRY(admin_.client().get_procedure(procedure));
      BATON_TRY(rest(Admin::kProcedurePoll));
    }
    BATON_TRY(load_.await_writes());
    floor_.samples.push_back(load_.longest_gap(start, start + length));
    return {};
  }

  Status measure_failure(LocalCluster& cluster, int signal, Measure& measure) {
    BATON_TRY(rest(kBeforeFailure));
    const auto leader = admin_.await_leader(region_);
    BATON_TRY(leader);
    const auto start = Clock::now();
    cluster.signal_datanode(*leader, signal);
    // A signal takes a moment to land, and a write can slip through before it does.
    const auto end = load_.await_writes(start + 10ms);
    BATON_TRY(end);
    measure.samples.push_back(*end - start);
    BATON_TRY(admin_.await_leader(region_, *leader));
    if (signal == SIGKILL) {
      BATON_TRY(cluster.restart_datanode(*leader));
    } else {
      cluster.signal_datanode(*leader, SIGCONT);
    }
    return admin_.await_datanodes(kScratchDatanodes);
  }

  std::vector<const Measure*> measures() const {
    std::vector all{&latency_, &pause_, &floor_, &duration_, &after_kill_, &after_stop_};
    std::erase_if(all, [](const Measure* measure) { return measure->samples.empty(); });
    return all;
  }

  void print_table(const Tally& tally) const {
    say("{:<34}{:>9}{:>10}{:>10}{:>10}", "One closed-loop writer, in ms", "samples", "median", "p99", "max");
    for (const Measure* measure : measures()) {
      const Spread spread = Spread::of(measure->samples);
      say("{:<34}{:>9}{:>10.2f}{:>10.2f}{:>10.2f}", measure->label, spread.count, in_ms(spread.median),
          in_ms(spread.p99), in_ms(spread.max));
    }
    say("{} writes: {} errors, {} lost, {} repeated", tally.writes, tally.errors, tally.lost_writes,
        tally.repeated_writes);
  }

  void print_json(const Tally& tally) const {
    nlohmann::ordered_json json;
    for (const Measure* measure : measures()) {
      const Spread spread = Spread::of(measure->samples);
      json[measure->key] = {{"samples", spread.count},
                            {"median", in_ms(spread.median)},
                            {"p99", in_ms(spread.p99)},
                            {"max", in_ms(spread.max)}};
    }
    json["writes"] = tally.writes;
    json["errors"] = tally.errors;
    json["lost_writes"] = tally.lost_writes;
    json["repeated_writes"] = tally.repeated_writes;
    json["wrong_rows"] = tally.wrong_rows;
    say("{}", json.dump());
  }

  const BenchOptions& options_;
  Admin& admin_;
  Load load_;
  std::int64_t region_;
  Measure latency_{"write_latency_ms", "Write latency"};
  Measure pause_{"planned_pause_ms", "Pause in a planned move"};
  Measure floor_{"no_move_pause_ms", "Pause in an equal window, no move"};
  Measure duration_{"move_duration_ms", "A whole move, at the metasrv"};
  Measure after_kill_{"kill_recovery_ms", "From kill -9 until writes flow"};
  Measure after_stop_{"stop_recovery_ms", "From SIGSTOP until writes flow"};
};

Status bench_at(const std::string& address, const BenchOptions& options, LocalCluster* cluster) {
  const std::string table =
      fmt::format("baton_bench_{}", std::chrono::system_clock::now().time_since_epoch().count());
  const auto connect = create_table(address, table);
  BATON_TRY(connect);
  Admin admin(address);
  Status outcome = admin.regions_of(table).and_then(
      [&](const auto& regions) { return Bench(options, admin, *connect, regions.front()).run(cluster); });
  if (cluster != nullptr) return outcome;
  const auto dropped = admin.query("DROP TABLE " + table);
  BATON_TRY(outcome);
  BATON_TRY(dropped);
  return {};
}

}  // namespace

Status run_bench(const BenchOptions& options) {
  if (!options.address.empty()) return bench_at(options.address, options, nullptr);
  return with_scratch_cluster(
      [&](LocalCluster& cluster) { return bench_at(cluster.layout().grpc_address, options, &cluster); });
}

}  // namespace baton::workload
