#include "nodes/datanode/handover.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {
namespace {

using Int = std::int64_t;

// Background work is stopped while the leader waits for its successor, so the wait is short. The metasrv
// repeats its instruction until the procedure's deadline.
constexpr Duration kSuccessorWait = std::chrono::milliseconds(500);
constexpr Duration kProgressInterval = std::chrono::milliseconds(1);
// Longer than the slowest entry's replay, and than the metasrv takes to repeat itself.
constexpr Duration kPaceLife = std::chrono::seconds(2);
// The successor's speed is taken to be this until a round has measured it.
constexpr double kUsualBytesPerMicrosecond = 100;
// A round that ends early with less than this has timed only the network.
constexpr std::int64_t kTellingBytes = 256 << 10;
// The sender has its own deadline. This one only frees what a silent stream would hold.
constexpr Duration kTunnelTimeout = std::chrono::seconds(30);
constexpr std::uint32_t kMaxHops = 4;

}  // namespace

Handover::Handover(Replica& replica) : replica_(replica), lapse_(replica.services().loop) {}

void Handover::offer(Epoch epoch, const pb::Peer& candidate) {
  if (candidate.replica() != successor_.replica()) bytes_per_microsecond_ = kUsualBytesPerMicrosecond;
  offered_ = &candidate;
  replica_.fire(table::Downgrade<Int>{epoch, {candidate.replica()}});
  offered_ = nullptr;
  if (replica_.context().successor.value == candidate.replica()) successor_ = candidate;
}

void Handover::build_tunnel(Epoch epoch) {
  const Instant now = replica_.services().loop.now();
  ask_progress({.epoch = epoch, .start = now, .deadline = now + kSuccessorWait});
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

void Handover::ask_progress(const Round& round) {
  const auto& context = replica_.context();
  // The first answer comes at once, and only tells where the first round starts.
  const EntryId through = round.from ? context.applied + (context.appending.is(true) ? 1 : 0) : EntryId{};
  ask(through, {}, [this, round](const Result<pb::RegionResponse>& response) {
    Loop& loop = replica_.services().loop;
    if (!replica_.in<table::Leader>() || replica_.context().next_epoch != round.epoch ||
        replica_.context().epoch == round.epoch)
      return;
    const std::optional<Round> next = response ? end_round(round, response->progress()) : round;
    if (next && (!response || loop.now() >= round.deadline)) {
      replica_.fire(table::SuccessorLate<Int>{round.epoch});
    } else if (next) {
      loop.schedule(kProgressInterval, replica_.guard([this, next] { ask_progress(*next); }));
    }
    replica_.pump();
  });
}

std::optional<Handover::Round> Handover::end_round(const Round& round, const pb::Progress& progress) {
  Loop& loop = replica_.services().loop;
  const EntryId reached{progress.applied()};
  const EntryWeights& weights = replica_.replayer().weights();
  const Duration took = std::max(loop.now() - round.start, Duration(1));
  if (round.from) {
    // Pacing does nothing for a successor that stands still.
    if (reached <= *round.from && reached < replica_.context().applied) return round;
    const std::int64_t replayed = weights.after(*round.from) - weights.after(reached);
    if (replayed >= kTellingBytes ||
        (replayed > 0 && took >= CatchUp::kLongestRound && reached < replica_.context().applied))
      bytes_per_microsecond_ = static_cast<double>(replayed) / static_cast<double>(took.count());
  }
  const std::int64_t left = weights.after(reached) + replica_.appender().weight_in_flight();
  const Int lag =
      1 + static_cast<Int>(static_cast<double>(left) / bytes_per_microsecond_) + progress.backlog_us();
  const Duration pace(replica_.context().pace.value);
  replica_.fire(
      table::SuccessorAt<Int>{round.epoch, reached, {lag}, {replica_.appender().usual_time().count()}});
  if (replica_.in<table::Freezing>()) {
    pause_ = {.epoch = round.epoch, .start = loop.now(), .wall_start = loop.wall_time(), .pace = pace};
    lapse_.stop();
    return std::nullopt;
  }
  replica_.services().metasrv.changed(replica_.region());
  lapse_.start(kPaceLife, [this] {
    replica_.fire(table::PaceLapsed<Int>{});
    replica_.services().metasrv.changed(replica_.region());
    replica_.pump();
  });
  return Round{round.epoch, loop.now(), reached, round.deadline};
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
