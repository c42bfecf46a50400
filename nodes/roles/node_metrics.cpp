#include "nodes/roles/node_metrics.h"

#include "nodes/datanode/datanode.h"
#include "nodes/health/board.h"
#include "nodes/metasrv/metasrv.h"
#include "nodes/metrics/cluster.h"
#include "nodes/metrics/process.h"
#include "nodes/metrics/replicas.h"
#include "nodes/metrics/stores.h"
#include "nodes/metrics/timed_disk.h"

namespace baton {
namespace {

using metrics::Page;
using metrics::ReplicaMeter;

std::vector<ReplicaMeter::Replica> replicas_of(const Datanode& node) {
  std::vector<ReplicaMeter::Replica> replicas;
  for (const auto& [report, leads, lag] : node.replicas())
    replicas.push_back(
        {{report.region()}, leads, {report.applied()}, lag, report.statistics().memtable_bytes()});
  return replicas;
}

metrics::Source stores_on(const health::Board& board, const Loop& loop) {
  return [stores = board.stores(), now = loop.wall_time()](Page& page) {
    metrics::write_own_stores(page, stores, now);
  };
}

}  // namespace

void measure_datanode(Host& host, const Datanode& node, Log& log, const health::Board& board,
                      const std::filesystem::path& cache) {
  if (!host.has_metrics_port()) return;  // The meter puts questions to the log.
  host.metrics()->set("disk", metrics::disk_source(cache));
  const auto meter = std::make_shared<ReplicaMeter>(
      host.loop(), [&node] { return replicas_of(node); }, std::bind_front(&Log::last, &log));
  host.measure([meter, &node, &board, &host] {
    return [replicas = meter->snapshot(), queued_bytes = node.queued_bytes(), memory = node.memory(),
            failures = node.checkpoint_failures(), stores = stores_on(board, host.loop())](Page& page) {
      replicas(page);
      stores(page);
      page.counter("baton_checkpoint_failures_total", "Failed attempts to write or adopt a checkpoint.")
          .add(failures.attempts);
      page.gauge("baton_checkpoint_failing_regions", "Regions whose last such attempt failed.")
          .add(failures.regions);
      page.gauge("baton_row_memory_bytes",
                 "Unflushed rows with their index, and flushed ones that scans hold.")
          .add(memory.used);
      page.gauge("baton_row_memory_limit_bytes", "The budget for those.").add(memory.limit);
      page.gauge("baton_queued_bytes", "Of requests that have no answer yet.").add(queued_bytes);
    };
  });
}

void measure_logservice(Host& host, const metrics::TimedDisk& disk, const std::filesystem::path& directory) {
  host.metrics()->set("disk", metrics::disk_source(directory));
  host.measure([&disk] {
    return [syncs = disk.syncs(), written_bytes = disk.written_bytes()](Page& page) {
      page.histogram("baton_log_sync_seconds", "The time of each sync of a segment.").add(syncs);
      page.counter("baton_log_written_bytes_total", "Bytes written to segments.").add(written_bytes);
    };
  });
}

void measure_metasrv(Host& host, const std::optional<Metasrv>& node, MetasrvOptions& options) {
  const auto ended = std::make_shared<metrics::EndedProcedures>();
  options.on_procedure_end = [ended](const pb::Procedure& procedure) { ended->add(procedure); };
  pb::Describe wanted;
  wanted.set_tables(true);
  wanted.set_regions(true);
  wanted.set_nodes(true);
  wanted.set_procedures(true);
  wanted.set_newest_procedures(1);  // Zero would mean all.
  host.measure([ended, wanted, &node, &board = *options.health, &host] {
    return [tallies = *ended, cluster = node->describe(wanted),
            stores = stores_on(board, host.loop())](Page& page) {
      stores(page);
      page.gauge("baton_metasrv_leader", "Whether it is in office.").add(cluster.has_value());
      tallies.write(page);
      if (cluster) metrics::write_cluster(page, *cluster);
    };
  });
}

}  // namespace baton
