#include "nodes/workload/failure.h"

#include <csignal>
#include <random>

#include "nodes/local/waiting.h"
#include "nodes/workload/scratch_cluster.h"

namespace baton::workload {

Result<Recovery> fail_leader(LocalCluster& cluster, Admin& admin, Load& load, std::int64_t region,
                             int signal) {
  using namespace std::chrono_literals;
  // A failure detector needs some heartbeats from a node that has come back.
  BATON_TRY(rest(1s));
  // The wait for its lease depends on how long ago its last heartbeat was, so no moment may be favoured.
  BATON_TRY(rest(std::chrono::milliseconds(std::random_device()() % 100)));
  const auto leader = admin.await_leader(region);
  BATON_TRY(leader);
  const auto start = Clock::now();
  cluster.signal_datanode(*leader, signal);
  // A signal takes a moment to land, and a write can slip through before it does.
  const auto end = load.await_writes(start + 10ms);
  BATON_TRY(end);
  const auto heir = admin.await_leader(region, *leader);
  BATON_TRY(heir);
  if (signal == SIGKILL) {
    BATON_TRY(cluster.restart_datanode(*leader));
  } else {
    cluster.signal_datanode(*leader, SIGCONT);
  }
  BATON_TRY(admin.await_datanodes(kScratchDatanodes));
  return Recovery{*end - start, *heir};
}

}  // namespace baton::workload
