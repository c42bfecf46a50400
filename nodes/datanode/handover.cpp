#include "nodes/datanode/handover.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {
namespace {

using Int = std::int64_t;

// Background work is stopped while the leader waits for its successor, so the wait is short. The metasrv
// repeats its instruction until the procedure's deadline.
constexpr Duration kSuccessorWait = std::chrono::milliseconds(500);
constexpr Duration kCheckpointWait = std::chrono::seconds(3);
constexpr Duration kProgressInterval = std::chrono::milliseconds(1);
// Longer than the slowest entry's replay, and than the metasrv takes to repeat itself.
constexpr Duration kPaceLife = std::chrono::seconds(2);
// The successor's speed is taken to be this until a round has measured it.
constexpr double kUsualBytesPerMicrosecond = 100;
// One round's speed is noisy, and would pass for ground that has been lost.
constexpr double kWeightOfEarlierRounds = 0.9;
// A round that ends early with less than this has timed only the network.
constexpr std::int64_t kTellingBytes = 256 << 10;
// The sender has its own deadline. This one only frees what a silent stream would hold.
constexpr Duration kTunnelTimeout = std::chrono::seconds(30);
constexpr std::uint32_t kMaxHops = 4;

}  // namespace

Handover::Handover(Replica& replica) : replica_(replica), lapse_(replica.services().loop) {}

void Handover::instruct(Epoch epoch, const pb::Peer& candidate) {
  if (epoch != instruction_.epoch) instruction_ = {epoch, replica_.services().loop.now()};
  instruction_.candidate = candidate;
  pump();
}

// The metasrv repeats its instruction, so the wait needs no timer.
void Handover::pump() {
  if (!instruction_.candidate) return;
  if (replica_.in<table::Leader>() && replica_.checkpointer().is_far_behind() &&
      replica_.services().loop.now() < instruction_.first_heard + kCheckpointWait)
    return;
  const pb::Peer candidate = *instruction_.candidate;
  instruction_.candidate.reset();
  offer(instruction_.epoch, candidate);
}

void Handover::offer(Epoch epoch, const pb::Peer& candidate) {
  offered_ = &candidate;
  replica_.fire(table::Downgrade<Int>{epoch, {candidate.replica()}});
  offered_ = nullptr;
  if (replica_.context().successor.value == candidate.replica()) successor_ = candidate;
}

void Handover::build_tunnel(Epoch epoch) {
  const Instant now = replica_.services().loop.now();
  if (epoch != round_.epoch) round_ = {.epoch = epoch, .start = now};
  ask_progress(now + kSuccessorWait);
}

void Handover::ask(EntryId through, Epoch handed_over, Done<pb::RegionResponse> done) {
  pb::RegionRequest request;
  request.set_region(replica_.region().value);
  request.set_epoch(handed_over.value);
  request.mutable_ask_progress()->set_replica(successor().replica());
  request.mutable_ask_progress()->set_through(through.value);
  replica_.services()
      .tunnels.to(successor().address())
      .call(request, kSuccessorWait, replica_.guard(std::move(done)));
}

void Handover::ask_progress(Instant deadline) {
  const auto& context = replica_.context();
  const EntryId through = context.applied + (context.appending.is(true) ? 1 : 0);
  const auto is_waiting = [this, &context, epoch = round_.epoch] {
    return replica_.in<table::Leader>() && context.next_epoch == epoch && context.epoch < epoch;
  };
  ask(through, {}, [this, through, deadline, is_waiting](const Result<pb::RegionResponse>& response) {
    Loop& loop = replica_.services().loop;
    if (is_waiting() && response) end_round(through, response->progress());
    if (is_waiting() && (!response || loop.now() >= deadline)) {
      replica_.fire(table::SuccessorLate<Int>{round_.epoch});
    } else if (is_waiting()) {
      loop.schedule(kProgressInterval, replica_.guard([this, deadline, is_waiting] {
        if (is_waiting()) ask_progress(deadline);
      }));
    }
    replica_.pump();
  });
}

void Handover::end_round(EntryId through, const pb::Progress& progress) {
  Loop& loop = replica_.services().loop;
  const EntryId reached{progress.applied()};
  const bool is_behind = reached < std::min(through, replica_.context().applied);
  const EntryWeights& weights = replica_.replayer().weights();
  if (round_.from) {
    // Pacing does nothing for a successor that stands still.
    if (is_behind && reached <= *round_.from) return;
    // An older datanode answers at once.
    if (is_behind && loop.now() - round_.start < CatchUp::kLongestRound) return;
    const std::int64_t replayed = weights.after(*round_.from) - weights.after(reached);
    const Duration took = std::max(loop.now() - round_.start, Duration(1));
    if (replayed >= kTellingBytes || (replayed > 0 && is_behind)) {
      round_.bytes = round_.bytes * kWeightOfEarlierRounds + static_cast<double>(replayed);
      round_.microseconds = round_.microseconds * kWeightOfEarlierRounds + static_cast<double>(took.count());
    }
  }
  round_.start = loop.now();
  // Nothing is known yet of the speed of one that has fallen short in its first round.
  if (!std::exchange(round_.from, reached) && is_behind) return;

  const auto left = static_cast<double>(weights.after(reached) + replica_.appender().weight_in_flight());
  const double speed = round_.bytes > 0 ? round_.bytes / round_.microseconds : kUsualBytesPerMicrosecond;
  const Int lag = 1 + static_cast<Int>(left / speed) + progress.backlog_us();
  const Duration pace(replica_.context().pace.value);
  replica_.fire(
      table::SuccessorAt<Int>{round_.epoch, reached, {lag}, {replica_.appender().usual_time().count()}});
  if (replica_.in<table::Freezing>()) {
    pause_ = {.epoch = round_.epoch, .start = loop.now(), .wall_start = loop.wall_time(), .pace = pace};
    return lapse_.stop();
  }
  replica_.services().metasrv.changed(replica_.region());
  lapse_.start(kPaceLife, [this] {
    replica_.fire(table::PaceLapsed<Int>{});
    replica_.services().metasrv.changed(replica_.region());
    replica_.pump();
  });
}

void Handover::downgraded(pb::InstructionReply& reply) {
  if (!pause_ || pause_->epoch.value != reply.epoch()) return;
  if (!std::exchange(pause_->is_watched, true)) watch_pause(reply);
  describe_pause(reply);
}

// The metasrv does not wait for this: it gets the same reply once more, with the whole pause.
void Handover::watch_pause(const pb::InstructionReply& reply) {
  ask({reply.last_entry_id()}, {reply.epoch()}, [this, reply](const Result<pb::RegionResponse>& response) {
    Loop& loop = replica_.services().loop;
    if (!response || !pause_ || pause_->length || replica_.context().epoch.value != reply.epoch()) return;
    if (response->progress().applied() < reply.last_entry_id())
      return void(loop.schedule(kProgressInterval, replica_.guard([this, reply] { watch_pause(reply); })));
    pause_->length = loop.now() - pause_->start;
    pause_->has_successor_led = true;
    pb::InstructionReply whole = reply;
    describe_pause(whole);
    replica_.tell_metasrv(pb::InstructionReply::DOWNGRADED, std::move(whole));
  });
}

// A rollback takes the epoch after the successor's. So does a move back, which has a pause of its own.
void Handover::upgraded(pb::InstructionReply& reply) {
  if (!pause_ || pause_->has_successor_led || pause_->epoch.value + 1 != reply.epoch()) return;
  if (!pause_->length) pause_->length = replica_.services().loop.now() - pause_->start;
  describe_pause(reply);
}

void Handover::describe_pause(pb::InstructionReply& reply) const {
  const Pause& pause = pause_.value();
  reply.set_write_pause_us(pause.length.value_or(replica_.services().loop.now() - pause.start).count());
  reply.set_pace_us(pause.pace.count());
  if (pause.length) reply.set_pause_start_us(pause.wall_start.time_since_epoch().count());
}

// The answer does not pass through the replica, which may therefore close before its tunnel is empty.
void Handover::forward(Pending pending) {
  const pb::ChangeConfig& config = replica_.replayer().config();
  pb::RegionRequest& request = pending.request;
  if (config.epoch() == 0 || request.hops() >= kMaxHops) {
    return pending.reply(fail(Code::kRegionNotReady, "region {} is changing its leader", request.region()));
  }
  request.set_epoch(config.epoch());
  request.set_incarnation(config.writer().incarnation());
  if (request.terms().has_lock())
    request.mutable_terms()->mutable_lock()->set_wait_us(
        (pending.until - replica_.services().loop.now()).count());
  request.set_hops(request.hops() + 1);
  auto answered = [config, reply = std::move(pending.reply)](Result<pb::RegionResponse> response) {
    if (response && !response->has_moved()) *response->mutable_moved() = config;
    reply(std::move(response));
  };
  replica_.services().tunnels.forward(config.writer().address(), std::move(request), kTunnelTimeout,
                                      std::move(answered));
}

}  // namespace baton::datanode
