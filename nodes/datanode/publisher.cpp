#include "nodes/datanode/publisher.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {

Publisher::Publisher(Replica& replica) : replica_(replica), timer_(replica.services().loop) {}

void Publisher::pump() {
  const EntryId last_change = replica_.replayer().last_change();
  replica_.watches().remove_if([&](Pending& watch) {
    const EntryId after = entry_before(watch);
    if (after < EntryId{}) {
      watch.reply(fail(Code::kPositionGone,
                       "the log of region {} has lost entries since this position was given",
                       replica_.region().value));
      return true;
    }
    // A snapshot may be waiting only to hear that there is no change. Those from a tunnel keep out of the
    // pause.
    const bool asks_now = std::exchange(watch.is_new, false) && watch.request.hops() == 0;
    return (asks_now || after < last_change) && offer(watch);
  });
  if (!replica_.watches().empty() && !timer_.running())
    timer_.start(rpc::kLongestHold, replica_.guard([this] { answer_the_rest(); }));
}

// Negative for a position from before a loss. The start of the log is 0 at any time.
EntryId Publisher::entry_before(const Pending& watch) const {
  const std::int64_t after = watch.request.watch().after();
  return {after == 0 ? 0 : after - replica_.continuity().position_base()};
}

bool Publisher::offer(Pending& watch) {
  offered_ = &watch;
  return replica_.fire(table::Watch<std::int64_t>{entry_before(watch)});
}

void Publisher::publish(EntryId through) {
  if (const std::int64_t base = replica_.continuity().position_base(); base != 0) {
    const EntryId after = entry_before(*offered_);
    offered_->request.mutable_watch()->set_after(after.value);
    offered_->reply = [base, reply = std::move(offered_->reply)](Result<pb::RegionResponse> response) {
      if (response) {
        pb::ChangePage& page = *response->mutable_changes();
        for (pb::ChangePage::Entry& entry : *page.mutable_entries()) entry.set_id(base + entry.id());
        page.set_through(base + page.through());
      }
      reply(std::move(response));
    };
  }
  replica_.services().changes.answer(std::move(*offered_), through, replica_.replayer().last_change());
}

// So that the sender can tell a quiet region from a silent stream.
void Publisher::answer_the_rest() {
  if (!replica_.in<table::Leader>()) return;
  for (Pending& watch : std::exchange(replica_.watches(), {})) {
    if (offer(watch)) continue;
    pb::RegionResponse response;
    response.mutable_changes()->set_through(watch.request.watch().after());
    watch.reply(std::move(response));
  }
}

}  // namespace baton::datanode
