#include "harness/sim/watch.h"

#include <fmt/core.h>

#include "baton/v1/entry.pb.h"
#include "harness/steps/rows.h"
#include "nodes/base/overloaded.h"

namespace baton::sim {

namespace replica = core::replica;
using Int = std::int64_t;

Watch::Watch(World& world, Journal* journal)
    : moves(world), world_(world), journal_(journal), totals_(steps::all_rows().size()) {}

template <class Table>
void Watch::see(const steps::Taken<Table>& taken, std::size_t first_row) {
  const std::size_t row = first_row + taken.step.row.value_or(0);
  world_.mix(row + (world_.scheduler.now().count() << 8));
  ++totals_[row];
  ++counts_.try_emplace({world_.running, taken.region}, totals_.size()).first->second[row];
  if (journal_ != nullptr && !world_.violation) journal_->add_step(world_, taken);
  if (auto finding = checker_.check(taken)) {
    world_.violate({std::string(finding->property),
                    fmt::format("{}, at {}'s row {}", finding->detail, world_.hosts[world_.running],
                                steps::all_rows()[row].text),
                    taken.region});
  }
  if (on_row) on_row(taken.region, row);
}

void Watch::on_step(RegionId region, const core::Machine<steps::ReplicaTable>& before,
                    const core::EventOf<steps::ReplicaTable>& event,
                    const core::Step<steps::ReplicaTable>& step,
                    const core::Machine<steps::ReplicaTable>& after) {
  const steps::Taken<steps::ReplicaTable> taken{region, before, event, step, after};
  moves.see(taken);
  see(taken, steps::first_replica_row());
  const auto asked = [&]() -> Asked& { return asked_[{world_.running, region}]; };
  const Overloaded note{[&](const replica::AppendData<Int>& e) { asked().after = e.after; },
                        [&](const replica::AppendCheckpoint<Int>& e) { asked().after = e.after; },
                        [&](const replica::AppendConfig<Int>& e) { asked().configs.insert(e.epoch); },
                        [&](const replica::AppendStop&) { asked().stop = true; }, [](const auto&) {}};
  for (const auto& effect : step.effects) std::visit(note, effect);
}

void Watch::see_append(RegionId region, std::optional<EntryId> after, const std::string& entry) {
  const Asked& asked = asked_[{world_.running, region}];
  if (after && after == asked.after) return;
  if (pb::LogEntry parsed; !after && parsed.ParseFromString(entry)) {
    if (parsed.has_stop() ? asked.stop : asked.configs.contains({parsed.config().epoch()})) return;
  }
  world_.violate(
      {"known-appends",
       fmt::format("{} sent an append that no row of the table asked for", world_.hosts[world_.running]),
       region});
}

core::EventOf<steps::ReplicaTable> Watch::before_step(const core::EventOf<steps::ReplicaTable>& event) {
  auto told = event;
  const auto* stop = std::get_if<replica::StopEntry<Int>>(&event);
  if (stop != nullptr && world_.sabotaged(Sabotage::kStopAsData)) return replica::DataEntry<Int>{stop->id};
  // A table that is told no time counts entries, and never paces.
  if (!world_.sabotaged(Sabotage::kEntryLag)) return told;
  if (auto* measured = std::get_if<replica::Measured<Int>>(&told)) measured->lag = {};
  if (auto* successor = std::get_if<replica::SuccessorAt<Int>>(&told)) successor->lag = {};
  return told;
}

void Watch::on_step(RegionId region, const core::Machine<steps::ProcedureTable>& before,
                    const core::EventOf<steps::ProcedureTable>& event,
                    const core::Step<steps::ProcedureTable>& step,
                    const core::Machine<steps::ProcedureTable>& after) {
  see<steps::ProcedureTable>({region, before, event, step, after}, 0);
}

std::int64_t Watch::count(std::optional<Host> host, std::optional<RegionId> region,
                          const std::vector<std::size_t>& rows) const {
  std::int64_t sum = 0;
  for (const auto& [where, counts] : counts_) {
    if (host.value_or(where.first) != where.first || region.value_or(where.second) != where.second) continue;
    for (const std::size_t row : rows) sum += counts[row];
  }
  return sum;
}

}  // namespace baton::sim
