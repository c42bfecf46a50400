#include <algorithm>

#include "nodes/cli/commands.h"
#include "nodes/cli/invocation.h"
#include "nodes/roles/roles.h"

namespace baton::cli {
namespace {

constexpr std::int64_t kKiB = 1024;
constexpr Duration kZero{};
constexpr const char* kObjectsHelp =
    "The object store that all nodes share: a directory, or s3://BUCKET/PREFIX";
constexpr const char* kLogHelp =
    "A log service's HOST:PORT, etcd://... or postgresql://...; several with ';' between them";
constexpr const char* kClusterHelp = "Refuse to join any other cluster";
constexpr const char* kTraceHelp = "Record every table step in a new file here, for baton-verify trace";

template <class Settings>
Command role(std::string name, std::string summary, Status (*run)(const Settings&),
             const std::shared_ptr<Settings>& fields, std::vector<Setting> settings) {
  HostSettings& host = fields->host;
  settings.insert(
      settings.begin(),
      {
          {"listen", text(host.listen, "HOST:PORT"), "The gRPC port; 0 picks a free one"},
          {"advertise", text(host.advertise, "HOST:PORT"), "Where other nodes reach it [where it listens]"},
          {"metrics", text(host.metrics, "HOST:PORT"), "Serve Prometheus metrics here; 0 picks a free port"},
          {"metrics-users", text(host.metrics_users, "FILE"),
           "Let only these users read --metrics; see baton user"},
          {"log-level", one_of(host.log_level, "LEVEL", {"debug", "info", "warn", "error"}),
           "debug, info, warn or error"},
          {"tls-cert", text(host.tls.cert, "FILE"), "Its certificate, for mutual TLS between nodes"},
          {"tls-key", text(host.tls.key, "FILE"), "That certificate's key"},
          {"tls-ca", text(host.tls.ca, "FILE"), "The CAs that sign the nodes' certificates"},
          {"insecure", on(host.insecure), "Listen beyond loopback without authentication", Setting::kSwitch},
      });
  return {std::move(name), std::move(summary), std::move(settings), stoppable(run, fields), /*is_role=*/true};
}

Setting required(std::string name, Field field, std::string help) {
  return {std::move(name), std::move(field), std::move(help), Setting::kOption, /*required=*/true};
}

Command metasrv_command() {
  const auto fields = std::make_shared<MetasrvSettings>();
  MetasrvOptions& node = fields->node;
  return role(
      "metasrv", "Run the node that keeps the routes and drives moves and failovers", run_metasrv, fields,
      {
          {"id", integer(node.id.value, 1), "Its number in cluster_info"},
          required("meta", text(fields->meta, "URL"),
                   "The metadata: a directory, or etcd://HOST:PORT,.../PREFIX"),
          required("objects", text(fields->objects, "URL"), kObjectsHelp),
          {"log", text(fields->log, "URL"), kLogHelp},
          {"cluster-id", text(node.cluster, "ID"), "Refuse any other cluster's stores; names a new cluster"},
          {"election-timeout", duration(fields->election_timeout, std::chrono::milliseconds(300)),
           "How long a silent leader among metasrvs keeps its office"},
          {"trace", text(fields->trace, "DIR"), kTraceHelp},
          {"lease", duration(node.lease, kZero),
           "How long a leader reads without asking the log; 0 trusts no clock"},
          {"heartbeat-interval", duration(node.detector.expected_interval),
           "How often heartbeats are expected"},
          {"acceptable-pause", duration(node.detector.acceptable_pause, kZero),
           "Silence that raises no suspicion"},
          {"phi-threshold", positive(node.detector.threshold), "The phi at which a region is probed"},
          {"probe-timeout", duration(node.probe_timeout), "How long a suspected leader has to answer"},
          {"start-grace", duration(node.start_grace, kZero),
           "How long datanodes have to connect after a start"},
          {"procedure-timeout", duration(node.procedure_timeout), "For a move that gives none"},
          {"procedure-history", integer(node.procedure_history, 1), "How many ended procedures are kept"},
          {"max-moves", integer(node.max_moves, 1, 1024), "That a drain or a rebalancing runs at a time"},
          {"accept-old-metadata", on(node.accept_old_metadata),
           "Bring metadata that is older than the log or the objects up to date", Setting::kSwitch},
          {"auto-balance", on(node.auto_balance), "Move regions to even out the load", Setting::kSwitch},
          {"balance-tolerance", positive(node.balance_tolerance),
           "How far a node's load may lie from the mean; 0.1 is 10%"},
          {"balance-cooldown", duration(node.balance_cooldown, kZero),
           "How long --auto-balance leaves a region that has moved"},
          {"balance-moves-per-minute", integer(node.balance_moves_per_minute, 1),
           "The most that --auto-balance starts"},
          {"load-window", duration(node.load_window, std::chrono::milliseconds(500)),
           "Over how long the regions' rates are averaged"},
      });
}

Command datanode_command() {
  const auto fields = std::make_shared<DatanodeSettings>();
  DatanodeOptions& node = fields->node;
  return role(
      "datanode", "Run a node that serves regions", run_datanode, fields,
      {
          required("id", integer(node.id.value, 1), "Its number, from 1, which no other datanode has"),
          required("dir", text(fields->directory, "DIR"), "Its own cache, which may be lost"),
          required("objects", text(fields->objects, "URL"), kObjectsHelp),
          {"metasrv", text(node.metasrv, "HOST:PORT,..."), "The metasrvs"},
          {"log", text(fields->log, "URL"), kLogHelp},
          {"cluster-id", text(node.cluster, "ID"), kClusterHelp},
          {"zone", text(node.zone, "NAME"), "Nodes that may fail together; a standby goes to another zone"},
          {"drain-timeout", duration(fields->drain_timeout, kZero),
           "How long SIGTERM waits for its regions to move; 0 stops at once"},
          {"accept-log-loss", text(node.accept_log_loss, "REGION,..."),
           "Serve these regions, or all, although their logs have lost entries"},
          {"heartbeat-interval", duration(node.heartbeat_interval), "How often it reports to the metasrv"},
          {"trace", text(fields->trace, "DIR"), kTraceHelp},
          {"flush-bytes", size(node.flush_bytes, kKiB), "Checkpoint a region with this much unflushed"},
          {"flush-entries", integer(node.flush_entries, 16), "Or with this many log entries"},
          {"flush-interval", duration(node.flush_interval), "Or this long after the first such entry"},
          {"log-retention", duration(node.log_retention, kZero),
           "How long checkpointed entries are kept for subscribers"},
          {"log-retention-bytes", size(node.log_retention_bytes, 0), "The most that a region keeps for them"},
          {"recent-changes-bytes", size(node.recent_changes_bytes, 0), "The changes kept in memory for them"},
          {"delete-delay", duration(node.delete_delay, kZero),
           "How long a replaced object is kept for readers"},
          {"memtable-bytes", size(node.memtable_bytes, kKiB), "Memory for the unflushed rows of all regions"},
          {"series-bytes", size(node.series_bytes, 0), "Memory that saves reads when points merge"},
          {"max-queued-bytes", size(node.max_queued_bytes, kKiB), "Of unanswered requests; more are refused"},
          {"max-cursors", integer(node.max_cursors, 1), "Scans in progress; more are refused"},
          {"disk-cache-bytes", size(fields->engine.disk_cache_bytes, 0), "The cache of objects, in --dir"},
          {"block-cache-bytes", size(fields->engine.block_cache_bytes, 0), "The cache of blocks, in memory"},
      });
}

Command frontend_command(const std::shared_ptr<FrontendSettings>& fields) {
  RouterOptions& router = fields->router;
  FrontendOptions& frontend = fields->frontend;
  return role(
      "frontend", "Run a node that serves SQL and line protocol", run_frontend, fields,
      {
          {"id", integer(router.id.value, 1), "Its number in cluster_info"},
          {"http", text(frontend.http_address, "HOST:PORT"), "The HTTP port; 0 picks a free one"},
          {"mysql", text(frontend.mysql_address, "HOST:PORT"),
           "Serve the MySQL protocol here; 0 picks a free port"},
          {"users", text(frontend.users_file, "FILE"), "Admit only these users; see baton user"},
          {"public-cert", text(fields->public_tls.cert, "FILE"),
           "The certificate that users see [--tls-cert]"},
          {"public-key", text(fields->public_tls.key, "FILE"), "That certificate's key"},
          {"http-hosts", text(frontend.http_hosts, "NAME,..."),
           "With no users, the DNS names that it answers to"},
          {"metasrv", text(router.metasrv, "HOST:PORT,..."), "The metasrvs"},
          {"cluster-id", text(router.cluster, "ID"), kClusterHelp},
          {"request-timeout", duration(router.request_timeout),
           "How long a read or write is held and retried"},
          {"metasrv-timeout", duration(router.metasrv_timeout), "The same, for a call to the metasrv"},
          {"maintain-timeout", duration(router.maintain_timeout), "The same, for a flush or a compaction"},
          {"max-connections", integer(frontend.max_connections, 1, 1 << 20),
           "For HTTP; also for MySQL, and for gRPC calls in progress"},
          {"max-subscriptions", integer(frontend.max_subscriptions, 0, 1 << 20), "More are refused"},
          {"max-result-bytes", size(frontend.max_result_bytes, kKiB), "One HTTP answer"},
          {"max-buffered-bytes", size(frontend.max_buffered_bytes, kKiB),
           "Memory for all requests in progress; more wait"},
          {"max-query-bytes", size(frontend.max_query_bytes, kKiB * kKiB),
           "Memory for all sorts, groups and joins"},
          {"statement-timeout", duration(frontend.statement_timeout, kZero),
           "How long one statement may run; 0 for ever"},
          {"idle-timeout", duration(frontend.idle_timeout),
           "How long a client may stall: over HTTP, within a MySQL command, or in reading a pipeline"},
          {"mysql-idle-timeout", duration(frontend.mysql_idle_timeout),
           "How long a MySQL client may stay silent between commands"},
      });
}

Command logservice_command() {
  const auto fields = std::make_shared<LogserviceSettings>();
  return role("logservice", "Run the node that keeps the regions' logs", run_logservice, fields,
              {
                  required("dir", text(fields->directory, "DIR"), "The log's files"),
                  {"segment-bytes", size(fields->service.segment_bytes, kKiB), "The size of one file"},
              });
}

}  // namespace

std::vector<Command> role_commands() {
  return {metasrv_command(), datanode_command(), frontend_command(std::make_shared<FrontendSettings>()),
          logservice_command()};
}

Result<NodeSecurity> read_node_security(const std::string& config) {
  const auto fields = std::make_shared<FrontendSettings>();
  std::vector<Command> commands = all_commands();
  *std::ranges::find(commands, "frontend", &Command::name) = frontend_command(fields);
  std::vector<std::string> words{"frontend"};
  if (!config.empty()) words.insert(words.end(), {"--config", config});
  BATON_TRY(prepare(commands, words, own_variables()));
  return NodeSecurity{fields->host.tls, !fields->public_tls.empty()};
}

}  // namespace baton::cli
