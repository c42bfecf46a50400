// Sees every table step of a run: it checks it, counts it and, if asked, writes it down.
#pragma once

#include <functional>
#include <set>

#include "harness/sim/journal.h"
#include "harness/sim/moves.h"
#include "harness/sim/ports/world.h"
#include "harness/steps/checker.h"
#include "nodes/base/table_runner.h"

namespace baton::sim {

class Watch final : public StepObserver<steps::ReplicaTable>, public StepObserver<steps::ProcedureTable> {
 public:
  // `journal` may be null.
  Watch(World& world, Journal* journal);

  void on_step(RegionId region, const core::Machine<steps::ReplicaTable>& before,
               const core::EventOf<steps::ReplicaTable>& event, const core::Step<steps::ReplicaTable>& step,
               const core::Machine<steps::ReplicaTable>& after) override;
  void on_step(RegionId region, const core::Machine<steps::ProcedureTable>& before,
               const core::EventOf<steps::ProcedureTable>& event,
               const core::Step<steps::ProcedureTable>& step,
               const core::Machine<steps::ProcedureTable>& after) override;
  using StepObserver<steps::ProcedureTable>::before_step;
  core::EventOf<steps::ReplicaTable> before_step(const core::EventOf<steps::ReplicaTable>& event) override;

  // A datanode is appending this at a position, or with none wherever the log ends. A row must have asked.
  void see_append(RegionId region, std::optional<EntryId> after, const std::string& entry);

  steps::Checker& checker() { return checker_; }
  steps::Record route(RegionId region) const { return checker_.route(region); }
  // Since the last forget().
  std::int64_t count(std::optional<Host> host, std::optional<RegionId> region,
                     const std::vector<std::size_t>& rows) const;
  void forget() { counts_.clear(); }
  // Of the whole run, and indexed as steps::all_rows().
  const std::vector<std::int64_t>& totals() const { return totals_; }

  Moves moves;
  std::function<void(RegionId, std::size_t row)> on_row;

 private:
  // The appends that a datanode's rows have asked for. Each can be sent any number of times.
  struct Asked {
    std::optional<EntryId> after;
    std::set<Epoch> configs;
    bool stop = false;
  };

  template <class Table>
  void see(const steps::Taken<Table>& taken, std::size_t first_row);

  World& world_;
  Journal* journal_;
  steps::Checker checker_;
  std::map<std::pair<Host, RegionId>, std::vector<std::int64_t>> counts_;
  std::vector<std::int64_t> totals_;
  std::map<std::pair<Host, RegionId>, Asked> asked_;
};

}  // namespace baton::sim
