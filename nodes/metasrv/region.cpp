// The events: what the world tells the table.
#include "nodes/metasrv/region.h"

#include <algorithm>

#include "core/describe.h"
#include "nodes/base/logging.h"
#include "nodes/metasrv/outages.h"

namespace baton::metasrv {
namespace {

constexpr Duration kResendInterval = std::chrono::milliseconds(100);
// A step that has taken this long shows as Retrying.
constexpr Duration kSlowStep = std::chrono::seconds(1);

}  // namespace

Region::Region(Services& services, const Hooks& hooks, RegionId id, const Stored& stored, int standbys)
    : services_(services),
      hooks_(hooks),
      id_(id),
      standbys_(standbys),
      runner_(id, {}, services.options.observer),
      meter_(services.options.load_window),
      timer_(services.loop) {
  take_stored(stored);
}

void Region::migrate(const pb::Migrate& request, pb::Procedure procedure) {
  procedure_ = std::move(procedure);
  table::Migrate<Int> event{{request.from_node()}, {request.to_node()}};
  // A standby and its leader change places.
  event.close_old_leader = !request.keep_old_leader() && (standbys_ == 0 || follower_on(event.to) == nullptr);
  BATON_CHECK(fire(event));
}

void Region::fail_over(NodeId to, pb::Procedure procedure) {
  procedure_ = std::move(procedure);
  const Peer& leader = context().record.leader;
  paused_since_ = services_.loop.now() - services_.datanodes.silence(leader.node);
  BATON_CHECK(fire(table::Failover<Int>{leader.replica, to}));
}

void Region::add_follower(pb::Procedure procedure) {
  procedure_ = std::move(procedure);
  BATON_CHECK(fire(table::AddFollower<Int>{{procedure_->to_node()}}));
}

void Region::remove_follower(const pb::Peer& follower, pb::Procedure procedure) {
  procedure_ = std::move(procedure);
  BATON_CHECK(fire(table::RemoveFollower<Int>{{follower.node()}, {follower.replica()}}));
}

void Region::cancel_follower(const std::string& cause) { fire(table::Cancelled<Int>{}, cause); }

void Region::when_accepted(std::function<void()> accepted) {
  if (stored_.procedure().id() == procedure_->id()) return accepted();
  accepting_.push_back(std::move(accepted));
}

Status Region::cancel(std::uint64_t token) {
  if (in<table::Recovering>()) return fail(Code::kUnavailable, "region {} is being reloaded", id_.value);
  if (procedure_->cancel_token() != 0) return {};
  if (seeks_leader(*procedure_)) {
    return fail(Code::kInvalidArguments, "a failover cannot be cancelled, as region {} would have no leader",
                id_.value);
  }
  if (in<table::UpdateMetadataRollback, table::RestoreLeader>())
    return fail(Code::kInvalidArguments, "procedure {} is already rolling back", procedure_->id());
  if (in<table::UpdateMetadataUp, table::CloseOldLeader, table::CloseFollower, table::Idle>()) {
    return fail(Code::kInvalidArguments, "it is too late to cancel procedure {}, which is finishing",
                procedure_->id());
  }
  procedure_->set_cancel_token(token);
  procedure_->set_step_delay_us(0);
  held_until_ = std::min(held_until_, services_.loop.now());
  if (held_store_) {
    timer_.start({}, held_store_);
  } else {
    drive();
  }
  return {};
}

void Region::drive() {
  if (in<table::Idle, table::Recovering>() || context().stored != context().record.version) return;
  const Instant now = services_.loop.now();
  Duration wait = kResendInterval;
  if (now < held_until_) {
    wait = std::min(wait, held_until_ - now);
  } else if (in<table::AwaitLeaseExpiry>()) {
    wait = std::clamp(Duration(context().leases_end.value - clock().value), Duration(1), wait);
  }
  timer_.start(wait, [this] { drive(); });
  if (!fire_failures() && now >= held_until_) fire(table::Tick<Int>{clock()});
}

// Whether the table took one.
bool Region::fire_failures() {
  const Datanodes& datanodes = services_.datanodes;
  const Record record = context().record;
  services_.datanodes.share_excuse(record.leader.node, record.candidate.node);
  for (const NodeId node : {record.candidate.node, record.leader.node, record.old_leader.node}) {
    if (datanodes.is_given_up(node) &&
        fire(table::Unreachable<Int>{node}, fmt::format("datanode {} is unreachable", node.value))) {
      return true;
    }
  }
  // Some steps send the candidate nothing that it could answer with NotFound.
  if (record.candidate.replica != ReplicaId{} && datanodes.has_lost(stored_.candidate(), id_) &&
      fire(table::NotFound<Int>{record.candidate.replica},
           fmt::format("datanode {} has lost the region", record.candidate.node.value))) {
    return true;
  }
  if (procedure_->cancel_token() != 0) return fire(table::TimedOut<Int>{}, "it was cancelled");
  if (services_.wall_time_us() < procedure_->deadline_us()) return false;
  std::string cause = fmt::format("it timed out after {} ms, in {}",
                                  (procedure_->deadline_us() - procedure_->start_time_us()) / 1000,
                                  procedure_->steps().rbegin()->name());
  health::add_clause(cause, failed_stores(services_, *procedure_));
  return fire(table::TimedOut<Int>{}, cause);
}

bool Region::is_behind(const pb::InstructionReply& reply) const {
  const std::int64_t issued = context().record.epoch.value;
  return !in<table::Recovering>() &&
         (reply.kind() == pb::InstructionReply::OUTRANKED ? reply.epoch() >= issued : reply.epoch() > issued);
}

void Region::receive(const pb::InstructionReply& reply) {
  if (reply.last_entry_id() != 0) note_reach(reply.epoch(), reply.last_entry_id());
  if (!procedure_) return;
  // Outside a rollback, the replica that takes over may still remember a pause from when it last led.
  if (reply.epoch() == context().record.epoch.value &&
      (reply.kind() == pb::InstructionReply::DOWNGRADED || in<table::RestoreLeader>()))
    note_pause(reply);
  // The instruction goes out again when the step delay is over.
  if (services_.loop.now() < held_until_) return;
  const ReplicaId replica{reply.replica()};
  switch (reply.kind()) {
    case pb::InstructionReply::OPENED:
      fire(table::Opened<Int>{{reply.version()}, replica});
      break;
    case pb::InstructionReply::OPEN_FAILED:
      fire(table::OpenFailed<Int>{{reply.version()}},
           fmt::format("datanode {} cannot open the region: {}", procedure_->to_node(), reply.error()));
      break;
    case pb::InstructionReply::DOWNGRADED:
      fire(table::Downgraded<Int>{{reply.epoch()}, {reply.last_entry_id()}});
      break;
    case pb::InstructionReply::UPGRADED:
      fire(table::Upgraded<Int>{{reply.epoch()}});
      break;
    case pb::InstructionReply::CLOSED:
      fire(table::Closed<Int>{replica});
      break;
    case pb::InstructionReply::NOT_FOUND:
      fire(table::NotFound<Int>{replica},
           fmt::format("datanode {} has lost the region", procedure_->to_node()));
      break;
    case pb::InstructionReply::OUTRANKED:  // It answers an instruction of an earlier epoch.
      break;
    default:
      logging::warn("region {}: ignored a reply of unknown kind {}", id_.value,
                    static_cast<int>(reply.kind()));
  }
}

// The old leader measures the pause, and its last word on it names the start. If the successor's answer gets
// here first, the pause is taken to have lasted until now.
void Region::note_pause(const pb::InstructionReply& reply) {
  procedure_->set_write_pace_us(std::max(procedure_->write_pace_us(), reply.pace_us()));
  if (reply.pause_start_us() != 0) {
    procedure_->set_write_pause_us(reply.write_pause_us());
    procedure_->set_write_pause_start_us(reply.pause_start_us());
    paused_since_.reset();
  } else if (reply.write_pause_us() > 0 && procedure_->write_pause_start_us() == 0) {
    procedure_->set_write_pause_us(reply.write_pause_us());
    paused_since_ = services_.loop.now() - Duration(reply.write_pause_us());
  }
}

std::optional<Epoch> Region::grant(ReplicaId replica, Instant now, Duration lease) {
  fire(table::Heartbeat<Int>{replica,
                             {now.time_since_epoch().count()},
                             {services_.store.office_until().time_since_epoch().count()},
                             {lease.count()}});
  return std::exchange(granted_, std::nullopt);
}

void Region::prefetch() const {
  constexpr std::ptrdiff_t kCacheLine = 64;
  const auto* start = reinterpret_cast<const char*>(this);
  const std::ptrdiff_t bytes = reinterpret_cast<const char*>(&stored_) - start;
  for (std::ptrdiff_t offset = 0; offset < bytes + kCacheLine; offset += kCacheLine)
    __builtin_prefetch(start + offset);
}

void Region::close_stray(const Peer& peer) { fire(table::Stray<Int>{peer}); }

void Region::remind_leader() { fire(table::Tick<Int>{clock()}); }

void Region::note_report(const pb::ReplicaReport& report) {
  if (report.epoch() <= route().epoch()) note_reach(report.epoch(), report.applied());
  const bool is_leaders = report.replica() == route().leader().replica();
  if (is_leaders) meter_.note(services_.loop.now(), report);
  if (!procedure_) return;
  if (is_leaders && in<table::DowngradeLeader>()) {
    procedure_->set_write_pace_us(std::max(procedure_->write_pace_us(), report.pace_us()));
    if (report.lag_us() > 0) procedure_->set_replay_lag_us(report.lag_us());
  } else if (!is_leaders && report.lag_us() > 0 && in<table::OpenCandidate, table::OpenFollower>()) {
    procedure_->set_replay_lag_us(report.lag_us());
  }
}

bool Region::has_moved_within(Duration span) const {
  const pb::Procedure& last = stored_.procedure();
  return last.type() != pb::Procedure::CREATION && last.type() != pb::Procedure::STANDBY &&
         services_.wall_time_us() - last.end_time_us() < span.count();
}

bool Region::is_follower(ReplicaId replica) const {
  return std::ranges::count(route().followers(), replica.value, &pb::Peer::replica) > 0;
}

bool Region::at_rest() const { return in<table::Idle>() && !procedure_; }

bool Region::is_usable(const pb::Peer& follower) const {
  return !services_.datanodes.has_lost(follower, id_) && !services_.datanodes.is_given_up({follower.node()});
}

const pb::Peer* Region::follower_on(NodeId node) const {
  const auto& followers = route().followers();
  const auto found = std::ranges::find(followers, node.value, &pb::Peer::node);
  return found != followers.end() && is_usable(*found) ? &*found : nullptr;
}

bool Region::lacks_followers() const {
  return std::ranges::count_if(route().followers(),
                               [this](const pb::Peer& each) { return is_usable(each); }) < followers_wanted();
}

NodeId Region::home() const {
  const Record& record = context().record;
  const bool staying = in<table::Idle, table::UpdateMetadataRollback, table::RestoreLeader,
                          table::OpenFollower, table::CloseFollower>();
  return staying ? record.leader.node : record.candidate.node;
}

std::optional<pb::Procedure> Region::procedure() const {
  auto shown = procedure_;
  if (shown && shown->status() == pb::Procedure::RUNNING && services_.loop.now() > held_until_ + kSlowStep) {
    shown->set_status(pb::Procedure::RETRYING);
  }
  if (shown) shown->set_blocked_by(failing_stores(services_, *shown));
  return shown;
}

// `cause` becomes the procedure's error if this is the event that makes it fail.
bool Region::fire(const core::EventOf<table::Table>& event, const std::string& cause) {
  const int before = runner_.machine().state;
  const bool could_abort = in<table::OpenCandidate, table::OpenFollower>();
  const auto step = runner_.step(event);
  if (runner_.machine().state != before) {
    if (in<table::UpdateMetadataRollback>() || (could_abort && in<table::Idle>()))
      procedure_->set_error(cause);
    if (!in<table::Idle, table::Recovering>()) enter_step();
    hooks_.on_transition(*this);
  }
  for (const auto& effect : step.effects) carry_out(effect);
  return step.row.has_value();
}

void Region::enter_step() {
  const std::string& name = core::state_names<table::Table>().at(runner_.machine().state);
  const Instant now = services_.loop.now();
  held_until_ = now + Duration(procedure_->step_delay_us());
  if (in<table::UpdateMetadataRollback>()) procedure_->set_status(pb::Procedure::ROLLING_BACK);
  if (in<table::UpgradeCandidate, table::UpdateMetadataRollback>()) procedure_->set_replay_lag_us(0);
  if (in<table::UpdateMetadataUp>() && paused_since_) {
    procedure_->set_write_pause_us((now - *paused_since_).count());
    procedure_->set_write_pause_start_us(services_.wall_time_us() - procedure_->write_pause_us());
  }
  // A move whose leader is lost goes on as a failover does.
  if (in<table::AwaitLeaseExpiry>() && procedure_->type() == pb::Procedure::MIGRATION &&
      procedure_->write_pause_us() == 0)
    paused_since_ = now - services_.datanodes.silence(context().record.leader.node);
  if (!procedure_->steps().empty() && procedure_->steps().rbegin()->name() == name) return;
  pb::Procedure::Step& step = *procedure_->add_steps();
  step.set_name(name);
  step.set_start_time_us(services_.wall_time_us());
  logging::debug("region {}: {}", id_.value, name);
}

}  // namespace baton::metasrv
