#include "harness/explore/design.h"

#include <fmt/format.h>

namespace baton::explore {
namespace {

namespace replica = core::replica;
using Int = std::int64_t;
using Machine = DesignFault::Machine;
using Event = DesignFault::Event;
using Step = DesignFault::Step;

template <class Effect>
Effect* effect_of(Step& step) {
  for (auto& effect : step.effects) {
    if (auto* found = std::get_if<Effect>(&effect)) return found;
  }
  return nullptr;
}

void pipeline(const Machine& before, const Event&, Machine&, Step& step) {
  auto* append = effect_of<replica::AppendData<Int>>(step);
  if (append != nullptr && before.context.appending.is(true)) append->after = append->after + 1;
}

void lead_at_once(const Machine& before, const Event& event, Machine& after, Step& step) {
  const auto* upgrade = std::get_if<replica::Upgrade<Int>>(&event);
  if (upgrade == nullptr || upgrade->last_entry_id <= before.context.applied) return;
  after.state = core::kStateIndex<replica::Table, replica::Leader>;
  after.context.epoch = after.context.next_epoch = upgrade->epoch;
  after.context.writer = after.context.self;
  step.effects = {replica::ReplyUpgraded<Int>{upgrade->epoch}, replica::StartBackgroundWork{}};
}

void trim_to_the_entry(const Machine&, const Event&, Machine&, Step& step) {
  if (auto* trim = effect_of<replica::Trim<Int>>(step)) trim->through = trim->checkpoint;
}

void skip_an_entry(const Machine&, const Event&, Machine&, Step& step) {
  if (auto* publish = effect_of<replica::Publish<Int>>(step)) publish->after = publish->after + 1;
}

// The spec has no client numbers, so the retry of the unanswered append stands for the client's.
void answer_the_retry(const Machine& before, const Event&, Machine&, Step& step) {
  if (effect_of<replica::AppendAgain>(step) == nullptr) return;
  step.effects = {replica::Acknowledge<Int>{before.context.applied + 1}};
}

void answer_at_a_stop(const Machine& before, const Event& event, Machine&, Step& step) {
  const auto* stop = std::get_if<replica::StopEntry<Int>>(&event);
  if (stop != nullptr && before.context.appending.is(true))
    step.effects = {replica::Acknowledge<Int>{stop->id}};
}

}  // namespace

std::span<const DesignFault> design_faults() {
  using enum spec::Part;
  using enum spec::Property;
  static const std::vector<DesignFault> faults{
      {"no-fence",
       "leases alone keep writers apart, and the log takes any append",
       kOneWriter,
       {{kAssumption, "log-fence"}}},
      {"rollback-without-epoch",
       "a rollback restores the old leader with no new epoch",
       kOneOwner,
       {{kAction, "IssueEpoch@UpdateMetadataRollback"}}},
      {"no-lease-wait",
       "a failover does not wait for the old leader's lease",
       kFreshReads,
       {{kGuard, "LeasesRanOut"}}},
      {"two-appends",
       "a leader sends a second append, for the position after the first",
       kOneWriter,
       {{kGuard, "Not<Appending>@Leader+Commit"}},
       pipeline},
      {"upgrade-before-replay",
       "a candidate leads before it has replayed the old leader's last entry",
       kNoLostWrite,
       {{kGuard, "ReachedLastEntry@Follower"}},
       lead_at_once},
      {"trim-past-checkpoint",
       "the log is trimmed to the checkpoint's entry, past what it covers",
       kNoLostWrite,
       {},
       trim_to_the_entry},
      {"dedup-before-append",
       "a write counts as seen before it lands, so its retry is answered as a repeat",
       kNoLostWrite,
       {},
       answer_the_retry},
      {"stop-as-data",
       "a leader takes a stop entry for its own append, and answers the writes that lost that position",
       kNoLostWrite,
       {},
       answer_at_a_stop},
      {"skipped-entry", "a subscriber is taken up one entry past its position", kNoGap, {}, skip_an_entry},
      {"flush-while-cleaning",
       "a flush may upload while the leader lists its garbage",
       kKeptObjects,
       {{kGuard, "Not<Cleaning>"}}},
  };
  return faults;
}

Status Design::remove(const spec::Removal& removal) {
  BATON_TRY(variant_.remove(removal));
  removals_.push_back(removal);
  return {};
}

Status Design::add_fault(std::string_view name) {
  if (fault_ != nullptr) return fail(Code::kInvalidArguments, "only one design fault can be given");
  std::vector<std::string_view> known;
  for (const DesignFault& fault : design_faults()) {
    known.push_back(fault.name);
    if (fault.name != name) continue;
    if (fault.removal) BATON_TRY(variant_.remove(*fault.removal));
    fault_ = &fault;
    return {};
  }
  return fail(Code::kInvalidArguments, "there is no design fault '{}'; choose from {}", name,
              fmt::join(known, ", "));
}

}  // namespace baton::explore
