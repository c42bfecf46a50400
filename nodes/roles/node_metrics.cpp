#include "nodes/roles/node_metrics.h"

#include "nodes/datanode/datanode.h"
#include "nodes/metasrv/metasrv.h"
#include "nodes/metrics/cluster.h"
#include "nodes/metrics/process.h"
#include "nodes/metrics/replicas.h"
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

}  // namespace

void measure_datanode(Host& host, const Datanode& node, Log& log, const std::filesystem::path& cache) {
  if (!host.has_metrics_port()) return;  // The meter puts questions to the log.
  host.metrics()->set("disk", metrics::disk_source(cache));
  const auto meter = std::make_shared<ReplicaMeter>(
      host.loop(), [&node] { return replicas_of(node); }, std::bind_front(&Log::last, &log));
  host.measure([meter, &node] {
    return [replicas = meter->snapshot(), queued_bytes = node.queued_bytes(),
            memory = node.memory()](Page& page) {
      replicas(page);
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
  host.measure([ended, wanted, &node] {
    return [tallies = *ended, cluster = node->describe(wanted)](Page& page) {
      page.gauge("baton_metasrv_leader", "Whether it is in office.").add(cluster.has_value());
      tallies.write(page);
      if (cluster) metrics::write_cluster(page, *cluster);
    };
  });
}

}  // namespace baton
