#include "nodes/commands/console.h"
#include "nodes/commands/follow.h"
#include "nodes/frontend/json/json.h"
#include "nodes/lines/text.h"
#include "nodes/rpc/procedures.h"

namespace baton::commands {
namespace {

using namespace std::chrono_literals;

constexpr auto kLongestWait = 24h * 365;
constexpr auto kLagInterval = 500ms;

double as_ms(std::int64_t us) { return static_cast<double>(us) / 1000; }

std::string to_json(const pb::Procedure& procedure) {
  std::string steps;
  for (const pb::Procedure::Step& step : procedure.steps())
    steps += fmt::format(R"({}{{"name":{},"start_time_us":{}}})", steps.empty() ? "" : ",",
                         json::quoted(step.name()), step.start_time_us());
  return fmt::format(
      R"({{"procedure_id":{},"status":"{}","region_id":{},"from_peer":{},"to_peer":{},"write_pause_us":{},)"
      R"("steps":[{}]{}{}}})",
      json::quoted(procedure.id()), status_name(procedure), procedure.region(), procedure.from_node(),
      procedure.to_node(), procedure.write_pause_us(), steps,
      procedure.write_pace_us() > 0 ? fmt::format(R"(,"write_pace_us":{})", procedure.write_pace_us()) : "",
      procedure.error().empty() ? "" : ",\"error\":" + json::quoted(procedure.error()));
}

Result<pb::Migrate> request_of(const MigrateOptions& options) {
  for (const std::chrono::milliseconds wait : {options.timeout, options.step_delay})
    if (wait < 0ms || wait > kLongestWait)
      return fail(Code::kInvalidArguments, "the timeout and the step delay must be from zero to a year");
  pb::Migrate request;
  request.set_region(options.region);
  request.set_from_node(options.from_node);
  request.set_to_node(options.to_node);
  request.set_timeout_us(std::chrono::microseconds(options.timeout).count());
  request.set_step_delay_us(std::chrono::microseconds(options.step_delay).count());
  request.set_keep_old_leader(options.keep_old_leader);
  return request;
}

std::string pacing_of(const pb::Procedure& procedure) {
  if (procedure.write_pace_us() == 0) return {};
  return fmt::format("; bulk writes paced by up to {:.0f} ms", as_ms(procedure.write_pace_us()));
}

// Returns once the procedure has ended. Prints each step as it begins, and the lag of a slow one, unless
// `out` is null.
Status show_steps(Client& client, pb::Procedure& procedure, std::FILE* out) {
  int shown = 0;
  auto next_lag = std::chrono::steady_clock::now() + kLagInterval;
  return follow(client, procedure, [&](const pb::Procedure& state) {
    for (; out != nullptr && shown < state.steps_size(); ++shown) {
      const pb::Procedure::Step& step = state.steps(shown);
      const std::int64_t since_us = std::max<std::int64_t>(step.start_time_us() - state.start_time_us(), 0);
      print(out, fmt::format("{:>10.1f} ms  {}\n", as_ms(since_us), printable(step.name())));
    }
    if (out == nullptr || state.replay_lag_us() == 0 || std::chrono::steady_clock::now() < next_lag) return;
    next_lag = std::chrono::steady_clock::now() + kLagInterval;
    print(out, fmt::format("{:>17}the target needs {:.0f} ms to catch up{}\n", "",
                           as_ms(state.replay_lag_us()), pacing_of(state)));
  });
}

Result<pb::Procedure> move_region(const MigrateOptions& options, const Console& console) {
  const Result<pb::Migrate> request = request_of(options);
  BATON_TRY(request);
  Client client(options.address, {}, options.access);
  Result<pb::Procedure> procedure = client.start_migration(*request);
  BATON_TRY(procedure);
  if (!options.json)
    print(console.out, fmt::format("Moving region {} from datanode {} to {}: procedure {}\n", options.region,
                                   options.from_node, options.to_node, printable(procedure->id())));
  if (!options.no_wait) BATON_TRY(show_steps(client, *procedure, options.json ? nullptr : console.out));
  return procedure;
}

int report(const MigrateOptions& options, const Console& console, const pb::Procedure& procedure) {
  if (options.json) {
    print(console.out, to_json(procedure) + '\n');
  } else if (procedure.status() == pb::Procedure::DONE) {
    print(console.out, fmt::format("Done in {:.1f} ms; writes paused for {:.2f} ms{}\n",
                                   as_ms(procedure.end_time_us() - procedure.start_time_us()),
                                   as_ms(procedure.write_pause_us()), pacing_of(procedure)));
  }
  if (procedure.status() != pb::Procedure::FAILED) return conclude(console, false, {});
  return conclude(console, false, fail(Code::kUnavailable, "the move failed: {}", procedure.error()));
}

}  // namespace
}  // namespace baton::commands

namespace baton {

int run_migrate(const MigrateOptions& options, const Console& console) {
  const Result<pb::Procedure> procedure = commands::move_region(options, console);
  if (!procedure) return commands::conclude(console, options.json, fail(procedure.error()));
  return commands::report(options, console, *procedure);
}

}  // namespace baton
