#include "nodes/datanode/handover.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {
namespace {

using Int = std::int64_t;

// Background work is stopped while the leader waits for its successor, so the wait is short. The metasrv
// repeats its instruction until the procedure's deadline.
constexpr Duration kSuccessorWait = std::chrono::milliseconds(500);
constexpr Duration kProgressInterval = std::chrono::milliseconds(1);
// The sender has its own deadline. This one only frees what a silent stream would hold.
constexpr Duration kTunnelTimeout = std::chrono::seconds(30);
constexpr std::uint32_t kMaxHops = 4;

}  // namespace

void Handover::offer(Epoch epoch, const pb::Peer& candidate) {
  offered_ = &candidate;
  replica_.fire(table::Downgrade<Int>{epoch, {candidate.replica()}});
  offered_ = nullptr;
  if (replica_.context().successor.value == candidate.replica()) successor_ = candidate;
}

void Handover::build_tunnel(Epoch epoch) {
  frozen_at_.reset();
  pause_ = {};
  ask_progress(epoch, replica_.services().loop.now() + kSuccessorWait);
}

void Handover::ask_progress(Epoch epoch, Instant deadline) {
  pb::RegionRequest request;
  request.set_region(replica_.region().value);
  request.mutable_ask_progress()->set_replica(successor().replica());
  auto answered = [this, epoch, deadline](const Result<pb::RegionResponse>& response) {
    Loop& loop = replica_.services().loop;
    if (response && replica_.fire(table::SuccessorAt<Int>{epoch, {response->progress().applied()}})) {
      frozen_at_ = loop.now();
    } else if (!response || loop.now() >= deadline) {
      replica_.fire(table::SuccessorLate<Int>{epoch});
    } else {
      loop.schedule(kProgressInterval,
                    replica_.guard([this, epoch, deadline] { ask_progress(epoch, deadline); }));
    }
    replica_.pump();
  };
  replica_.services()
      .tunnels.to(successor().address())
      .call(request, kSuccessorWait, replica_.guard(std::move(answered)));
}

Duration Handover::end_pause() {
  if (const auto start = std::exchange(frozen_at_, std::nullopt))
    pause_ = replica_.services().loop.now() - *start;
  return pause_;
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
  replica_.services()
      .tunnels.to(config.writer().address())
      .call(request, kTunnelTimeout, std::move(answered));
}

}  // namespace baton::datanode
