#include "nodes/datanode/publisher.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {

Publisher::Publisher(Replica& replica) : replica_(replica), timer_(replica.services().loop) {}

void Publisher::pump() {
  const EntryId last_change = replica_.replayer().last_change();
  replica_.watches().remove_if([&](Pending& watch) {
    // A snapshot may be waiting only to hear that there is no change. Those from a tunnel keep out of the
    // pause.
    const bool asks_now = std::exchange(watch.is_new, false) && watch.request.hops() == 0;
    return (asks_now || watch.request.watch().after() < last_change.value) && offer(watch);
  });
  if (!replica_.watches().empty() && !timer_.running())
    timer_.start(rpc::kLongestHold, replica_.guard([this] { answer_the_rest(); }));
}

bool Publisher::offer(Pending& watch) {
  offered_ = &watch;
  return replica_.fire(table::Watch<std::int64_t>{{watch.request.watch().after()}});
}

void Publisher::publish(EntryId through) {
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
