#include "nodes/cli/commands.h"
#include "nodes/cli/invocation.h"
#include "nodes/local/up.h"
#include "nodes/workload/bench.h"
#include "nodes/workload/demo.h"

namespace baton::cli {
namespace {

Status check_and_run_up(const LocalOptions& given) {
  if (!given.config.empty()) BATON_TRY(check_config(role_commands(), given.config));
  const auto secured = read_node_security(given.config);
  BATON_TRY(secured);
  LocalOptions options = given;
  options.tls = secured->tls;
  options.serves_tls = secured->has_public_cert || !secured->tls.empty();
  return run_up(options);
}

Status ask_and_run_bench(const workload::BenchOptions& given) {
  workload::BenchOptions options = given;
  if (!options.address.empty()) BATON_TRY(complete_access(options.access));
  return workload::run_bench(options);
}

Command up_command() {
  const auto options = std::make_shared<LocalOptions>();
  return {"up",
          "Run a local cluster, as separate processes, until Ctrl-C",
          {
              {.name = "dir",
               .field = text(options->directory, "DIR"),
               .help = "Where it keeps everything; the same one brings the data back",
               .required = true},
              {"datanodes", integer(options->datanodes, 1, 256), "How many datanodes"},
              {"metasrvs", integer(options->metasrvs, 1, 256),
               "How many metasrvs; more than one needs --meta etcd://..."},
              {"base-port", integer(options->base_port, 0, 65535),
               "HTTP's port, which the rest follow; 0 picks free ones"},
              {"meta", text(options->meta, "URL"), "The metadata: a directory or etcd://... [DIR/meta]"},
              {"log", text(options->log, "URL"),
               "The regions' logs: a directory, etcd://... or postgresql://... [DIR/log]"},
              {"objects", text(options->objects, "URL"),
               "The object store: a directory or s3://... [DIR/objects]"},
              {"config", text(options->config, "FILE"), "A TOML file of settings for the nodes"},
          },
          stoppable(check_and_run_up, options)};
}

Command demo_command() {
  return {"demo", "Show moves, a rollback and a failover under load, and check every row", {}, [] {
            return run_stoppable(workload::run_demo);
          }};
}

Command bench_command() {
  const auto options = std::make_shared<workload::BenchOptions>();
  Command command{
      "bench",
      "Measure a writer's pause in planned moves, and after kill -9 and SIGSTOP",
      {
          {"addr", text(options->address, "HOST:PORT"),
           "Measure only moves, on the cluster of this frontend"},
          {"moves", integer(options->moves, 0), "How many planned moves"},
          {"failures", integer(options->failures, 0), "How many failures of each kind"},
          {"subscribers", integer(options->subscribers, 0, 1000),
           "Measure the moves again, with this many live subscribers"},
          {"standby-rounds", integer(options->standby_rounds, 0),
           "Instead, time failovers with and without a standby, this many of each"},
          {"unflushed-bytes", size(options->unflushed_bytes, 1), "What a full region holds in those rounds"},
          {"soak", duration(options->soak, {}),
           "Instead, overwrite and move for this long, and watch memory, the log and objects"},
          {"write-rate", integer(options->write_rate, 1, 1'000'000), "The soak's rows of 1 KiB a second"},
          {"report-interval", duration(options->report_interval), "How often the soak reports"},
          {"balance", duration(options->balance, {}),
           "Instead, let the balancer spread hot regions, and watch it rest for this long"},
          {"json", on(options->json), "Print one JSON object", Setting::kSwitch},
      },
      stoppable(ask_and_run_bench, options)};
  add_access_settings(options->access, command.settings);
  return command;
}

}  // namespace

std::vector<Command> local_commands() { return {up_command(), demo_command(), bench_command()}; }

}  // namespace baton::cli
