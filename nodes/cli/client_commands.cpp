#include "nodes/cli/client_command.h"
#include "nodes/commands/operate.h"

namespace baton::cli {
namespace {

Field read_from(bool& follower) {
  return parsed(follower, "ROLE", "leader", [](const std::string& given) -> Result<bool> {
    if (given == "leader" || given == "follower") return given == "follower";
    return fail(Code::kInvalidArguments, "takes leader or follower, not '{}'", given);
  });
}

Field patience(std::chrono::milliseconds& target) {
  return parsed(target, "TIME", "", [](const std::string& given) {
    return parse_duration(given, {}).map(
        [](auto span) { return std::chrono::ceil<std::chrono::milliseconds>(span); });
  });
}

Field without_default(Field field) {
  field.initial.clear();
  return field;
}

Command sql_command() {
  const auto options = std::make_shared<SqlOptions>();
  return client(
      "sql", "Run SQL from the arguments, a file or standard input", run_sql, options,
      {
          {"SQL", texts(options->statements, ""), "Statements to run", Setting::kArguments},
          {"file", text(options->file, "FILE"), "Read statements from here; - is standard input"},
          {"db", text(options->database, "NAME"), "The database [public]"},
          {"read-from", read_from(options->from_follower), "leader, or follower to take load off it"},
      });
}

Command status_command() {
  const auto options = std::make_shared<StatusOptions>();
  return client(
      "status", "Show the nodes, the stores, the regions and the procedures", run_status, options,
      {{"check", on(options->check), "Exit with 1 if a store or a region is not working", Setting::kSwitch}});
}

Command migrate_command() {
  constexpr auto kAny = std::numeric_limits<std::int64_t>::max();
  const auto options = std::make_shared<MigrateOptions>();
  return client(
      "migrate", "Move a region to another datanode", run_migrate, options,
      {
          argument("REGION", integer(options->region, 0, kAny), "The region's id"),
          argument("FROM", integer(options->from_node, 0, kAny), "The datanode that leads it"),
          argument("TO", integer(options->to_node, 0, kAny), "The datanode that is to lead it"),
          {"timeout", counted(options->timeout, "s"), "Roll back after this many seconds [the metasrv's]"},
          {"step-delay-ms", counted(options->step_delay, "ms"),
           "Wait in each step, to watch it or rehearse a fault"},
          {"keep-old-leader", on(options->keep_old_leader), "Keep it as a follower", Setting::kSwitch},
          {"no-wait", on(options->no_wait), "Return once the move has started", Setting::kSwitch},
      });
}

Setting no_wait(OperateOptions& options) {
  return {"no-wait", on(options.no_wait), "Return once it has started", Setting::kSwitch};
}

Command node_command(std::string name, std::string summary,
                     int (*run)(const OperateOptions&, const Console&)) {
  const auto options = std::make_shared<OperateOptions>();
  return client(std::move(name), std::move(summary), run, options,
                {argument("NODE", integer(options->node, 1), "The datanode's id"), no_wait(*options)});
}

Command rebalance_command() {
  const auto options = std::make_shared<OperateOptions>();
  return client("rebalance", "Move regions so that the datanodes carry even loads", run_rebalance, options,
                {{"dry-run", on(options->dry_run), "Print the plan and its reasons, and move nothing",
                  Setting::kSwitch},
                 no_wait(*options)});
}

Command cancel_command() {
  const auto options = std::make_shared<OperateOptions>();
  return client(
      "cancel", "Roll a move back, or stop a drain, a refill or a rebalancing", run_cancel, options,
      {argument("PROCEDURE", text(options->procedure, ""), "The procedure's id"), no_wait(*options)});
}

Command maintenance_command() {
  const auto options = std::make_shared<OperateOptions>();
  return client(
      "maintenance", "Suspend failover and balancing, or let them go on", run_maintenance, options,
      {{"STATE", text(options->state, ""), "on or off; with neither, it says which", Setting::kArgument}});
}

Command subscribe_command() {
  const auto options = std::make_shared<SubscribeCommandOptions>();
  return client(
      "subscribe", "Print a table's changes as they commit", run_subscribe, options,
      {
          argument("TABLE", text(options->table, ""), "The table"),
          {"db", text(options->database, "NAME"), "The database [public]"},
          {"from", text(options->from, "POSITION"), "now, start, or a position that was printed"},
          {"limit", without_default(integer(options->limit, 1, std::numeric_limits<std::int64_t>::max())),
           "Stop after this many changes"},
      });
}

Command lock_command() {
  const auto options = std::make_shared<LockCommandOptions>();
  return client(
      "lock", "Run a command while holding a lock", run_lock, options,
      {
          argument("TABLE", text(options->place, ""), "A table, for its first region, or a region's id"),
          argument("NAME", text(options->name, ""), "The lock"),
          {"COMMAND", texts(options->command, ""), "After --, the program and its arguments",
           Setting::kArguments,
           /*required=*/true},
          {"db", text(options->database, "NAME"), "The database [public]"},
          {"ttl", duration(options->ttl), "How long the lock lasts after its last renewal"},
          {"wait", patience(options->wait), "How long to wait while it is held [for ever]"},
          {"holder", text(options->holder, "NAME"), "Shown to those who find it held [HOST:PID]"},
      });
}

}  // namespace

std::vector<Command> client_commands() {
  return {sql_command(),
          import_command(),
          status_command(),
          migrate_command(),
          cancel_command(),
          node_command("drain", "Move everything off a datanode", run_drain),
          node_command("resume", "Let a datanode take regions again, and refill it", run_resume),
          rebalance_command(),
          maintenance_command(),
          subscribe_command(),
          lock_command()};
}

}  // namespace baton::cli
