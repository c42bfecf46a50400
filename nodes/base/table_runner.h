// One machine of a table, as node logic holds it. Every step that a node takes passes through here.
#pragma once

#include "core/table.h"
#include "nodes/base/ids.h"

namespace baton {

// Sees each step that a row takes, before its effects are carried out.
template <class Table>
class StepObserver {
 public:
  virtual ~StepObserver() = default;
  // A new machine takes the place of any that the region had.
  virtual void on_start(RegionId /*region*/, const core::Machine<Table>& /*machine*/) {}
  virtual void on_step(RegionId region, const core::Machine<Table>& before, const core::EventOf<Table>& event,
                       const core::Step<Table>& step, const core::Machine<Table>& after) = 0;
  // What the table is told in place of `event`. Only a simulator's seeded faults change it.
  virtual core::EventOf<Table> before_step(const core::EventOf<Table>& event) { return event; }
};

template <class Table>
class TableRunner {
 public:
  using Context = typename Table::template Context<std::int64_t>;

  TableRunner(RegionId region, const Context& context, StepObserver<Table>* observer)
      : region_(region), machine_{.context = context}, observer_(observer) {
    if (observer_ != nullptr) observer_->on_start(region_, machine_);
  }

  core::Step<Table> step(const core::EventOf<Table>& event) {
    if (observer_ == nullptr) return core::step(machine_, event);
    const core::Machine<Table> before = machine_;
    const core::EventOf<Table> told = observer_->before_step(event);
    auto result = core::step(machine_, told);
    if (result.row) observer_->on_step(region_, before, told, result, machine_);
    return result;
  }

  const core::Machine<Table>& machine() const { return machine_; }

 private:
  RegionId region_;
  core::Machine<Table> machine_;
  StepObserver<Table>* observer_;
};

}  // namespace baton
