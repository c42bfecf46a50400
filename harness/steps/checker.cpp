#include "harness/steps/checker.h"

#include <fmt/core.h>

#include "core/fields.h"
#include "nodes/base/overloaded.h"
#include "spec/properties.h"

namespace baton::steps {
namespace {

namespace replica = core::replica;
namespace procedure = core::procedure;
using Int = std::int64_t;
using History = Checker::History;
using spec::Property;

template <class... Args>
Finding broken(std::string_view name, fmt::format_string<Args...> format, Args&&... args) {
  return {name, fmt::format(format, std::forward<Args>(args)...)};
}
template <class... Args>
Finding broken(Property property, fmt::format_string<Args...> format, Args&&... args) {
  return broken(spec::statement(property).name, format, std::forward<Args>(args)...);
}

Outcome own(History& history, Epoch epoch, ReplicaId replica) {
  if (epoch == Epoch{}) return {};
  const ReplicaId owner = history.owners.try_emplace(epoch, replica).first->second;
  if (owner == replica) return {};
  return broken(Property::kOneOwner, "epoch {} was given to replica {} and to replica {}", epoch.value,
                owner.value, replica.value);
}

// `writers_only` is for the kinds of entry that only the log's writer may append.
Outcome replayed(History& history, const Taken<ReplicaTable>& taken, EntryId id, EntryId covers,
                 bool writers_only) {
  const auto& context = taken.after.context;
  const Checker::Entry entry{taken.event.index(), context.epoch, context.writer, covers};
  const auto [known, is_new] = history.log.try_emplace(id, entry);
  if (known->second != entry)
    return broken(kOneLog, "two replicas replayed different entries at {}", id.value);
  if (!is_new) return {};
  const auto senders = history.sent.extract(id);
  const bool by_writer = senders && senders.mapped()[entry.writer] == entry.epoch;
  if (writers_only && (!by_writer || entry.epoch == Epoch{})) {
    return broken(Property::kOneWriter, "entry {} is not from the writer of epoch {}", id.value,
                  entry.epoch.value);
  }
  return {};
}

Outcome check_checkpoint(const History& history, EntryId checkpoint, EntryId covers) {
  const auto entry = history.log.find(checkpoint);
  const EntryId known = entry != history.log.end() ? entry->second.covers : EntryId{};
  if (covers <= known) return {};
  return broken(Property::kNoLostWrite,
                "checkpoint {} covers the entries up to {}, but was taken to cover {}", checkpoint.value,
                known.value, covers.value);
}

Outcome check_event(History& history, const Taken<ReplicaTable>& taken) {
  const Overloaded visitor{
      [&](const replica::DataEntry<Int>& e) { return replayed(history, taken, e.id, {}, true); },
      [&](const replica::CheckpointEntry<Int>& e) { return replayed(history, taken, e.id, e.covers, true); },
      [&](const replica::StopEntry<Int>& e) { return replayed(history, taken, e.id, {}, false); },
      [&](const replica::ConfigEntry<Int>& e) {
        const Outcome outcome = own(history, e.epoch, e.writer);
        return outcome ? outcome : replayed(history, taken, e.id, {}, false);
      },
      [&](const replica::Restored<Int>& e) { return check_checkpoint(history, e.checkpoint, e.covers); },
      [&](const replica::Barrier<Int>& e) -> Outcome {
        const EntryId due = history.acknowledged_at_barrier[taken.before.context.self];
        if (due <= e.last) return {};
        return broken(kOneLog, "the log gave {} as its last id after entry {} had been acknowledged",
                      e.last.value, due.value);
      },
      [](const auto&) { return Outcome(); }};
  return std::visit(visitor, taken.event);
}

Outcome check_effect(History& history, const Taken<ReplicaTable>& taken, const replica::Effect<Int>& effect) {
  const auto& context = taken.after.context;
  const auto sent = [&](EntryId after) {
    if (!history.log.contains(after + 1)) history.sent[after + 1][context.self] = context.epoch;
    return Outcome();
  };
  const Overloaded visitor{
      [&](const replica::AppendData<Int>& e) { return sent(e.after); },
      [&](const replica::AppendCheckpoint<Int>& e) { return sent(e.after); },
      [&](const replica::Acknowledge<Int>& e) -> Outcome {
        const auto entry = history.log.find(e.id);
        if (entry == history.log.end() || entry->second.writer != context.self) {
          return broken(Property::kNoLostWrite,
                        "entry {} was acknowledged by a replica that did not write it", e.id.value);
        }
        history.acknowledged = std::max(history.acknowledged, e.id);
        return {};
      },
      [&](const replica::AskBarrier&) {
        // Reads that come while a barrier is out wait for the next, which the node asks for by itself.
        history.acknowledged_at_barrier.try_emplace(context.self, history.acknowledged);
        return Outcome();
      },
      [&](const replica::ServeRead<Int>& e) -> Outcome {
        EntryId due = history.acknowledged;
        if (std::holds_alternative<replica::Barrier<Int>>(taken.event)) {
          const auto asked = history.acknowledged_at_barrier.extract(context.self);
          due = asked ? asked.mapped() : EntryId{};
        }
        if (due <= e.applied) return {};
        return broken(Property::kFreshReads,
                      "a read saw the entries up to {} after entry {} had been acknowledged", e.applied.value,
                      due.value);
      },
      [&](const replica::Trim<Int>& e) { return check_checkpoint(history, e.checkpoint, e.through); },
      [](const auto&) { return Outcome(); }};
  return std::visit(visitor, effect);
}

Outcome check_durable(History& history, const Record& record) {
  const auto [known, is_new] = history.routes.try_emplace(record.version, record);
  if (!is_new && core::flatten<Int>(known->second) != core::flatten<Int>(record)) {
    return broken(kOneStore, "two metasrvs saw different routes at version {}", record.version.value);
  }
  if (!record.step.is(procedure::Idle::kStored)) return {};
  if (!record.status.is(procedure::RouteStatus::kActive)) {
    return broken(Property::kOneOwner, "the idle route of version {} is not active", record.version.value);
  }
  return own(history, record.epoch, record.leader.replica);
}

Outcome check_effect(History& history, const procedure::Effect<Int>& effect) {
  const Overloaded visitor{
      [&](const procedure::GrantLease<Int>& e) { return own(history, e.epoch, e.replica); },
      [&](const procedure::SendDowngrade<Int>& e) { return own(history, e.epoch, e.successor.replica); },
      [&](const procedure::SendUpgrade<Int>& e) { return own(history, e.epoch, e.peer.replica); },
      [](const auto&) { return Outcome(); }};
  return std::visit(visitor, effect);
}

}  // namespace

Outcome Checker::check(const Taken<ReplicaTable>& taken) {
  History& history = regions_[taken.region];
  if (Outcome outcome = check_event(history, taken)) return outcome;
  for (const auto& effect : taken.step.effects) {
    if (Outcome outcome = check_effect(history, taken, effect)) return outcome;
  }
  return {};
}

Outcome Checker::check(const Taken<ProcedureTable>& taken) {
  History& history = regions_[taken.region];
  if (std::holds_alternative<procedure::Stored<Int>>(taken.event) ||
      std::holds_alternative<procedure::Loaded<Int>>(taken.event)) {
    if (Outcome outcome = check_durable(history, taken.after.context.record)) return outcome;
  }
  for (const auto& effect : taken.step.effects) {
    if (Outcome outcome = check_effect(history, effect)) return outcome;
  }
  return {};
}

void Checker::rewind_log(const Checker& earlier) {
  for (auto [region, then] : earlier.regions_) {
    History& history = regions_[region];
    history.log = std::move(then.log);
    history.sent.merge(then.sent);
    history.acknowledged = then.acknowledged;
    history.acknowledged_at_barrier.clear();
  }
}

// The epochs keep their owners: none may be issued twice.
void Checker::rewind_routes(const Checker& earlier) {
  for (const auto& [region, then] : earlier.regions_) regions_[region].routes = then.routes;
}

Record Checker::route(RegionId region) const {
  const auto history = regions_.find(region);
  if (history == regions_.end() || history->second.routes.empty()) return {};
  return history->second.routes.rbegin()->second;
}

}  // namespace baton::steps
