#include "harness/sim/watch.h"

#include <fmt/core.h>

#include "harness/steps/rows.h"

namespace baton::sim {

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
}

// A table that is told no time counts entries, and never paces.
core::EventOf<steps::ReplicaTable> Watch::before_step(const core::EventOf<steps::ReplicaTable>& event) {
  auto told = event;
  if (!world_.sabotaged(Sabotage::kEntryLag)) return told;
  if (auto* measured = std::get_if<core::replica::Measured<std::int64_t>>(&told)) measured->lag = {};
  if (auto* successor = std::get_if<core::replica::SuccessorAt<std::int64_t>>(&told)) successor->lag = {};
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
