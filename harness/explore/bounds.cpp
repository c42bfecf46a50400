#include "harness/explore/bounds.h"

#include <fmt/format.h>

#include <algorithm>

namespace baton::explore {
namespace {

constexpr int kLargestBudget = 6;
constexpr int kNotFound = kKind<core::procedure::NotFound<Int>>;

struct Setting {
  std::string_view name;
  int Bounds::* field;
  int least;
  int most;
  std::vector<std::string_view> spent_by;  // Moves, and actions of rows.
};

// The budgets come first, and the procedures' is the very first. Those that are at most 1 are only switches.
const std::vector<Setting>& settings() {
  static const std::vector<Setting> all{
      {"procedures", &Bounds::procedures, 0, kLargestBudget, {"Begin"}},
      {"faults",
       &Bounds::faults,
       0,
       kLargestBudget,
       {"TimedOut", "Unreachable", "NotFound", "OpenFailed", "SuccessorLate", "Conflict", "Election"}},
      {"writes", &Bounds::writes, 0, kLargestBudget, {"AppendWrites", "AppendBulk"}},
      {"checkpoints", &Bounds::checkpoints, 0, kLargestBudget, {"Flush", "Prepared"}},
      {"leases", &Bounds::leases, 0, kLargestBudget, {"Heartbeat"}},
      {"waits", &Bounds::waits, 0, kLargestBudget, {"TimePasses"}},
      {"rounds", &Bounds::rounds, 0, kLargestBudget, {"NoteLag"}},
      {"stops", &Bounds::stops, 0, kLargestBudget, {"LogShort", "StopAppend"}},
      {"strays", &Bounds::strays, 0, 1, {"Stray"}},
      {"followers", &Bounds::followers, 0, 1, {"AddFollower", "RemoveFollower"}},
      {"objects", &Bounds::objects, 0, 1, {"Upload"}},
      {"nodes", &Bounds::nodes, 1, kMaxNodes},
      {"start", &Bounds::start, 0, 2},
  };
  return all;
}

// Such a ChangeConfig is a late or repeated one. It could land any number of times.
bool ends_in_stale_config(const State& state) {
  const auto& last = state.log.back();
  return last.kind == spec::kConfig && last.epoch == state.log[state.log.size() - 2].epoch;
}

}  // namespace

std::string Bounds::text() const {
  std::vector<std::string> words;
  for (const Setting& setting : settings()) {
    if (this->*setting.field != 0 || setting.spent_by.empty())
      words.push_back(fmt::format("{}={}", setting.name, this->*setting.field));
  }
  return fmt::format("{}", fmt::join(words, " "));
}

Status Bounds::set(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  std::vector<std::string_view> known;
  for (const Setting& setting : settings()) {
    known.push_back(setting.name);
    if (equals == std::string_view::npos || setting.name != assignment.substr(0, equals)) continue;
    const auto value = parse_number(assignment.substr(equals + 1), setting.least, setting.most);
    if (!value) return fail(Code::kInvalidArguments, "{}: {}", setting.name, value.error().message);
    this->*setting.field = static_cast<int>(*value);
    return {};
  }
  return fail(Code::kInvalidArguments, "'{}' is not BOUND=NUMBER with one of {}", assignment,
              fmt::join(known, ", "));
}

const std::vector<Bounds>& standard_worlds() {
  static const std::vector<Bounds> worlds{
      {.name = "alone", .nodes = 1, .writes = 2, .checkpoints = 2, .leases = 1, .waits = 1},
      {.name = "objects", .nodes = 1, .checkpoints = 2, .objects = 1},
      {.name = "follower", .nodes = 2, .procedures = 1, .faults = 1, .followers = 1},
      {.name = "follower-lease", .nodes = 2, .procedures = 1, .leases = 1, .followers = 1},
      {.name = "move", .nodes = 2, .procedures = 1, .writes = 1},
      {.name = "move-back", .nodes = 2, .procedures = 2, .strays = 1},
      {.name = "move-paced", .nodes = 2, .procedures = 1, .writes = 1, .rounds = 2},
      {.name = "move-stop", .nodes = 2, .procedures = 1, .writes = 1, .stops = 1},
      {.name = "move-flush", .nodes = 2, .procedures = 1, .checkpoints = 1},
      {.name = "move-lease", .nodes = 2, .procedures = 1, .writes = 1, .leases = 1, .waits = 1},
      {.name = "fault", .nodes = 2, .procedures = 1, .faults = 1},
      {.name = "opening", .nodes = 1, .start = 0, .procedures = 1, .faults = 2},
      {.name = "rolled-back", .nodes = 2, .start = 2, .procedures = 1, .writes = 1},
      {.name = "move-trim", .nodes = 2, .procedures = 1, .writes = 1, .checkpoints = 1},
      {.name = "move-objects", .nodes = 2, .procedures = 1, .checkpoints = 1, .objects = 1},
      {.name = "standby", .nodes = 2, .procedures = 2, .writes = 1, .followers = 1},
      {.name = "two-faults", .nodes = 2, .procedures = 1, .faults = 2},
      {.name = "move-twice", .nodes = 3, .procedures = 2, .writes = 1},
      {.name = "fault-flush", .nodes = 2, .procedures = 1, .faults = 1, .checkpoints = 1},
      {.name = "fault-lease", .nodes = 2, .procedures = 1, .faults = 1, .writes = 1, .leases = 1, .waits = 1},
      {.name = "three-nodes", .nodes = 3, .procedures = 2, .faults = 1},
  };
  return worlds;
}

Result<Bounds> find_world(std::string_view name) {
  std::vector<std::string_view> known;
  for (const Bounds& world : standard_worlds()) {
    if (world.name == name) return world;
    known.emplace_back(world.name);
  }
  return fail(Code::kInvalidArguments, "there is no world '{}'; choose from {}", name,
              fmt::join(known, ", "));
}

Ledger::Ledger(const Bounds& bounds) : start_(bounds.start) {
  for (const spec::TableId table : spec::kTables) {
    row_costs_[static_cast<int>(table)].resize(spec::rows_of(table).size());
  }
  Spent unit = 1;
  for (const Setting& setting : settings()) {
    if (setting.spent_by.empty()) break;
    if (setting.most == 1) unit = 0;
    limit_ += unit * bounds.*setting.field;
    if (setting.field == &Bounds::faults) fault_ = unit;
    for (const std::string_view name : setting.spent_by) {
      const auto sites = spec::sites_of({spec::Part::kAction, std::string(name)});
      bool is_known = !sites.empty();
      for (const spec::Site& site : sites) row_costs_[static_cast<int>(site.row.table)][site.row.row] |= unit;
      for (int kind = 0; kind < kKinds; ++kind) {
        if (shape_of_kind(kind).name != name) continue;
        is_known = true;
        kind_costs_[kind] |= unit;
        ruled_out_[kind] = bounds.*setting.field == 0;
      }
      BATON_CHECK(is_known);
    }
    unit <<= 4;
  }
  ruled_out_.reset(kNotFound);
}

// Nodes that no procedure has named are all alike, so each procedure brings only one more into play.
int Ledger::nodes_in_play(Spent spent) const { return start_ + static_cast<int>(spent & 0xf); }

void Ledger::restrict(World& world, Spent spent) const { world.restrict(ruled_out_, nodes_in_play(spent)); }

std::optional<Ledger::Spent> Ledger::charge(Spent spent, const Outcome& outcome, const State& after) const {
  if (outcome.changed.none()) return spent;
  Spent cost = kind_costs_[outcome.move.kind];
  if (outcome.row) cost |= row_costs_[static_cast<int>(outcome.row->table)][outcome.row->row];
  if (outcome.changed[State::kLog] && ends_in_stale_config(after)) cost |= fault_;
  // A first opening has no old leader to find.
  if (outcome.move.kind == kNotFound && outcome.move.values.front() == 0) cost &= ~fault_;
  spent += cost;
  if (!within(spent, limit_)) return std::nullopt;
  if (outcome.move.role == spec::Role::kMetasrv) {
    const auto [node, replica] = after.metasrvs[outcome.move.actor - 1].context.record.candidate;
    // The spec lets a follower be found on the wrong node. That is left to the proof.
    if (node.value > nodes_in_play(spent) || (replica.value != 0 && replica.value != node.value))
      return std::nullopt;
  }
  return spent;
}

}  // namespace baton::explore
